//! The time that the fastest route saves against the shortest, where the link sets the speed.

use radioway_planner::Algorithm::Auto;
use radioway_planner::{Route, Speeds};
use serde::Serialize;

use super::{Pair, Site};
use crate::statistics::mean;
use crate::watch::Watch;
use crate::{StudyError, Table};

/// A row of `fastest.csv`. Times are means over the pairs, at a top speed of 1 m/s.
#[derive(Default, Serialize)]
struct Row {
    offline_speed_mps: f64,
    needs_mbps: f64,
    pairs: usize,
    shortest_s: Option<f64>,
    fastest_s: Option<f64>,
    time_saved_percent: Option<f64>,
    detour_percent: Option<f64>,
}

const OFFLINE_SPEEDS_MPS: [f64; 5] = [0.1, 0.25, 0.5, 0.75, 1.0];
const NEEDS_MBPS: [f64; 5] = [0.0, 10.0, 20.0, 40.0, 80.0];
const MAX_PAIRS: usize = 100;

pub(super) fn table(site: &Site, pairs: &[Pair], watch: &Watch<'_>) -> Result<Table, StudyError> {
    let pairs = &pairs[..pairs.len().min(MAX_PAIRS)];
    let settings: Vec<_> = OFFLINE_SPEEDS_MPS
        .into_iter()
        .flat_map(|offline| NEEDS_MBPS.map(|needs| (offline, needs)))
        .collect();
    let rows =
        watch.each("4/7 fastest routes", &settings, |&(offline_speed_mps, needs_mbps)| {
            let mut speeds = Speeds::default();
            speeds.offline_mps = Some(offline_speed_mps);
            speeds.needs_mbps = Some(needs_mbps);
            let mut routes = Vec::new();
            for pair in pairs {
                let mut query = pair.query(Auto, 0.0);
                query.speeds = speeds;
                let shortest = watch.plan(site.on_off(), &query)?;
                query.fastest = true;
                routes.push([shortest, watch.plan(site.on_off(), &query)?]);
            }
            let mean_of = |figure: fn(&Route, &Route) -> f64| {
                mean(routes.iter().map(|[shortest, fastest]| figure(shortest, fastest)))
            };
            Ok(Row {
                offline_speed_mps,
                needs_mbps,
                pairs: pairs.len(),
                shortest_s: mean_of(|shortest, _| shortest.duration_s),
                fastest_s: mean_of(|_, fastest| fastest.duration_s),
                time_saved_percent: mean_of(|shortest, fastest| {
                    100.0 * (1.0 - fastest.duration_s / shortest.duration_s)
                }),
                detour_percent: mean_of(|shortest, fastest| {
                    100.0 * (fastest.length_m / shortest.length_m - 1.0)
                }),
            })
        })?;
    Ok(Table::of("fastest", rows))
}
