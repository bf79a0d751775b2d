//! The fields of one line of a CARMEN log.

use radioway_grid::{LaserScan, Pose};

use crate::error::quoted;
use crate::number;

/// The readings of one scan, and the pose of the laser.
pub(super) struct Sweep {
    pub(super) ranges_m: Vec<f64>,
    pub(super) pose: Pose,
}

/// Where the beams point, and what they reach.
#[derive(Debug, Clone, Copy)]
pub(super) struct Geometry {
    pub(super) first_angle: f64,
    pub(super) increment: f64,
    pub(super) range_max_m: f64,
}

/// After its readings, `FLASER` has two poses, a time, a host and another time.
const FIELDS_AFTER_READINGS: usize = 9;

/// The keyword and the fields. Those of a log that a spreadsheet has saved have other separators.
pub(super) fn split(line: &str) -> (String, Vec<&str>) {
    let line = line.trim_start_matches(['"', ' ', '\t']);
    let keyword_end = line.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(line.len());
    let (keyword, rest) = line.split_at(keyword_end);
    // Otherwise a comma is a decimal mark.
    let has_commas = rest.trim_start_matches('"').starts_with(',');
    let is_separator =
        |c: char| c.is_whitespace() || "\";|".contains(c) || (c == ',' && has_commas);
    let is_word = rest.starts_with(is_separator) || rest.is_empty();
    let keyword = if is_word { keyword.to_ascii_uppercase() } else { String::new() };
    (keyword, rest.split(is_separator).filter(|field| !field.is_empty()).collect())
}

pub(super) fn front_laser(fields: &[&str]) -> Result<Sweep, String> {
    let count = count("FLASER", fields.first())?;
    let numbers: Vec<_> =
        fields[1..].iter().take(count + 3).map_while(|field| reading(field)).collect();
    let Some((ranges_m, &[x, y, yaw])) = numbers.split_at_checked(count) else {
        return Err(format!(
            "FLASER must have {count} readings and then x, y and theta, but has {} numbers; correct or delete the line",
            numbers.len()
        ));
    };
    // With a wrong count, readings would be taken for the pose. The host's name shows where that is.
    let host = fields[1..].iter().position(|field| reading(field).is_none());
    let expected_host = count + FIELDS_AFTER_READINGS - 2;
    if let Some(host) = host
        .filter(|&host| host != expected_host && host + 2 == fields.len() - 1 && host > count + 4)
    {
        return Err(format!(
            "FLASER says that it has {count} readings, but has {}; correct or delete the line",
            host + 2 - FIELDS_AFTER_READINGS
        ));
    }
    Ok(Sweep { ranges_m: ranges_m.to_vec(), pose: Pose::new(x, y, yaw) })
}

pub(super) fn robot_laser(fields: &[&str]) -> Result<(Sweep, Geometry), String> {
    const COUNT_FIELD: usize = 7;
    let count = count("ROBOTLASER1", fields.get(COUNT_FIELD))?;
    let numbers: Vec<_> = fields.iter().map_while(|field| reading(field)).collect();
    let parts = || {
        let &[_, first_angle, _, increment, range_max_m, ..] = &numbers[..] else { return None };
        let (ranges_m, rest) = numbers.get(COUNT_FIELD + 1..)?.split_at_checked(count)?;
        let (&remissions, rest) = rest.split_first()?;
        let is_count = remissions == 0.0 || remissions == count as f64;
        let &[x, y, yaw, ..] = rest.get(remissions as usize..).filter(|_| is_count)? else {
            return None;
        };
        let sweep = Sweep { ranges_m: ranges_m.to_vec(), pose: Pose::new(x, y, yaw) };
        Some((sweep, Geometry { first_angle, increment, range_max_m }))
    };
    parts().ok_or_else(|| {
        format!("ROBOTLASER1 must have {count} readings, then its remissions with their number, and then x, y and theta; correct or delete the line")
    })
}

fn count(keyword: &str, field: Option<&&str>) -> Result<usize, String> {
    let text = field.copied().unwrap_or_default();
    let count =
        number::value(text).filter(|count| count.fract() == 0.0).map(|count| count as usize);
    count.filter(|count| (2..=LaserScan::MAX_BEAMS).contains(count)).ok_or_else(|| {
        format!(
            "{keyword} must give its number of readings, from 2 to {}, and not {}",
            LaserScan::MAX_BEAMS,
            quoted(text)
        )
    })
}

/// `inf` and `nan` count too.
fn reading(field: &str) -> Option<f64> {
    field.parse().ok().or_else(|| number::value(field))
}
