/// Why there is no plan. Trips are named by their place in the list, from 0.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TrafficError {
    /// An end of a trip is no place of the roadmap.
    #[error("its {end} is blocked or outside the map")]
    OffRoadmap {
        /// That trip.
        trip: usize,
        /// `start` or `goal`.
        end: &'static str,
    },
    /// Two trips have the same start, or the same goal.
    #[error("its {end} is also that of an earlier one")]
    SharedEnd {
        /// The later of the two.
        trip: usize,
        /// `start` or `goal`.
        end: &'static str,
    },
    /// The goal of a trip could not be reached even with no other vehicle about.
    #[error("no way leads from its start to its goal")]
    Unreachable {
        /// That trip.
        trip: usize,
    },
    /// The tables of distances would take too much memory.
    #[error("{trips} trips on {places} places are too many; their product may be {most}")]
    TooLarge {
        /// The number of trips.
        trips: usize,
        /// The number of places.
        places: usize,
        /// The greatest product of the two.
        most: usize,
    },
    /// Every arrangement that the vehicles can get into has been tried.
    #[error("the vehicles cannot get past each other")]
    Impossible,
    /// The search was stopped, or reached its bound on memory. There may be a plan.
    #[error("no plan was found within the limits")]
    GaveUp,
}

impl TrafficError {
    /// The trip that is at fault, if one is.
    pub fn trip(&self) -> Option<usize> {
        match *self {
            Self::OffRoadmap { trip, .. }
            | Self::SharedEnd { trip, .. }
            | Self::Unreachable { trip } => Some(trip),
            _ => None,
        }
    }
}
