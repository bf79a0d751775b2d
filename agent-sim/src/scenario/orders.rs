use std::path::Path;

use radioway_formats::{FileError, ListedOrder, read_orders};
use radioway_grid::InvalidValue;
use serde::Deserialize;

/// The orders that the fleet carries after its trips.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Orders {
    /// How many to draw, between any two places that vehicles have room at. They all come at once.
    pub count: usize,
    /// How long vehicles stand at each stop of those.
    pub dwell_s: f64,
    /// Orders that are given outright. Their times count from when the fleet turns to orders.
    #[serde(skip)]
    pub listed: Vec<ListedOrder>,
    /// The table that a scenario's file names for those.
    pub(super) file: Option<String>,
    /// Whether vehicles drive by grants, as they do by default, or find their own ways.
    pub traffic: bool,
    /// Whether the mission starts with the map known, and has no exploring and no trips.
    pub map_known: bool,
    /// Whether vehicles pass through each other. Such a fleet shows what traffic costs.
    pub pass_through: bool,
}

/// Coordination holds no more open orders.
const MAX_ORDERS: usize = 20_000;

impl Default for Orders {
    fn default() -> Self {
        Self {
            count: 0,
            dwell_s: 1.0,
            listed: Vec::new(),
            file: None,
            traffic: true,
            map_known: false,
            pass_through: false,
        }
    }
}

impl Orders {
    /// Takes the orders of a table as those that are `listed`.
    ///
    /// # Errors
    ///
    /// If the file is unreadable or invalid, or names stations, of which a simulation has none.
    pub fn load(&mut self, path: &Path) -> Result<(), FileError> {
        self.listed = read_orders(path)?;
        if self.listed.iter().any(|listed| listed.stations.is_some()) {
            return Err(FileError::new(
                path,
                "names stations; a simulation needs the columns from_x, from_y, to_x and to_y",
            ));
        }
        Ok(())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.count == 0 && self.listed.is_empty()
    }

    pub(super) fn check(&self) -> Result<(), InvalidValue> {
        InvalidValue::check("count", self.count, 0..=MAX_ORDERS.saturating_sub(self.listed.len()))?;
        InvalidValue::check("dwell_s", self.dwell_s, 0.0..=3600.0)?;
        if self.pass_through && self.traffic {
            return Err(InvalidValue::new("pass_through", "needs traffic = false"));
        }
        Ok(())
    }
}
