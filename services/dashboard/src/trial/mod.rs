//! What other access points would do to coverage and routes. Nothing here changes the site.

mod baseline;
mod difference;
mod edits;

use radioway_grid::{Cell, InvalidValue, Point, Tiles};
use radioway_placement::{Demand, Goal, Request};
use radioway_planner::{Planner, Query, Route};
use radioway_radio::{AccessPoints, Coverage};
use serde::Deserialize;
use serde_json::{Value, json};

pub(crate) use self::baseline::Baseline;
use self::difference::difference;
pub(crate) use self::edits::Edits;
use self::edits::model_for_new;
use crate::position::rounded;

/// What the page asks about.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(crate) struct Trial {
    edits: Edits,
    /// The start and the goal of a trip to compare, beside those of the orders.
    trip: Option<[[f64; 2]; 2]>,
}

/// The question of where a further access point should go, with those of a trial in place.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(crate) struct Wish {
    trial: Trial,
    range_m: f64,
    aim: Aim,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "camelCase")]
enum Aim {
    Floor,
    Trips,
}

/// The two ends of a trip, and how many orders have had them.
pub(crate) type Trip = ([Point; 2], usize);

/// The most trips that are planned for one answer.
pub(crate) const MAX_TRIPS: usize = 24;
/// An order's vehicle stops within this distance of its places.
const STOP_M: f64 = 0.5;
/// The commonest trip counts as so many ways in a placement, and the others in proportion.
const WAYS_OF_THE_COMMONEST: usize = 10;

impl Trial {
    /// The figures and the routes as they are and as they would be, and the cells that gain or lose a link.
    pub(crate) fn compare(
        &self,
        baseline: &Baseline,
        usual_trips: Vec<Trip>,
    ) -> Result<Value, InvalidValue> {
        let trips = self.trips(usual_trips)?;
        let (coverage, planner) = self.edited(baseline)?;
        let describe = |coverage: &Coverage, planner: &Planner| {
            let routes = routes(planner, &trips);
            let sum = |figure: fn(&Route) -> f64| -> f64 {
                routes.iter().map(|(route, count)| figure(route) * *count as f64).sum()
            };
            let figures = (sum(|route| route.length_m) > 0.0).then(|| json!({
                "covered": sum(|route| route.covered_fraction * route.length_m) / sum(|route| route.length_m),
                "meanLengthM": sum(|route| route.length_m) / sum(|_| 1.0),
                "longestOutageM": routes.iter().map(|(route, _)| route.longest_outage_m).fold(0.0, f64::max),
            }));
            let corners = |(route, _): &(Route, usize)| {
                route.waypoints.iter().copied().map(rounded).collect::<Vec<_>>()
            };
            json!({
                "floorCovered": baseline.floor.share_covered(&coverage.counts(), 1),
                "trips": figures,
                "routes": routes.iter().map(corners).collect::<Vec<_>>(),
            })
        };
        Ok(json!({
            "before": describe(&baseline.coverage, &baseline.planner),
            "after": describe(&coverage, &planner),
            "difference": difference(baseline.replica.map(), &baseline.coverage, &coverage),
        }))
    }

    fn trips(&self, mut usual: Vec<Trip>) -> Result<Vec<Trip>, InvalidValue> {
        if let Some([from, to]) =
            self.trip.map(|ends| ends.map(|[x, y]| Point::new(x, y).checked()))
        {
            usual.push(([from?, to?], 1));
        }
        Ok(usual)
    }

    /// What the site would have after the edits. As coordination would, it forgets the reports that they outdate.
    fn edited(&self, baseline: &Baseline) -> Result<(Coverage, Planner), InvalidValue> {
        let replica = &baseline.replica;
        let access_points: AccessPoints = self.edits.apply_to(replica.access_points())?;
        let mut link_log = replica.link_log().clone();
        link_log.forget_outdated(replica.access_points(), &access_points, 0);
        let coverage = Coverage::new(&access_points, replica.map()).corrected(&link_log);
        let planner =
            baseline.planner.updated(replica.map(), &coverage, &Tiles::none(coverage.frame()));
        Ok((coverage, planner))
    }
}

impl Wish {
    /// The best place, or null if no place would gain anything.
    pub(crate) fn answer(
        &self,
        baseline: &Baseline,
        usual_trips: Vec<Trip>,
    ) -> Result<Value, InvalidValue> {
        let map = baseline.replica.map();
        let (coverage, planner) = self.trial.edited(baseline)?;
        let of_trips;
        let demand = match self.aim {
            Aim::Floor => &baseline.floor,
            Aim::Trips => {
                of_trips = demand_of(&planner, &self.trial.trips(usual_trips)?)?;
                &of_trips
            }
        };
        let model = model_for_new(baseline.replica.access_points(), self.range_m);
        let placement =
            Request::new(map, &coverage, demand, model, Goal::Add(1)).solve(&|_, _, _| {})?;
        let best = placement.added.first().map(|added| &added.access_point);
        Ok(json!(best.map(|best| json!({
            "at": [best.position.x, best.position.y],
            "azimuthRad": best.sector.map(|sector| sector.azimuth),
        }))))
    }
}

/// The trips that have a route, each with its count.
fn routes(planner: &Planner, trips: &[Trip]) -> Vec<(Route, usize)> {
    let frame = planner.frame();
    let stop_near = |place: Point| {
        let reach = (STOP_M / frame.resolution_m()) as u32;
        let cell = planner.drivable().nearest(frame.cell_of(place), reach, |_, fits| fits);
        cell.map(|cell| frame.centre(cell))
    };
    let plan = |&([from, to], count): &Trip| {
        Some((planner.plan(&Query::new(stop_near(from)?, stop_near(to)?)).ok()?, count))
    };
    trips.iter().filter_map(plan).collect()
}

fn demand_of(planner: &Planner, trips: &[Trip]) -> Result<Demand, InvalidValue> {
    let frame = *planner.frame();
    let routes = routes(planner, trips);
    let commonest = routes.iter().map(|&(_, count)| count).max();
    let commonest = commonest
        .ok_or_else(|| InvalidValue::new("no trip", "is known; add orders, or plan a route"))?;
    let ways = routes.iter().flat_map(|(route, count)| {
        let cells: Vec<Cell> = route.path.iter().map(|&point| frame.cell_of(point)).collect();
        std::iter::repeat_n(cells, (count * WAYS_OF_THE_COMMONEST).div_ceil(commonest))
    });
    Ok(Demand::of_ways(frame, ways.collect()))
}
