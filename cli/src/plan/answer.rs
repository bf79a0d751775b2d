//! The answer to one query, and its text for people.

use std::fmt::Write;
use std::time::Duration;

use radioway_grid::Point;
use radioway_planner::{PlanError, Query, Route};

use crate::output::percent;

pub(super) struct Answer {
    pub(super) query: Query,
    pub(super) result: Result<Route, PlanError>,
    pub(super) took: Duration,
}

impl Answer {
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
