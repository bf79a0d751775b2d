use std::path::Path;

use radioway_formats::{FileError, ListedOrder, read_orders};
use radioway_grid::{InvalidValue, Point};
use serde::Deserialize;

/// The orders that the fleet carries after its trips.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Orders {
    /// Orders as `[from_x, from_y, to_x, to_y]`.
    pub routes: Vec<[f64; 4]>,
    /// How many more to draw, between any two places that vehicles have room at.
    pub count: usize,
    /// How long vehicles stand at each stop of both kinds. All of them come at once.
    pub dwell_s: f64,
    /// The orders of a table. Their times count from when the fleet turns to orders.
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
            routes: Vec::new(),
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

    /// Whether there are none of any kind.
    pub fn is_empty(&self) -> bool {
        self.routes.is_empty() && self.count == 0 && self.listed.is_empty()
    }

    /// Leaves none of any kind.
    pub fn clear(&mut self) {
        (self.routes, self.count, self.listed) = Default::default();
    }

    pub(super) fn check(&self) -> Result<(), InvalidValue> {
        InvalidValue::check(
            "count",
            self.count,
            0..=MAX_ORDERS.saturating_sub(self.routes.len() + self.listed.len()),
        )?;
        for &coordinate in self.routes.as_flattened() {
            InvalidValue::check("routes", coordinate, -Point::LIMIT_M..=Point::LIMIT_M)?;
        }
        InvalidValue::check("dwell_s", self.dwell_s, 0.0..=3600.0)?;
        if self.pass_through && self.traffic {
            return Err(InvalidValue::new("pass_through", "needs traffic = false"));
        }
        Ok(())
    }
}
