//! How fast a vehicle may drive in a cell.

use radioway_grid::{Frame, Grid, InvalidValue, Occupancy, OccupancyGrid};

/// A vehicle's speeds. The least of the limits that apply in a cell counts.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Speeds {
    /// Where nothing limits it. The default is 1 m/s.
    pub top_mps: f64,
    /// Where it has no link. If unset, that is the top speed, and `needs_mbps` has no effect.
    pub offline_mps: Option<f64>,
    /// The rate that it needs for its top speed. A lower rate allows a like share of that speed, but
    /// no less than the speed offline.
    pub needs_mbps: Option<f64>,
}

/// No limit may be more than this many times below the top speed, so that costs stay in range.
pub(crate) const MAX_SLOWDOWN: f64 = 1000.0;

impl Default for Speeds {
    fn default() -> Self {
        Self { top_mps: 1.0, offline_mps: None, needs_mbps: None }
    }
}

impl Speeds {
    /// The speed with a link of this rate, or with none, where a Nav2 speed mask has the value
    /// `mask_percent`. That takes so much off the top speed, but 100 stands for no limit, as 0 does.
    #[inline]
    pub fn allowed_mps(&self, rate_mbps: Option<f64>, mask_percent: u8) -> f64 {
        let offline_mps = self.offline_mps.unwrap_or(self.top_mps);
        let by_link = match (rate_mbps, self.needs_mbps) {
            (None, _) => offline_mps,
            (Some(rate), Some(needed)) if rate < needed => {
                (self.top_mps * rate / needed).max(offline_mps)
            }
            (Some(_), _) => self.top_mps,
        };
        let taken_off = if mask_percent < 100 { f64::from(mask_percent) / 100.0 } else { 0.0 };
        by_link.min(self.top_mps * (1.0 - taken_off))
    }

    /// Passes the speeds through if they make sense.
    ///
    /// # Errors
    ///
    /// If one is out of range. The error names it.
    pub fn checked(self) -> Result<Self, InvalidValue> {
        let top_mps = InvalidValue::check("top_mps", self.top_mps, 1e-3..=1e3)?;
        InvalidValue::check(
            "offline_mps",
            self.offline_mps.unwrap_or(top_mps),
            top_mps / MAX_SLOWDOWN..=1e3,
        )?;
        InvalidValue::check("needs_mbps", self.needs_mbps.unwrap_or(0.0), 0.0..=1e9)?;
        Ok(self)
    }

    /// Whether the speed depends on the rate of a link, and not only on having one.
    pub(crate) fn follow_the_rate(&self) -> bool {
        self.needs_mbps.is_some() && self.offline_mps.is_some()
    }
}

/// The values of a speed mask at the cell centres of `frame`. They are 0 where it sets no limit.
pub fn speed_mask_cells(mask: &Grid<u8>, frame: &Frame) -> Grid<u8> {
    Grid::from_fn(*frame, |cell| {
        mask.at(frame.centre(cell)).filter(|&value| value < 100).unwrap_or(0)
    })
}

/// Looks for signs that a speed mask is not meant for this map.
///
/// # Errors
///
/// If it limits the speed in no free cell of `map`. It can be used all the same.
pub fn check_speed_mask(mask: &Grid<u8>, map: &OccupancyGrid) -> Result<(), InvalidValue> {
    let limits = speed_mask_cells(mask, map.frame());
    let mut cells = limits.values().iter().zip(map.values());
    let problem = if cells.any(|(&value, &state)| value > 0 && state == Occupancy::Free) {
        return Ok(());
    } else if mask.values().iter().any(|value| (1..100).contains(value)) {
        "has no zone on the map's free floor, so it has no effect; check its origin and resolution"
    } else {
        "has no value between 0 and 100, so it has no effect; it needs grey zones, and mode: scale or raw"
    };
    Err(InvalidValue::new("the speed mask", problem))
}
