//! Lanes: a graph of one-way straight lines, for sites that allow no other driving.

mod network;
mod search;

use std::collections::BTreeMap;

use radioway_grid::{InvalidValue, Point};

pub(crate) use self::network::Network;
use crate::Speeds;
use crate::speeds::MAX_SLOWDOWN;

/// The lanes of a site. They meet only at junctions, even where they cross.
#[derive(Debug, Clone, PartialEq)]
pub struct Lanes {
    junctions: BTreeMap<u64, Point>,
    lanes: Vec<Lane>,
}

/// A straight way from one junction to another.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Lane {
    /// What routes call it. Others may have the same id.
    pub id: u64,
    /// The junction at its start.
    pub from: u64,
    /// The junction at its end.
    pub to: u64,
    /// A limit on the speed, as a share of a vehicle's top speed.
    pub speed_limit_percent: Option<f64>,
    /// A limit on the speed of any vehicle.
    pub speed_limit_mps: Option<f64>,
    /// What driving all of it costs on top. A part costs its share.
    pub penalty_m: f64,
}

impl Lanes {
    /// Junctions by their ids, and the lanes between them.
    ///
    /// # Errors
    ///
    /// If a lane names a junction that is not there, or a number is out of range.
    pub fn new(junctions: BTreeMap<u64, Point>, lanes: Vec<Lane>) -> Result<Self, InvalidValue> {
        for (id, position) in &junctions {
            position.checked().map_err(|error| error.within(format_args!("junctions[{id}]")))?;
        }
        for lane in &lanes {
            lane.check(&junctions)
                .map_err(|error| error.within(format_args!("lanes[{}]", lane.id)))?;
        }
        Ok(Self { junctions, lanes })
    }

    /// Each lane, with its start and its end.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&Lane, [Point; 2])> {
        self.lanes.iter().map(|lane| (lane, [lane.from, lane.to].map(|id| self.junctions[&id])))
    }
}

impl Lane {
    /// A lane with no limit and no penalty.
    pub fn new(id: u64, from: u64, to: u64) -> Self {
        Self { id, from, to, speed_limit_percent: None, speed_limit_mps: None, penalty_m: 0.0 }
    }

    pub(crate) fn allowed_mps(&self, speeds: &Speeds) -> f64 {
        let share_mps = speeds.top_mps * self.speed_limit_percent.unwrap_or(100.0) / 100.0;
        share_mps
            .min(self.speed_limit_mps.unwrap_or(f64::INFINITY))
            .max(speeds.top_mps / MAX_SLOWDOWN)
    }

    fn check(&self, junctions: &BTreeMap<u64, Point>) -> Result<(), InvalidValue> {
        for (field, id) in [("from", self.from), ("to", self.to)] {
            if !junctions.contains_key(&id) {
                return Err(InvalidValue::new(
                    field,
                    format!("is {id}, and no junction has that id"),
                ));
            }
        }
        InvalidValue::check(
            "speed_limit_percent",
            self.speed_limit_percent.unwrap_or(100.0),
            0.1..=100.0,
        )?;
        InvalidValue::check("speed_limit_mps", self.speed_limit_mps.unwrap_or(1.0), 1e-3..=1e3)?;
        InvalidValue::check("penalty_m", self.penalty_m, 0.0..=1e6).map(drop)
    }
}
