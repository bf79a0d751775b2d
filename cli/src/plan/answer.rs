//! The answer to one query, for people and for programs.

use std::fmt::Write;
use std::time::Duration;

use anyhow::{Result, bail};
use radioway_grid::Point;
use radioway_planner::{PlanError, Query, Route};
use serde::Serialize;

use crate::output::percent;

pub(super) struct Answer {
    pub(super) query: Query,
    pub(super) result: Result<Route, PlanError>,
    pub(super) took: Duration,
}

#[derive(Serialize)]
struct RouteJson<'a> {
    status: &'static str,
    length_m: f64,
    radio_m: f64,
    cost_m: f64,
    alpha: f64,
    covered_fraction: f64,
    longest_outage_m: f64,
    handovers: u32,
    expanded: u64,
    search_us: u128,
    forecast: Vec<StretchJson<'a>>,
    waypoints: Vec<[f64; 2]>,
    path: Vec<[f64; 2]>,
}

#[derive(Serialize)]
struct StretchJson<'a> {
    from_m: f64,
    to_m: f64,
    access_point: Option<&'a str>,
    rate_mbps: f64,
}

#[derive(Serialize)]
struct FailureJson {
    status: &'static str,
    message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    nearest_drivable: Option<[f64; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    min_outage_m: Option<f64>,
}

impl FailureJson {
    fn of(error: &PlanError) -> Result<Self> {
        let (status, nearest, min_outage_m) = match *error {
            PlanError::NoRoute => ("no_route", None, None),
            PlanError::StartBlocked { nearest } => ("start_blocked", nearest, None),
            PlanError::GoalBlocked { nearest } => ("goal_blocked", nearest, None),
            PlanError::OutsideMap { .. } => ("outside_map", None, None),
            PlanError::OutageInfeasible { min_outage_m } => {
                ("outage_infeasible", None, Some(min_outage_m))
            }
            PlanError::SearchLimit => ("search_limit", None, None),
            _ => bail!(error.clone()),
        };
        Ok(Self {
            status,
            message: error.to_string(),
            nearest_drivable: nearest.as_ref().map(pair),
            min_outage_m,
        })
    }
}

impl Answer {
    pub(super) fn json(&self) -> Result<String> {
        let route = match &self.result {
            Ok(route) => route,
            Err(error) => return Ok(serde_json::to_string(&FailureJson::of(error)?)?),
        };
        let forecast = route.forecast.iter().map(|stretch| StretchJson {
            from_m: stretch.from_m,
            to_m: stretch.to_m,
            access_point: stretch.access_point.as_deref(),
            rate_mbps: stretch.rate_mbps,
        });
        Ok(serde_json::to_string(&RouteJson {
            status: "ok",
            length_m: route.length_m,
            radio_m: route.radio_m,
            cost_m: route.cost_m,
            alpha: route.alpha,
            covered_fraction: route.covered_fraction,
            longest_outage_m: route.longest_outage_m,
            handovers: route.handovers,
            expanded: route.expanded,
            search_us: self.took.as_micros(),
            forecast: forecast.collect(),
            waypoints: route.waypoints.iter().map(pair).collect(),
            path: route.path.iter().map(pair).collect(),
        })?)
    }

    pub(super) fn front_row(&self) -> String {
        let Ok(route) = &self.result else { return self.text(false) };
        let (alpha, radio_m, outage_m) = (route.alpha, route.radio_m, route.longest_outage_m);
        format!(
            "from alpha {alpha:6.3}: {}, radio weight {radio_m:.2} m, longest outage {outage_m:.1} m",
            brief(route)
        )
    }

    /// One line and, if `with_forecast`, one more for each stretch.
    pub(super) fn text(&self, with_forecast: bool) -> String {
        let mut text = format!("{} to {}: ", self.query.from, self.query.to);
        let route = match &self.result {
            Ok(route) => route,
            Err(error) => return format!("{text}{error}"),
        };
        let _ = write!(
            text,
            "{}, longest outage {:.1} m, handovers {}",
            brief(route),
            route.longest_outage_m,
            route.handovers
        );
        if self.query.max_detour_percent.is_some() {
            let _ = write!(text, ", at alpha {:.3}", route.alpha);
        }
        for stretch in route.forecast.iter().filter(|_| with_forecast) {
            let link = stretch
                .access_point
                .as_ref()
                .map(|id| format!("{id}, about {:.0} Mbit/s", stretch.rate_mbps));
            let _ = write!(
                text,
                "\n{:8.1} to {:6.1} m  {}",
                stretch.from_m,
                stretch.to_m,
                link.as_deref().unwrap_or("no link")
            );
        }
        text
    }
}

pub(super) fn brief(route: &Route) -> String {
    format!("{:.1} m, {} covered", route.length_m, percent(route.covered_fraction, 0))
}

/// Rounded to a nanometre, so that 0.15 does not print as 0.15000000000000002.
fn pair(point: &Point) -> [f64; 2] {
    [point.x, point.y].map(|metres| (metres * 1e9).round() / 1e9)
}
