//! Radio maps: images or NumPy arrays, and a YAML file for their frame and units.

mod units;
mod write;

use std::path::Path;

use radioway_grid::{Cell, Frame, Grid, Pose};
use radioway_radio::{AccessPoint, AccessPoints, SignalMap, Technology};

use self::units::Units;
pub use self::write::write_radio_map;
use crate::array::Array;
use crate::error::quoted;
use crate::picture::Picture;
use crate::yaml::Yaml;
use crate::{FileError, file};

const FIELDS: [&str; 11] = [
    "data",
    "ids",
    "resolution",
    "origin",
    "units",
    "tx_power_dbm",
    "grey_range",
    "first_row",
    "threshold_dbm",
    "technology",
    "windows",
];
/// A link that needs more than this works only beside the antenna, and one that needs less than the
/// other works below thermal noise.
const USUAL_THRESHOLDS_DBM: std::ops::RangeInclusive<f64> = -160.0..=0.0;

pub(crate) fn read(path: &Path) -> Result<AccessPoints, FileError> {
    let yaml = Yaml::read(path)?;
    if yaml.has("image") && yaml.has("free_thresh") {
        return Err(yaml.error("is a ROS map; give a table of access points, or a radio map"));
    }
    yaml.only(&FIELDS)?;
    let technology = yaml
        .word("technology", &["wifi", "5g", "wigig"])?
        .parse::<Technology>()
        .unwrap_or_default();
    let signals = signals(&yaml)?;
    let ids = if yaml.has("ids") {
        yaml.texts("ids")?
    } else {
        (0..signals.len()).map(|i| format!("tx{i}")).collect()
    };
    if ids.len() != signals.len() {
        return Err(yaml.error_in(
            "ids",
            format_args!(
                "has {} names, but data holds {} transmitters; give one for each",
                ids.len(),
                signals.len()
            ),
        ));
    }
    let mut list = Vec::new();
    for (id, signal) in ids.into_iter().zip(signals) {
        match signal {
            None => {
                yaml.error(format_args!("{} is nowhere above threshold_dbm", quoted(&id))).warn()
            }
            Some(signal) => list.push(AccessPoint::measured(id, signal)),
        }
    }
    if list.is_empty() {
        return Err(yaml.error("no cell is above threshold_dbm; check units and tx_power_dbm"));
    }
    list.iter_mut().for_each(|access_point| access_point.technology = technology);
    AccessPoints::new(list).map_err(|error| yaml.error(error))
}

/// Where each transmitter is heard, if anywhere.
fn signals(yaml: &Yaml) -> Result<Vec<Option<SignalMap>>, FileError> {
    let threshold_dbm = yaml.number("threshold_dbm")?;
    if !USUAL_THRESHOLDS_DBM.contains(&threshold_dbm) {
        let doubt = format!(
            "is {threshold_dbm}, but a receiver needs -160 to 0 dBm; check its sign and its unit"
        );
        yaml.error_in("threshold_dbm", doubt).warn();
    }
    let mut units = Units::of(yaml)?;
    let mut has_image = false;
    let mut signals = Vec::new();
    let mut add = |mut layer: Grid<f32>| {
        if signals.len() == AccessPoints::MAX {
            let problem = format!("holds more than {} transmitters", AccessPoints::MAX);
            return Err(yaml.error_in("data", format_args!("{problem}; leave some out")));
        }
        layer.values_mut().iter_mut().for_each(|value| *value = units.convert(*value));
        let signal = SignalMap::from_dbm(&layer, threshold_dbm).map_err(|error| {
            let advice = "raise threshold_dbm, or use larger cells";
            yaml.error(format_args!("for one transmitter, {error}; {advice}"))
        })?;
        signals.push(signal);
        Ok(())
    };
    for data in yaml.files("data")? {
        if file::kind(&data) == "npy" {
            let array = Array::open(&data).map_err(|error| yaml.error_in("data", error))?;
            let upright = yaml.word("first_row", &["bottom", "top"])? == "bottom";
            let frames = frames_of(yaml, &array)?;
            array
                .read_layers(&frames, |layer| add(if upright { layer } else { flipped(&layer) }))?;
        } else {
            has_image = true;
            add(image(yaml, &data)?)?;
        }
    }
    if yaml.has("windows") && (has_image || yaml.texts("data")?.len() > 1) {
        return Err(yaml.error_in("windows", "needs data to be one .npy file"));
    }
    if yaml.has("grey_range") && !has_image {
        yaml.error_in("grey_range", "has no effect, since data names no image").warn();
    }
    units.report(yaml).map(|()| signals)
}

fn frames_of(yaml: &Yaml, array: &Array) -> Result<Vec<Frame>, FileError> {
    let in_data = |error| yaml.error_in("data", error);
    if yaml.has("windows") {
        let frames = windows(yaml)?;
        return array.check_parts(&frames).map(|()| frames).map_err(in_data);
    }
    let (layers, size) = array.layers().map_err(in_data)?;
    // One more than is allowed is enough to be refused.
    Ok(vec![yaml.frame(size)?; layers.min(AccessPoints::MAX + 1)])
}

/// The frame of each transmitter's own part of the array.
fn windows(yaml: &Yaml) -> Result<Vec<Frame>, FileError> {
    let corner = yaml.frame((1, 1))?;
    let frame = |[column, row, width, height]: [f64; 4]| {
        let origin = Pose { position: corner.to_point([column, row]), ..corner.origin() };
        let cells = |count: f64| if count.fract() == 0.0 { count as u32 } else { 0 };
        Frame::new(cells(width), cells(height), corner.resolution_m(), origin)
            .map_err(|error| yaml.error_in("windows", format_args!("has one whose {error}")))
    };
    yaml.lists_of_numbers("windows", "a list of [column, row, width, height]")?
        .into_iter()
        .map(frame)
        .collect()
}

fn image(yaml: &Yaml, path: &Path) -> Result<Grid<f32>, FileError> {
    let [black, white] =
        yaml.numbers("grey_range", "[the value of grey 0, the value of grey 255]")?;
    let picture = Picture::read(path).map_err(|error| yaml.error_in("data", error))?;
    let value = |grey: Option<u8>| {
        grey.filter(|&grey| grey > 0)
            .map_or(f32::NAN, |grey| (black + (white - black) * f64::from(grey) / 255.0) as f32)
    };
    let layer = picture.to_grid(yaml.frame(picture.size())?, value);
    Ok(if yaml.word("first_row", &["top", "bottom"])? == "top" { layer } else { flipped(&layer) })
}

fn flipped(layer: &Grid<f32>) -> Grid<f32> {
    let top = layer.frame().height() as i32 - 1;
    Grid::from_fn(*layer.frame(), |cell| layer[Cell::new(cell.x, top - cell.y)])
}
