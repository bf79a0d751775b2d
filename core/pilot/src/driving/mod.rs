//! Ways of driving, from which tasks are put together. Each uses only those below it:
//!
//! ```text
//! GoTo               drives to a cell, and finds a new path whenever the map closes the old one
//!   Drive            follows a path, but turns back to coverage in time
//!     FollowCurve    glides along a curve, and uses Follow to get past other vehicles
//!     Reconnect      drives until there is a link
//!       Follow       follows a path, and gets past other vehicles
//!       Idle         stands, but makes way
//!         BackOff    moves out of another vehicle's way
//!           steer    turns the start of a path into one step's motion
//!             Surfaces   shifts that motion clear of what the lidar sees
//! steer_along        turns the next part of a grant into one step's motion, with Surfaces too
//! ```

mod back_off;
mod drive;
mod follow;
mod follow_curve;
mod follow_grant;
mod gaps;
mod give_way;
mod glide;
mod go_to;
mod idle;
mod paths;
mod reconnect;
mod sidestep;
mod spacing;
mod steer;

pub(crate) use drive::Drive;
pub(crate) use follow::DriveEnd;
pub(crate) use follow_grant::{Mark, steer_along};
pub(crate) use gaps::{is_in_gap, tolerance_m};
pub(crate) use go_to::GoTo;
pub(crate) use idle::Idle;
pub(crate) use paths::{Path, is_behind_pinch, is_open, shortest_path};
pub(crate) use reconnect::{Reconnect, distance_to_coverage_m};
