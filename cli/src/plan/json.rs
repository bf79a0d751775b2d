//! The answer to one query, as a line of JSON.

use anyhow::{Result, bail};
use radioway_grid::Point;
use radioway_planner::{Curve, PlanError, Stretch};
use serde::Serialize;

use super::answer::Answer;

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

/// Rounded to a nanometre, so that 0.15 does not print as 0.15000000000000002.
fn pair(point: &Point) -> [f64; 2] {
    [point.x, point.y].map(|metres| (metres * 1e9).round() / 1e9)
}
