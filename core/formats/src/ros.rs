//! ROS maps, a YAML file and an image, as Nav2's map server loads them.

use std::ops::RangeInclusive;
use std::path::Path;

use radioway_grid::{Frame, Grid, InvalidValue, Occupancy, OccupancyGrid, Pose};

use crate::draft::Draft;
use crate::picture::{Picture, encode_pgm};
use crate::yaml::Yaml;
use crate::{FileError, file};

/// The grey that ROS tools save unknown cells in.
const UNKNOWN_GREY: u8 = 205;

/// Beyond these, a resolution is more likely in millimetres, or in cells a metre.
const USUAL_RESOLUTIONS_M: RangeInclusive<f64> = 0.002..=4.0;

const FIELDS: [&str; 7] =
    ["image", "resolution", "origin", "occupied_thresh", "free_thresh", "negate", "mode"];

/// How the grey levels of an image are read.
pub(crate) struct Palette {
    occupied: f64,
    free: f64,
    negate: bool,
    mode: &'static str,
}

pub(crate) const TRINARY: Palette =
    Palette { occupied: 0.65, free: 0.196, negate: false, mode: "trinary" };
/// White is 0%, black is 100%, and the greys lie evenly between them.
pub(crate) const SCALE: Palette =
    Palette { occupied: 1.0, free: 0.0, negate: false, mode: "scale" };

pub(crate) fn read(path: &Path) -> Result<OccupancyGrid, FileError> {
    let (yaml, palette, picture) = open(path)?;
    let states: [_; 256] = std::array::from_fn(|grey| palette.state(grey as u8));
    let mut has_unknown_grey = false;
    let map = picture.to_grid(yaml.frame(picture.size())?, |grey| {
        has_unknown_grey |= grey == Some(UNKNOWN_GREY);
        grey.map_or(Occupancy::Unknown, |grey| states[usize::from(grey)])
    });
    if has_unknown_grey && states[usize::from(UNKNOWN_GREY)] == Occupancy::Free {
        let doubt = "lets unknown cells (grey 205) load as free; 0.196 would keep them unknown";
        yaml.error_in("free_thresh", doubt).warn();
    }
    let resolution_m = map.frame().resolution_m();
    if !USUAL_RESOLUTIONS_M.contains(&resolution_m) {
        let doubt = format!("is {resolution_m} m a cell; check that it is in metres");
        yaml.error_in("resolution", doubt).warn();
    }
    Ok(map)
}

pub(crate) fn read_percentages(path: &Path) -> Result<Grid<u8>, FileError> {
    let (yaml, palette, picture) = open(path)?;
    let percentages: [_; 256] = std::array::from_fn(|grey| palette.percent(grey as u8));
    let percent = |grey: Option<u8>| grey.map_or(0, |grey| percentages[usize::from(grey)]);
    Ok(picture.to_grid(yaml.frame(picture.size())?, percent))
}

/// Writes `map` to the YAML file at `path`, and to a PGM image of the same name beside it.
pub fn write_map(path: &Path, map: &OccupancyGrid) -> Result<(), FileError> {
    if !["yaml", "yml"].contains(&file::extension(path).as_str()) {
        return Err(FileError::new(path, "the name of a map must end in .yaml"));
    }
    let image = path.with_extension("pgm");
    let name = image.file_name().unwrap_or_default().to_string_lossy();
    let name = serde_yaml_ng::to_string(&name).map_err(|error| FileError::new(path, error))?;
    let yaml = TRINARY.describe(name.trim_end(), map.frame());
    let drafts = [Draft::of(&image, &trinary_image(map))?, Draft::of(path, yaml.as_bytes())?];
    drafts.into_iter().try_for_each(Draft::publish)
}

/// The PGM file of a map, to be read by [`TRINARY`].
pub(crate) fn trinary_image(map: &OccupancyGrid) -> Vec<u8> {
    encode_pgm(&map.map(|occupancy| match occupancy {
        Occupancy::Free => 254,
        Occupancy::Occupied => 0,
        Occupancy::Unknown => UNKNOWN_GREY,
    }))
}

fn open(path: &Path) -> Result<(Yaml, Palette, Picture), FileError> {
    let yaml = Yaml::read(path)?;
    // Other tools add fields of their own, so a strange one is no error.
    yaml.warn_of_slips(&FIELDS);
    let (image, palette) = (yaml.file("image")?, Palette::read(&yaml)?);
    let picture = Picture::read(&image).map_err(|error| yaml.error_in("image", error))?;
    Ok((yaml, palette, picture))
}

impl Palette {
    /// The YAML file of an image in this palette. `image` must be valid as a YAML value.
    pub(crate) fn describe(&self, image: &str, frame: &Frame) -> String {
        let Self { occupied, free, negate, mode } = self;
        let Pose { position, yaw } = frame.origin();
        format!(
            "image: {image}\nmode: {mode}\nresolution: {:?}\norigin: [{:?}, {:?}, {yaw:?}]\n\
             negate: {}\noccupied_thresh: {occupied:?}\nfree_thresh: {free:?}\n",
            frame.resolution_m(),
            position.x,
            position.y,
            u8::from(*negate),
        )
    }

    fn read(yaml: &Yaml) -> Result<Self, FileError> {
        let threshold = |key| {
            InvalidValue::check(key, yaml.number(key)?, 0.0..=1.0)
                .map_err(|error| yaml.invalid(&error))
        };
        let (occupied, free) = (threshold("occupied_thresh")?, threshold("free_thresh")?);
        if free > occupied {
            return Err(yaml.error_in("free_thresh", "must not be above occupied_thresh"));
        }
        let negate =
            yaml.word("negate", &["0", "1", "0.0", "1.0", "false", "true", "no", "yes"])?;
        let negate = ["1", "1.0", "true", "yes"].contains(&negate);
        Ok(Self { occupied, free, negate, mode: yaml.word("mode", &["trinary", "scale", "raw"])? })
    }

    /// The probability of an obstacle, unless it is unknown.
    fn probability(&self, grey: u8) -> Option<f64> {
        match (self.mode, self.negate) {
            ("raw", _) => (grey <= 100).then(|| f64::from(grey) / 100.0),
            (_, true) => Some(f64::from(grey) / 255.0),
            (_, false) => Some(f64::from(255 - grey) / 255.0),
        }
    }

    fn state(&self, grey: u8) -> Occupancy {
        match self.probability(grey) {
            Some(probability) if probability >= self.occupied => Occupancy::Occupied,
            Some(probability) if probability <= self.free => Occupancy::Free,
            _ => Occupancy::Unknown,
        }
    }

    fn percent(&self, grey: u8) -> u8 {
        let share = match (self.mode, self.probability(grey), self.state(grey)) {
            ("raw", probability, _) => probability.unwrap_or(0.0),
            (_, _, Occupancy::Occupied) => 1.0,
            ("scale", Some(probability), Occupancy::Unknown) => {
                (probability - self.free) / (self.occupied - self.free)
            }
            _ => 0.0,
        };
        (100.0 * share).round_ties_even() as u8
    }
}
