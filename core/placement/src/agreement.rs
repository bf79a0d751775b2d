//! Compares the radio model with measurements.

use radioway_grid::Point;
use radioway_radio::{Coverage, LinkLog, Reading};

/// How the readings of one access point fit the model.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Agreement {
    /// How many readings lie on the map.
    pub readings: usize,
    /// Where the model has a link, and there was none.
    pub missed: Vec<Point>,
    /// Where it has none, and there was one.
    pub unexpected: Vec<Point>,
    /// Where both have one: the mean of the readings less the model, and the root mean square of that.
    pub difference_db: Option<[f64; 2]>,
}

impl Agreement {
    /// For the access point with this place in the model's list. A reading that is weaker than the edge of its
    /// coverage counts as no link.
    pub fn of(model: &Coverage, access_point: usize, readings: &[Reading]) -> Self {
        let frame = model.frame();
        let edge_dbm = model.access_points().get(access_point).map_or(f64::MIN, |it| it.edge_dbm());
        let mut agreement = Self::default();
        let mut differences = Vec::new();
        for reading in
            readings.iter().filter(|reading| frame.contains(frame.cell_of(reading.position)))
        {
            agreement.readings += 1;
            let expected = model.link(access_point, frame.cell_of(reading.position));
            match (expected, reading.dbm.filter(|&dbm| dbm >= edge_dbm)) {
                (Some(link), Some(dbm)) => differences.push(dbm - link.signal_dbm),
                (Some(_), None) => agreement.missed.push(reading.position),
                (None, Some(_)) => agreement.unexpected.push(reading.position),
                (None, None) => {}
            }
        }
        let mean = |power: i32| {
            differences.iter().map(|db| db.powi(power)).sum::<f64>() / differences.len() as f64
        };
        agreement.difference_db = (!differences.is_empty()).then(|| [mean(1), mean(2).sqrt()]);
        agreement
    }

    /// What a fleet's reports say of the access point with this id. A vehicle with no link has heard none, but
    /// one with a link names only the access point that serves it.
    pub fn readings_in(log: &LinkLog, id: &str) -> Vec<Reading> {
        let records = log.records().map(|(record, _)| record).filter(|record| record.time_ms > 0);
        let about_it = records
            .filter(|record| record.signal.as_ref().is_none_or(|signal| signal.access_point == id));
        about_it
            .map(|record| Reading {
                position: record.position,
                dbm: record.signal.as_ref().map(|signal| signal.dbm),
            })
            .collect()
    }
}
