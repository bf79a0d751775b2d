//! The dispatcher's time on one core, as a share of the time that it plans for.
//!
//! Rounds follow each other at once here, so each includes the wait for the planning that the one before began.

use anyhow::Result;
use radioway_grid::{Grid, Point};
use radioway_traffic::{Control, Dispatcher, Floor, Order, OrderState, Report, TrafficState};

use crate::cases::Case;
use crate::measure::{quantile, table, timed};

const VEHICLES: usize = 200;
const SHIFT_MS: u64 = 300_000;

/// A vehicle that drives its grant exactly, at 1 m/s.
struct Follower {
    name: String,
    report: Report,
    /// The time that it has had for the way to its next waypoint, and the stop there.
    spent_s: f64,
}

pub(crate) fn run() -> Result<()> {
    table(&[
        "Map",
        "Layout (s)",
        "Share of one core",
        "Median round (ms)",
        "p99 (ms)",
        "Slowest (ms)",
        "Orders done",
    ]);
    for name in ["aisles", "warehouse"] {
        let case = Case::load(name)?;
        let coverage = case.coverage();
        let covered = Grid::from_fn(*case.map.frame(), |cell| coverage.covers(cell));
        let ends = case.queries(10_000, 0.0);
        let mut fleet = Vec::<Follower>::new();
        for query in ends.iter().filter(|query| covered.at(query.from) == Some(true)) {
            if fleet.len() < VEHICLES
                && fleet.iter().all(|other| other.report.position.distance(query.from) >= 1.0)
            {
                fleet.push(Follower::new(fleet.len(), query.from));
            }
        }
        let mut state = TrafficState::default();
        let orders: Vec<_> = ends
            .iter()
            .zip(1..=2000)
            .map(|(query, id)| Order::new(format!("{id}"), query.from, query.to))
            .collect();
        state.add_orders(&orders, 0)?;
        fleet.iter().try_for_each(|vehicle| state.report(&vehicle.name, &vehicle.report, 0))?;

        let (mut dispatcher, layout_s) =
            timed(|| Dispatcher::new(Floor::new(case.map.clone(), covered.clone()), &state, 0));
        let mut rounds_ms = Vec::new();
        for now_ms in (0..SHIFT_MS).step_by(Dispatcher::PERIOD_MS as usize) {
            for vehicle in &mut fleet {
                vehicle.drive(&state);
                if now_ms.is_multiple_of(500) && covered.at(vehicle.report.position) == Some(true) {
                    state.report(&vehicle.name, &vehicle.report, now_ms)?;
                    vehicle.report.stops_made.clear();
                }
            }
            let round = || {
                let decisions = dispatcher.decide(&state.outline(), &[], now_ms);
                state.decide(1, &decisions, now_ms)
            };
            rounds_ms.push(1e3 * timed(round).1);
        }
        let share = 100.0 * rounds_ms.iter().sum::<f64>() / SHIFT_MS as f64;
        let [median, p99, slowest] = [0.5, 0.99, 1.0].map(|share| quantile(&rounds_ms, share));
        let done = state.orders().filter(|order| order.state == OrderState::Done).count();
        println!(
            "| {name} | {layout_s:.2} | {share:.0}% | {median:.0} | {p99:.0} | {slowest:.0} | {done} |"
        );
    }
    Ok(())
}

impl Follower {
    fn new(number: usize, position: Point) -> Self {
        let mut report = Report::default();
        (report.control, report.position) = (Some(Control::Grants), position);
        (report.radius_m, report.speed_mps, report.offline_speed_mps) = (0.3, 1.0, 1.0);
        Self { name: format!("{number}"), report, spent_s: 0.0 }
    }

    fn drive(&mut self, state: &TrafficState) {
        let Some(grant) = &state.carriers()[&self.name].grant else { return };
        let report = &mut self.report;
        (report.sequence, report.grant_id) = (report.sequence + 1, grant.id);
        self.spent_s += Dispatcher::PERIOD_MS as f64 / 1e3;
        while let Some(next) = grant.waypoint(report.reached + 1) {
            let takes_s = report.position.distance(next.position)
                + next.stop.as_ref().map_or(0.0, |stop| stop.standing_s());
            if takes_s > self.spent_s {
                return;
            }
            self.spent_s -= takes_s;
            (report.reached, report.position) = (report.reached + 1, next.position);
            report.stops_made.extend(next.stop.clone());
        }
        self.spent_s = 0.0;
    }
}
