//! Trips that have been checked against a roadmap.

use std::collections::HashSet;

use radioway_grid::Cell;

use crate::roadmap::{Place, UNREACHABLE};
use crate::{Roadmap, TrafficError};

/// Where one vehicle is, and where it is to go.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trip {
    /// Where it is at step 0.
    pub start: Cell,
    /// Where it stays in the end.
    pub goal: Cell,
}

/// A vehicle is known by the place of its trip in the list.
pub(crate) type Vehicle = usize;

/// A vehicle's place at each step, up to its last arrival at its goal. It stays there from then on.
pub(crate) type Path = Vec<Place>;

#[derive(Debug)]
pub(crate) struct Problem<'a> {
    pub(crate) roadmap: &'a Roadmap,
    pub(crate) starts: Vec<Place>,
    pub(crate) goals: Vec<Place>,
    distances: Vec<Vec<u32>>,
}

/// So many distances take 1 GiB.
const MAX_DISTANCES: usize = 1 << 28;

impl Trip {
    /// A trip from one cell to another.
    pub fn new(start: Cell, goal: Cell) -> Self {
        Self { start, goal }
    }
}

impl<'a> Problem<'a> {
    pub(crate) fn new(
        roadmap: &'a Roadmap,
        trips: &[Trip],
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Self, TrafficError> {
        let starts = places(roadmap, trips.iter().map(|trip| trip.start), "start")?;
        let goals = places(roadmap, trips.iter().map(|trip| trip.goal), "goal")?;
        let places = roadmap.place_count();
        if trips.len().saturating_mul(places) > MAX_DISTANCES {
            return Err(TrafficError::TooLarge { trips: trips.len(), places, most: MAX_DISTANCES });
        }
        let mut distances = Vec::new();
        for (trip, (start, &goal)) in starts.iter().zip(&goals).enumerate() {
            if should_stop() {
                return Err(TrafficError::GaveUp);
            }
            distances.push(roadmap.distances_to(goal));
            if distances[trip][start.index()] == UNREACHABLE {
                return Err(TrafficError::Unreachable { trip });
            }
        }
        Ok(Self { roadmap, starts, goals, distances })
    }

    pub(crate) fn vehicle_count(&self) -> usize {
        self.starts.len()
    }

    /// The fewest moves from a place to the vehicle's goal.
    #[inline]
    pub(crate) fn distance(&self, vehicle: Vehicle, place: Place) -> u32 {
        self.distances[vehicle][place.index()]
    }

    /// What the vehicle's trip would cost with no other about.
    pub(crate) fn least_cost(&self, vehicle: Vehicle) -> u32 {
        self.distance(vehicle, self.starts[vehicle])
    }
}

pub(crate) fn cost(path: &Path) -> u32 {
    path.len() as u32 - 1
}

pub(crate) fn sum_of_costs(paths: &[Path]) -> u64 {
    paths.iter().map(|path| u64::from(cost(path))).sum()
}

/// The places of these cells, which must all differ.
fn places(
    roadmap: &Roadmap,
    cells: impl Iterator<Item = Cell>,
    end: &'static str,
) -> Result<Vec<Place>, TrafficError> {
    let mut taken = HashSet::new();
    let place = |(trip, cell)| match roadmap.place_at(cell) {
        Some(place) if taken.insert(place) => Ok(place),
        Some(_) => Err(TrafficError::SharedEnd { trip, end }),
        None => Err(TrafficError::OffRoadmap { trip, end }),
    };
    cells.enumerate().map(place).collect()
}
