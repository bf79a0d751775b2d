//! The laser logs of the CARMEN toolkit.

mod line;

use std::collections::BTreeSet;
use std::f64::consts::{PI, TAU};
use std::path::Path;

use radioway_grid::LaserScan;

use self::line::{Geometry, Sweep};
use crate::error::{listed, quoted};
use crate::{FileError, number, read_text};

/// What a log says about the laser of its `FLASER` lines.
#[derive(Debug, Default)]
struct Laser {
    /// In radians, like the next.
    field_of_view: Option<f64>,
    resolution: Option<f64>,
    range_max_m: Option<f64>,
    /// That of a `ROBOTLASER1` line, with its number of readings.
    described: Option<(usize, Geometry)>,
}

/// The scanners that span half a turn give so many readings, or one more.
const HALF_TURN_COUNTS: [usize; 3] = [180, 360, 720];
/// The lines of a robot's other lasers.
const OTHER_LASERS: [&str; 7] =
    ["RLASER", "LASER3", "LASER4", "RAWLASER2", "RAWLASER3", "RAWLASER4", "ROBOTLASER2"];

/// The front laser's scans in a CARMEN log with corrected poses, in the order of their lines. These
/// are its `FLASER` lines or, if it has none, its `ROBOTLASER1` lines.
///
/// A reading of `range_max_m` or more says nothing. The scanners of these logs give the same value for
/// open space as for glass or a black wall, so clearing along it would punch holes in the map.
pub fn read_carmen(path: &Path, range_max_m: f32) -> Result<Vec<LaserScan>, FileError> {
    let text = read_text(path, 1 << 30)?;
    let lines = || {
        text.lines()
            .map(line::split)
            .zip(1..)
            .map(|((keyword, fields), number)| (keyword, fields, number))
    };
    let in_line = |number| move |cause: String| FileError::new(path, cause).in_line(number);
    let mut laser = Laser::default();
    let mut keywords = BTreeSet::new();
    for (keyword, fields, number) in lines() {
        match keyword.as_str() {
            "PARAM" => laser.note(&fields).map_err(in_line(number))?,
            "ROBOTLASER1" if laser.described.is_none() => {
                let described = line::robot_laser(&fields).ok();
                laser.described =
                    described.map(|(sweep, geometry)| (sweep.ranges_m.len(), geometry));
            }
            _ => {}
        }
        if keywords.len() < 100 || keyword == "FLASER" || keyword == "ROBOTLASER1" {
            keywords.insert(keyword);
        }
    }
    if text.trim().is_empty() {
        return Err(FileError::new(path, "is empty; it needs FLASER or ROBOTLASER1 lines"));
    }
    keywords.remove("");
    let Some(wanted) =
        ["FLASER", "ROBOTLASER1"].into_iter().find(|keyword| keywords.contains(*keyword))
    else {
        let cause = format!(
            "has no FLASER or ROBOTLASER1 line; its lines start with [{}]; is it a CARMEN log?",
            listed(&keywords)
        );
        return Err(FileError::new(path, cause));
    };

    let mut scans = Vec::new();
    let mut has_warned = false;
    for (_, fields, number) in lines().filter(|(keyword, ..)| keyword == wanted) {
        let (sweep, geometry) = if wanted == "FLASER" {
            let sweep = line::front_laser(&fields).map_err(in_line(number))?;
            let (geometry, doubt) = laser.geometry(sweep.ranges_m.len());
            doubt
                .filter(|_| !std::mem::replace(&mut has_warned, true))
                .map(in_line(number))
                .into_iter()
                .for_each(FileError::warn);
            (sweep, geometry)
        } else {
            line::robot_laser(&fields).map_err(in_line(number))?
        };
        scans.push(scan(&sweep, geometry, range_max_m).map_err(in_line(number))?);
    }
    keywords.retain(|keyword| OTHER_LASERS.contains(&keyword.as_str()));
    if !keywords.is_empty() {
        let doubt = format!("has lines of other lasers, {}, which are left out", listed(&keywords));
        FileError::new(path, doubt).warn();
    }
    check(path, &scans, range_max_m).map(|()| scans)
}

