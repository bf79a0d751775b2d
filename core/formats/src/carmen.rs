use std::f64::consts::{FRAC_PI_2, PI};
use std::path::Path;

use radioway_grid::{LaserScan, Pose};

use crate::{FileError, read_text};

/// The front laser's scans in a CARMEN log with corrected poses, in the order of their lines.
///
/// A reading of `range_max_m` or more says nothing. The scanners of these logs give the same value for
/// open space as for glass or a black wall, so clearing along it would punch holes in the map.
pub fn read_carmen(path: &Path, range_max_m: f32) -> Result<Vec<LaserScan>, FileError> {
    let text = read_text(path, 1 << 30)?;
    let lines = text
        .lines()
        .zip(1..)
        .filter_map(|(line, number)| Some((line.trim_start().strip_prefix("FLASER")?, number)));
    let scans = lines.map(|(line, number)| {
        scan(line, range_max_m).map_err(|cause| FileError::new(path, cause).in_line(number))
    });
    let scans = scans.collect::<Result<Vec<_>, _>>()?;
    if scans.is_empty() {
        return Err(FileError::new(path, "has no FLASER line; is it a CARMEN log?"));
    }
    Ok(scans)
}

fn scan(line: &str, range_max_m: f32) -> Result<LaserScan, String> {
    let mut fields = line.split_whitespace();
    let count = fields
        .next()
        .and_then(|count| count.parse().ok())
        .filter(|count| (2..=LaserScan::MAX_BEAMS).contains(count));
    let count: usize = count.ok_or("FLASER must be followed by its number of readings")?;
    let numbers: Vec<f64> = fields.take(count + 3).map_while(|field| field.parse().ok()).collect();
    let Some((ranges, &[x, y, yaw])) = numbers.split_at_checked(count) else {
        return Err(format!(
            "FLASER must have {count} readings and then x, y and theta, but has {} numbers; correct or delete the line",
            numbers.len()
        ));
    };
    let ranges = ranges
        .iter()
        .map(|&range| if (range as f32) < range_max_m { range as f32 } else { f32::NAN });
    // The beams span half a turn. An even number of them stops one step short of its end.
    let increment = PI / (count - count % 2) as f64;
    LaserScan::new(Pose::new(x, y, yaw), -FRAC_PI_2, increment, range_max_m, ranges.collect())
        .map_err(|error| error.to_string())
}
