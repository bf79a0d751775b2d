//! Radio maps: images or NumPy arrays, and a YAML file for their frame and units.

use std::path::Path;

use radioway_grid::{Cell, Grid, Pose};
use radioway_radio::{AccessPoint, AccessPoints, SignalMap, Technology};

use crate::array::{self, Array};
use crate::draft::Draft;
use crate::error::quoted;
use crate::picture::Picture;
use crate::yaml::Yaml;
use crate::{FileError, file};

const FIELDS: [&str; 10] = [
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
];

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

/// Writes a radio map to the YAML file at `path`, and to a `.npy` file of the same name beside it.
/// The layers share one frame, and hold dBm, or NaN for no signal.
pub fn write_radio_map(
    path: &Path,
    layers: &[(String, Grid<f32>)],
    threshold_dbm: f64,
) -> Result<(), FileError> {
    let frame = layers
        .first()
        .ok_or_else(|| FileError::new(path, "a radio map needs an access point"))?
        .1
        .frame();
    let data = path.with_extension("npy");
    let Pose { position, yaw } = frame.origin();
    let fields: [(&str, serde_yaml_ng::Value); 6] = [
        ("data", data.file_name().unwrap_or_default().to_string_lossy().into()),
        ("ids", layers.iter().map(|(id, _)| id.as_str()).collect()),
        ("resolution", frame.resolution_m().into()),
        ("origin", [position.x, position.y, yaw].into_iter().collect()),
        ("units", "dbm".into()),
        ("threshold_dbm", threshold_dbm.into()),
    ];
    let fields: serde_yaml_ng::Mapping =
        fields.into_iter().map(|(key, value)| (key.into(), value)).collect();
    let yaml = serde_yaml_ng::to_string(&fields).map_err(|error| FileError::new(path, error))?;
    let grids: Vec<_> = layers.iter().map(|(_, grid)| grid).collect();
    let array = Draft::written_by(&data, |to| array::write(to, frame, &grids))?;
    [array, Draft::of(path, yaml.as_bytes())?].into_iter().try_for_each(Draft::publish)
}

/// Where each transmitter is heard, if anywhere.
fn signals(yaml: &Yaml) -> Result<Vec<Option<SignalMap>>, FileError> {
    let (threshold_dbm, to_dbm) = (yaml.number("threshold_dbm")?, to_dbm(yaml)?);
    let mut signals = Vec::new();
    let mut add = |mut layer: Grid<f32>| {
        if signals.len() == AccessPoints::MAX {
            let problem = format!("holds more than {} transmitters", AccessPoints::MAX);
            return Err(yaml.error_in("data", format_args!("{problem}; leave some out")));
        }
        layer.values_mut().iter_mut().for_each(|value| *value = to_dbm(f64::from(*value)) as f32);
        let signal = SignalMap::from_dbm(&layer, threshold_dbm).map_err(|error| {
            let advice = "raise threshold_dbm, or use larger cells";
            yaml.error(format_args!("for one transmitter, {error}; {advice}"))
        })?;
        signals.push(signal);
        Ok(())
    };
    for data in yaml.files("data")? {
        if file::extension(&data) == "npy" {
            let array = Array::open(&data).map_err(|error| yaml.error_in("data", error))?;
            let upright = yaml.word("first_row", &["bottom", "top"])? == "bottom";
            let frame = yaml.frame(array.size())?;
            array.read_layers(frame, |layer| add(if upright { layer } else { flipped(&layer) }))?;
        } else {
            add(image(yaml, &data)?)?;
        }
    }
    Ok(signals)
}

/// A linear zero becomes minus infinity, which is no signal.
fn to_dbm(yaml: &Yaml) -> Result<impl Fn(f64) -> f64, FileError> {
    yaml.text("units")?;
    let (linear, offset_db) =
        match yaml.word("units", &["dbm", "watts", "milliwatts", "gain_db", "gain"])? {
            "dbm" => (false, 0.0),
            "watts" => (true, 30.0),
            "milliwatts" => (true, 0.0),
            units => (units == "gain", yaml.number("tx_power_dbm")?),
        };
    Ok(move |value: f64| offset_db + if linear { 10.0 * value.log10() } else { value })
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
