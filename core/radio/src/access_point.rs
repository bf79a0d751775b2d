use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use radioway_grid::{InvalidValue, OccupancyGrid, Point, Ray};

use crate::footprint::{Footprint, WallCounter};
use crate::{Sector, SignalMap, Technology};

/// A Wi-Fi or WiGig access point, or a 5G base station.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct AccessPoint {
    /// A name that no other access point of the site has.
    pub id: String,
    /// It counts as standing at the centre of this point's cell, which may lie outside the map.
    pub position: Point,
    /// How far it reaches through open air; the paper's D.
    pub range_m: f64,
    /// Sets rate and latency. WiGig also needs a line of sight.
    pub technology: Technology,
    /// The directions that it serves. Without one, WiGig serves 120 degrees about the x axis,
    /// and the others serve all directions.
    pub sector: Option<Sector>,
    /// What each wall on the way takes off the signal. With the default, 0, it covers a disc.
    pub wall_loss_db: f64,
    /// The signal falls by ten times this many decibels with each tenfold distance. The default
    /// is 3, as is usual indoors.
    pub path_loss_exponent: f64,
    /// If set, this alone says where it is heard.
    pub measured: Option<Arc<SignalMap>>,
    /// Access points of one technology and channel share their airtime if they hear each other.
    /// Without a channel, it shares with no other.
    pub channel: Option<u32>,
}

impl AccessPoint {
    /// A Wi-Fi access point that covers a disc.
    pub fn new(id: impl Into<String>, position: Point, range_m: f64) -> Self {
        Self {
            id: id.into(),
            position,
            range_m,
            technology: Technology::Wifi,
            sector: None,
            wall_loss_db: 0.0,
            path_loss_exponent: 3.0,
            measured: None,
            channel: None,
        }
    }

    /// An access point that is known only by its signal. It stands where that is strongest.
    pub fn measured(id: impl Into<String>, signal: SignalMap) -> Self {
        let (position, range_m) = signal.peak_and_range();
        Self { measured: Some(Arc::new(signal)), ..Self::new(id, position, range_m) }
    }

    /// Passes the access point through if all of its fields make sense.
    pub fn checked(self) -> Result<Self, InvalidValue> {
        InvalidValue::check_id("id", &self.id)?;
        self.position.checked()?;
        InvalidValue::check("range_m", self.range_m, 1e-3..=1e6)?;
        InvalidValue::check("wall_loss_db", self.wall_loss_db, 0.0..=200.0)?;
        InvalidValue::check("path_loss_exponent", self.path_loss_exponent, 1.0..=10.0)?;
        if let Some(sector) = self.sector {
            InvalidValue::check("sector.azimuth", sector.azimuth, -TAU..=TAU)?;
            InvalidValue::check("sector.width", sector.width, 1e-3..=TAU)?;
        }
        Ok(self)
    }

    /// The cells of `map` that it covers, as runs along rows: each with its y, and its range of x.
    pub fn covered_runs(&self, map: &OccupancyGrid) -> Vec<(i32, Range<i32>)> {
        Footprint::new(self, map).runs()
    }

    /// How far it reaches along the heading `yaw`, by its range, its sector and the walls on that one ray.
    /// A few hundred rays outline its coverage in far less time than [`AccessPoint::covered_runs`] takes.
    pub fn reach_m(&self, map: &OccupancyGrid, yaw: f64) -> f64 {
        let frame = map.frame();
        if self.served_sector().is_some_and(|sector| !sector.contains(yaw)) {
            return 0.0;
        } else if !self.is_hindered_by_walls() {
            return self.range_m;
        }
        let origin = frame.centre(frame.cell_of(self.position));
        let (low, high) = frame.bounds();
        let beyond_map_m = origin.distance(low) + low.distance(high);
        let mut reach_m = self.range_m;
        let mut walls = WallCounter::default();
        for crossing in Ray::new(frame, origin, yaw) {
            if crossing.enter_m >= reach_m.min(beyond_map_m) {
                break;
            } else if walls.enters_wall(map, crossing.cell) {
                reach_m = (reach_m / self.stretch_by_wall()).max(crossing.enter_m);
            }
        }
        reach_m
    }

    /// Whether its coverage depends on the map. Working that out then takes time in step with its area.
    pub fn is_hindered_by_walls(&self) -> bool {
        self.measured.is_none() && (self.technology == Technology::Wigig || self.wall_loss_db > 0.0)
    }

    /// The weakest signal that gives a link.
    pub fn edge_dbm(&self) -> f64 {
        self.measured.as_ref().map_or(self.technology.edge_dbm(), |signal| signal.threshold_dbm())
    }

    /// How far out in open air the signal is `margin_db` above the weakest, as a share of the range.
    pub(crate) fn share_of_range(&self, margin_db: f64) -> f64 {
        10_f64.powf(-margin_db / (10.0 * self.path_loss_exponent))
    }

    /// A place behind a wall counts as this many times as far away.
    pub(crate) fn stretch_by_wall(&self) -> f64 {
        match self.technology {
            Technology::Wigig => f64::INFINITY,
            _ => self.share_of_range(-self.wall_loss_db),
        }
    }

    pub(crate) fn served_sector(&self) -> Option<Sector> {
        self.sector.or((self.technology == Technology::Wigig).then(Sector::default))
    }
}