impl Laser {
    /// Takes in the fields of a `PARAM` line.
    fn note(&mut self, fields: &[&str]) -> Result<(), String> {
        let [name, text, ..] = fields else { return Ok(()) };
        let value = |most: f64| {
            let value = number::value(text).filter(|value| *value > 0.0 && *value <= most);
            value.ok_or_else(|| {
                format!("{name} must be a number above 0 and up to {most}, not {}", quoted(text))
            })
        };
        match name.to_ascii_lowercase().as_str() {
            "laser_front_laser_fov" => {
                // Logs have it in radians or in degrees, and no scanner spans under seven degrees.
                let angle = value(360.0)?;
                self.field_of_view = Some(if angle > 7.0 { angle.to_radians() } else { angle });
            }
            "laser_front_laser_resolution" => self.resolution = Some(value(90.0)?.to_radians()),
            "robot_front_laser_max" => self.range_max_m = Some(value(1e6)?),
            _ => {}
        }
        Ok(())
    }

    /// The geometry of a scan of `count` readings, and a doubt about it.
    fn geometry(&self, count: usize) -> (Geometry, Option<String>) {
        if let Some((_, geometry)) = self.described.filter(|(described, _)| *described == count) {
            return (geometry, None);
        }
        // An even number of beams stops one step short of the end of its span.
        let steps = (count - count % 2) as f64;
        let by_resolution =
            self.resolution.map(|resolution| resolution * steps).filter(|span| *span <= 1.01 * TAU);
        let span = self.field_of_view.or(by_resolution).unwrap_or(PI);
        let degrees = span.to_degrees();
        let doubt = match (self.field_of_view, self.resolution) {
            (None, _)
                if by_resolution.is_none() && !HALF_TURN_COUNTS.contains(&(steps as usize)) =>
            {
                Some(format!(
                    "{count} readings are taken to span 180 degrees; if that is wrong, add the line \"PARAM laser_front_laser_fov DEGREES\""
                ))
            }
            (Some(_), Some(resolution)) if (resolution * steps - span).abs() > 2.0 * resolution => {
                Some(format!(
                    "{count} readings do not fit both the field of view and the resolution that PARAM gives, and are taken to span {degrees:.0} degrees"
                ))
            }
            _ => None,
        };
        let range_max_m = self.range_max_m.unwrap_or(f64::INFINITY);
        (Geometry { first_angle: -span / 2.0, increment: span / steps, range_max_m }, doubt)
    }
}

fn scan(sweep: &Sweep, geometry: Geometry, range_max_m: f32) -> Result<LaserScan, String> {
    let span = geometry.increment.abs() * (sweep.ranges_m.len() - 1) as f64;
    if !(1e-3..=1.01 * TAU).contains(&span) {
        return Err(format!(
            "its beams span {:.0} degrees; the angles must be in radians",
            span.to_degrees()
        ));
    }
    let own_max_m = Some(geometry.range_max_m as f32).filter(|own| *own > 0.0);
    let limit_m = own_max_m.map_or(range_max_m, |own| own.min(range_max_m));
    let ranges = sweep
        .ranges_m
        .iter()
        .map(|&range| if (range as f32) < limit_m { range as f32 } else { f32::NAN });
    LaserScan::new(
        sweep.pose,
        geometry.first_angle,
        geometry.increment,
        range_max_m,
        ranges.collect(),
    )
    .map_err(|error| error.to_string())
}

/// Looks for what would give an empty or an absurd map.
fn check(path: &Path, scans: &[LaserScan], range_max_m: f32) -> Result<(), FileError> {
    /// A robot that has turned ten times one way may have such a heading in radians, but few do.
    const LARGEST_USUAL_HEADING: f64 = 10.0 * TAU;
    const MIN_SCANS_OF_A_DRIVE: usize = 10;
    if scans.iter().all(|scan| scan.returns().next().is_none()) {
        let cause = format!(
            "has no reading between 0.02 and {range_max_m} m; readings must be in metres, and within --max-range"
        );
        return Err(FileError::new(path, cause));
    }
    if scans.iter().any(|scan| scan.pose().yaw.abs() > LARGEST_USUAL_HEADING) {
        FileError::new(
            path,
            "has headings of more than ten turns; they are read as radians, and not as degrees",
        )
        .warn();
    }
    if scans.len() >= MIN_SCANS_OF_A_DRIVE
        && scans.iter().all(|scan| scan.pose() == scans[0].pose())
    {
        FileError::new(
            path,
            "has the same pose in every scan; if the robot moved, the log needs corrected poses",
        )
        .warn();
    }
    Ok(())
}
