//! `radioway traffic`

use std::num::NonZero;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, bail};
use radioway_formats::{FileError, MovingAiTrip, read_map, read_moving_ai_trips};
use radioway_grid::{Cell, Frame, Occupancy};
use radioway_traffic::{Roadmap, Solver, TrafficError, Trip};
use serde_json::json;

use crate::Finish;
use crate::arguments::positive;
use crate::output::{percent, say};

pub(crate) const EXAMPLE: &str =
    "Example:\n  radioway traffic solve --map room.map --scen room.scen --agents 100 --json";

/// Plans for many vehicles at once
#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    Solve(Args),
}

/// Solves a case of the Moving AI benchmarks for multi-agent path finding
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLE)]
pub(crate) struct Args {
    /// The map, of which agents may use each free cell
    #[arg(long, value_name = "FILE")]
    map: PathBuf,
    /// The starts and goals (.scen)
    #[arg(long, value_name = "FILE")]
    scen: PathBuf,
    /// How many of them to take, from the first on
    #[arg(long, value_name = "N")]
    agents: NonZero<usize>,
    /// How long to look for better plans
    #[arg(long, default_value_t = 10.0, value_name = "SECONDS", value_parser = positive)]
    time_limit: f64,
    /// Another seed gives another plan
    #[arg(long, default_value_t = 1, value_name = "N")]
    seed: u64,
    /// Prints the plan as JSON
    #[arg(long)]
    json: bool,
}

/// Printing the plan takes time too, and it should be out within the limit.
const SOLVING_SHARE: f64 = 0.98;

impl Command {
    pub(crate) fn run(self) -> Result<Finish> {
        let Self::Solve(args) = self;
        args.run()
    }
}

impl Args {
    fn run(self) -> Result<Finish> {
        let started = Instant::now();
        let time_used = || started.elapsed().as_secs_f64() / (SOLVING_SHARE * self.time_limit);
        let map = read_map(&self.map)?;
        let lines = self.read_lines(map.frame())?;
        let trips: Vec<_> = lines.iter().map(|line| Trip::new(line.start, line.goal)).collect();
        let roadmap = Roadmap::of_cells(&map.map(|state| state == Occupancy::Free));
        let mut solver = match Solver::start(&roadmap, &trips, self.seed, &|| time_used() >= 1.0) {
            Ok(solver) => solver,
            Err(error) => return self.report_failure(error, &lines),
        };
        let first_plan_s = started.elapsed().as_secs_f64();
        solver.improve(&time_used);

        let (cost, bound) = (solver.sum_of_costs(), solver.lower_bound());
        if self.json {
            let as_in_file = |cell: &Cell| [cell.x, map.frame().height() as i32 - 1 - cell.y];
            let paths: Vec<Vec<_>> =
                solver.paths().iter().map(|path| path.iter().map(as_in_file).collect()).collect();
            say(json!({
                "status": "ok",
                "sum_of_costs": cost,
                "lower_bound": bound,
                "first_plan_s": first_plan_s,
                "paths": paths,
            }))?;
        } else {
            let excess = percent((cost - bound) as f64 / bound.max(1) as f64, 1);
            say(format_args!(
                "Sum of costs {cost}, which is {excess} above the lower bound of {bound}"
            ))?;
            say(format_args!("The first plan took {first_plan_s:.3} s; --json prints the paths"))?;
        }
        Ok(Finish::Done)
    }

    fn read_lines(&self, frame: &Frame) -> Result<Vec<MovingAiTrip>> {
        let mut lines = read_moving_ai_trips(&self.scen, frame)?;
        if lines.len() < self.agents.get() {
            bail!(
                "--agents is {}, but {} has only {}",
                self.agents,
                self.scen.display(),
                lines.len()
            );
        }
        lines.truncate(self.agents.get());
        Ok(lines)
    }

    /// A case that makes sense and has no plan is an answer. All else is bad input.
    fn report_failure(&self, error: TrafficError, lines: &[MovingAiTrip]) -> Result<Finish> {
        let reason = match error.trip() {
            Some(trip) => FileError::new(&self.scen, &error).in_line(lines[trip].line).to_string(),
            None => error.to_string(),
        };
        let status = match error {
            TrafficError::Unreachable { .. } | TrafficError::Impossible => "no_plan",
            TrafficError::GaveUp => "gave_up",
            _ => bail!(reason),
        };
        match self.json {
            true => say(json!({ "status": status, "reason": reason }))?,
            false => say(format_args!("No plan: {reason}"))?,
        }
        Ok(Finish::Unfinished)
    }
}
