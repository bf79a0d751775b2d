//! Routes on a grid that trade distance for radio coverage.
//!
//! A step costs its length times `max(1 - alpha * R, 0)`, with R the radio weight of the cell that
//! it enters. Among equally cheap routes, the shortest is returned. A [`Query`] can also ask for the
//! fastest route, keep to [`Lanes`], and have its route smoothed into a [`Curve`].
//!
//! ```
//! use radioway_grid::{Frame, Grid, Occupancy, Point, Pose};
//! use radioway_planner::{Planner, Query, Rules};
//! use radioway_radio::{AccessPoint, AccessPoints, Coverage};
//!
//! let map = Grid::filled(Frame::new(60, 30, 1.0, Pose::default())?, Occupancy::Free);
//! let aps = AccessPoints::new(vec![AccessPoint::new("mast", Point::new(30.5, 25.5), 20.0)])?;
//! let planner = Planner::new(&map, &Coverage::new(&aps, &map), Rules::default());
//!
//! let mut query = Query::new(Point::new(2.5, 2.5), Point::new(57.5, 2.5));
//! query.alpha = 0.0;
//! let shortest = planner.plan(&query)?;
//! query.alpha = 1.0;
//! let connected = planner.plan(&query)?;
//! assert!(connected.length_m > shortest.length_m);
//! assert!(connected.covered_fraction > shortest.covered_fraction);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bitmap;
mod bucket_a_star;
mod classic;
mod constrained;
mod cost;
mod curve;
mod effort;
mod error;
mod figures;
mod forecast;
mod graph;
mod ground;
mod jump_points;
mod keep_out;
mod label_store;
mod labels;
mod landmarks;
mod lanes;
mod masks;
mod outage;
mod planner;
mod prices;
mod query;
mod queue;
mod route;
mod scratch;
mod search;
mod speeds;
mod tradeoff;
mod zone;
mod zone_set;

pub use curve::{Curve, CurvePoint, Smoothing, TightTurn};
pub use error::PlanError;
pub use figures::Figures;
pub use forecast::Stretch;
pub use keep_out::{check_keep_out, keep_out_cells};
pub use lanes::{Lane, Lanes};
pub use masks::Masks;
pub use planner::Planner;
pub use query::{Algorithm, Query, Rules};
pub use route::{Route, Score};
pub use speeds::{Speeds, check_speed_mask, speed_mask_cells};
pub use zone::Zone;
pub use zone_set::ZoneSet;
