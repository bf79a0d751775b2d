//! The answer to one query, for people and for programs.

use std::fmt::Write;
use std::time::Duration;

use anyhow::{Result, bail};
use radioway_grid::Point;
use radioway_planner::{Curve, PlanError, Query, Route, Stretch};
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
    duration_s: f64,
    alpha: f64,
    covered_fraction: f64,
    longest_outage_m: f64,
    handovers: u32,
    expanded: u64,
    search_us: u128,
    forecast: Vec<StretchJson<'a>>,
    waypoints: Vec<[f64; 2]>,
    path: Vec<[f64; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    lanes: Option<&'a [u64]>,
    #[serde(flatten)]
    curve: Option<CurveJson<'a>>,
}

#[derive(Serialize)]
struct CurveJson<'a> {
    curve: Vec<[f64; 2]>,
    curve_yaws_rad: Vec<f64>,
    curve_speeds_mps: Vec<f64>,
    curve_figures: FiguresJson<'a>,
    tight_turns: Vec<TightTurnJson>,
}

#[derive(Serialize)]
struct FiguresJson<'a> {
    length_m: f64,
    radio_m: f64,
    cost_m: f64,
    duration_s: f64,
    covered_fraction: f64,
    longest_outage_m: f64,
    handovers: u32,
    forecast: Vec<StretchJson<'a>>,
}

#[derive(Serialize)]
struct TightTurnJson {
    position: [f64; 2],
    along_m: f64,
    radius_m: f64,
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

impl<'a> CurveJson<'a> {
    fn of(curve: &'a Curve) -> Self {
        let Curve { points, figures, .. } = curve;
        let tight_turns = curve.tight_turns.iter().map(|turn| TightTurnJson {
            position: pair(&turn.position),
            along_m: turn.along_m,
            radius_m: turn.radius_m,
        });
        Self {
            curve: points.iter().map(|point| pair(&point.position)).collect(),
            curve_yaws_rad: points.iter().map(|point| point.yaw_rad).collect(),
            curve_speeds_mps: points.iter().map(|point| point.speed_mps).collect(),
            curve_figures: FiguresJson {
                length_m: figures.length_m,
                radio_m: figures.radio_m,
                cost_m: figures.cost_m,
                duration_s: figures.duration_s,
                covered_fraction: figures.covered_fraction,
                longest_outage_m: figures.longest_outage_m,
                handovers: figures.handovers,
                forecast: figures.forecast.iter().map(StretchJson::of).collect(),
            },
            tight_turns: tight_turns.collect(),
        }
    }
}

impl<'a> StretchJson<'a> {
    fn of(stretch: &'a Stretch) -> Self {
        let Stretch { from_m, to_m, rate_mbps, .. } = *stretch;
        Self { from_m, to_m, access_point: stretch.access_point.as_deref(), rate_mbps }
    }
}

impl FailureJson {
    fn of(error: &PlanError) -> Result<Self> {
        let (status, nearest, min_outage_m) = match *error {
            PlanError::NoRoute | PlanError::NoLaneRoute => ("no_route", None, None),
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
        Ok(serde_json::to_string(&RouteJson {
            status: "ok",
            length_m: route.length_m,
            radio_m: route.radio_m,
            cost_m: route.cost_m,
            duration_s: route.duration_s,
            alpha: route.alpha,
            covered_fraction: route.covered_fraction,
            longest_outage_m: route.longest_outage_m,
            handovers: route.handovers,
            expanded: route.expanded,
            search_us: self.took.as_micros(),
            forecast: route.forecast.iter().map(StretchJson::of).collect(),
            waypoints: route.waypoints.iter().map(pair).collect(),
            path: route.path.iter().map(pair).collect(),
            lanes: self.query.on_lanes.then_some(&route.lanes),
            curve: route.curve.as_ref().map(CurveJson::of),
        })?)
    }

    pub(super) fn front_row(&self) -> String {
        let Ok(route) = &self.result else { return self.text(false, false) };
        let (alpha, radio_m, outage_m) = (route.alpha, route.radio_m, route.longest_outage_m);
        format!(
            "from alpha {alpha:6.3}: {}, radio weight {radio_m:.2} m, longest outage {outage_m:.1} m",
            brief(route)
        )
    }

    /// One line and, if `with_details`, one more for each stretch and each tight turn. The figures are
    /// the curve's, if there is one.
    pub(super) fn text(&self, with_details: bool, with_time: bool) -> String {
        let mut text = format!("{} to {}: ", self.query.from, self.query.to);
        let route = match &self.result {
            Ok(route) => route,
            Err(error) => return format!("{text}{error}"),
        };
        let (outage_m, handovers, duration_s, forecast) =
            match route.curve.as_ref().map(|curve| &curve.figures) {
                Some(own) => (own.longest_outage_m, own.handovers, own.duration_s, &own.forecast),
                None => {
                    (route.longest_outage_m, route.handovers, route.duration_s, &route.forecast)
                }
            };
        let _ =
            write!(text, "{}, longest outage {outage_m:.1} m, handovers {handovers}", brief(route));
        if with_time || route.curve.is_some() {
            let _ = write!(text, ", {duration_s:.1} s");
        }
        let tight_turns = route.curve.as_ref().map_or(&[][..], |curve| &curve.tight_turns);
        if !tight_turns.is_empty() {
            let _ = write!(text, ", tight turns {}", tight_turns.len());
        }
        if self.query.max_detour_percent.is_some() {
            let _ = write!(text, ", at alpha {:.3}", route.alpha);
        }
        for stretch in forecast.iter().filter(|_| with_details) {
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
        for turn in tight_turns.iter().filter(|_| with_details) {
            let how = match turn.radius_m {
                0.0 => "on the spot".into(),
                radius_m => format!("with a radius of {radius_m:.2} m"),
            };
            let Point { x, y } = turn.position;
            let _ = write!(
                text,
                "\nAfter {:.1} m, at ({x:.2}, {y:.2}), it has room only to turn {how}",
                turn.along_m
            );
        }
        text
    }
}

pub(super) fn brief(route: &Route) -> String {
    let (length_m, covered) = match &route.curve {
        Some(curve) => (curve.figures.length_m, curve.figures.covered_fraction),
        None => (route.length_m, route.covered_fraction),
    };
    format!("{length_m:.1} m, {} covered", percent(covered, 0))
}

/// Rounded to a nanometre, so that 0.15 does not print as 0.15000000000000002.
fn pair(point: &Point) -> [f64; 2] {
    [point.x, point.y].map(|metres| (metres * 1e9).round() / 1e9)
}
