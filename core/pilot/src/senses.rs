use radioway_grid::{Frame, InvalidValue, Point};

use crate::track::{MAX_DEVIATION_M, nearest_cell};

/// What a vehicle senses at one moment, apart from its scans, which go into its local map.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Senses {
    /// The time on any clock that never goes back.
    pub time_s: f64,
    /// Where the vehicle's centre is.
    pub position: Point,
    /// Whether `position` can be believed. While it cannot, the vehicle stands.
    pub is_localised: bool,
    /// Whether its modem has a link.
    pub online: bool,
    /// The rate of that link. If it is unknown, it is taken to be enough.
    pub rate_mbps: Option<f64>,
    /// The other vehicles nearby. Give at least all whose rims are within 3 m of its own.
    pub neighbours: Vec<Neighbour>,
}

/// Another vehicle, as a proximity sensor reports it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Neighbour {
    /// Where its centre is.
    pub position: Point,
    /// Whether it goes first. Of two vehicles exactly one should, such as the one with the lower
    /// number.
    pub has_right_of_way: bool,
}

impl Senses {
    /// A vehicle that is localised, with a link and nobody near.
    pub fn new(time_s: f64, position: Point) -> Self {
        Self {
            time_s,
            position,
            is_localised: true,
            online: true,
            rate_mbps: None,
            neighbours: Vec::new(),
        }
    }

    pub(crate) fn check(&self, frame: &Frame, last_step_s: f64) -> Result<(), InvalidValue> {
        if !self.time_s.is_finite() {
            return Err(InvalidValue::new("time_s", format!("is {}", self.time_s)));
        }
        if self.time_s < last_step_s {
            let problem = format!("has gone back from {last_step_s} to {}", self.time_s);
            return Err(InvalidValue::new("time_s", problem));
        }
        InvalidValue::check("rate_mbps", self.rate_mbps.unwrap_or(0.0), 0.0..=f64::INFINITY)?;
        let position = self.position.checked().map_err(|error| error.within("position"))?;
        // A vehicle that drives along the map's edge is now and then just beyond it.
        let is_outside = !frame.contains(frame.cell_of(position));
        if is_outside
            && frame.centre(nearest_cell(frame, position)).distance(position)
                > MAX_DEVIATION_M + frame.resolution_m() / 2.0
        {
            let problem = format!("is {position}, outside the map of {frame}");
            return Err(InvalidValue::new("position", problem));
        }
        for neighbour in &self.neighbours {
            neighbour.position.checked().map_err(|error| error.within("neighbours"))?;
        }
        Ok(())
    }
}

impl Neighbour {
    /// A neighbour at `position`.
    pub fn new(position: Point, has_right_of_way: bool) -> Self {
        Self { position, has_right_of_way }
    }
}
