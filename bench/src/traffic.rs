//! Plans for many agents on four maps of the Moving AI benchmarks, on one thread.

use std::time::Instant;

use anyhow::Result;
use radioway_formats::{read_map, read_moving_ai_trips};
use radioway_grid::Occupancy;
use radioway_traffic::{Roadmap, Solver, Trip};

use crate::cases::shared;
use crate::measure::{geometric_mean, table};

const TIME_LIMIT_S: f64 = 10.0;
/// LaCAM3's sums of costs for 100 and 400 agents, as the data's README gives them: the better of two runs
/// of the same length, on two cores.
const CASES: [(&str, [u64; 2]); 4] = [
    ("random-32-32-10", [2365, 13_706]),
    ("random-32-32-20", [2501, 23_208]),
    ("warehouse-10-20-10-2-1", [9100, 36_254]),
    ("room-64-64-8", [6314, 47_439]),
];

pub(crate) fn run() -> Result<()> {
    table(&[
        "Map",
        "Agents",
        "Lower bound",
        "First plan (ms)",
        "Its cost",
        "Final cost",
        "LaCAM3",
        "Ratio",
    ]);
    let mut ratios = Vec::new();
    for (name, rival_costs) in CASES {
        let map = read_map(&shared(&format!("data/mapf/{name}.map"))?)?;
        let lines = read_moving_ai_trips(
            &shared(&format!("data/mapf/{name}-random-1.scen"))?,
            map.frame(),
        )?;
        let trips: Vec<_> = lines.iter().map(|line| Trip::new(line.start, line.goal)).collect();
        for (agents, rival_cost) in [100, 400].into_iter().zip(rival_costs) {
            let started = Instant::now();
            let time_used = || started.elapsed().as_secs_f64() / TIME_LIMIT_S;
            let roadmap = Roadmap::of_cells(&map.map(|state| state == Occupancy::Free));
            let mut solver = Solver::start(&roadmap, &trips[..agents], 1, &|| time_used() >= 1.0)?;
            let (first_ms, first_cost) =
                (1e3 * started.elapsed().as_secs_f64(), solver.sum_of_costs());
            solver.improve(&time_used);
            let (bound, cost) = (solver.lower_bound(), solver.sum_of_costs());
            let ratio = cost as f64 / rival_cost as f64;
            println!(
                "| {name} | {agents} | {bound} | {first_ms:.0} | {first_cost} | {cost} | {rival_cost} | {ratio:.3} |"
            );
            ratios.push(ratio);
        }
    }
    println!("\nGeometric mean of the ratios: {:.3}", geometric_mean(&ratios));
    Ok(())
}
