//! The planners that ours is compared with.

use std::f64::consts::SQRT_2;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use radioway_grid::{Cell, Grid};
use radioway_planner::Query;

use crate::cases::Case;

/// What a cell's length of driving costs in each cell. It is infinite where vehicles do not fit.
pub(crate) struct CostGrid {
    factors: Grid<f32>,
    /// The costs of a straight and of a diagonal step into each cell, or zeros if there is none.
    steps: Grid<[u32; 2]>,
    cheapest: [u32; 2],
}

/// Fine enough to be exact in our sense, and coarse enough for 32 bits.
const PER_CELL: f64 = 100_000.0;

impl CostGrid {
    pub(crate) fn new(case: &Case, alpha: f64) -> Self {
        let (drivable, weights) =
            (case.rules.clearance.drivable(&case.map), case.coverage().weights(case.rules.weight));
        let factor = |cell| {
            if drivable[cell] {
                (1.0 - alpha as f32 * weights[cell]).max(0.0)
            } else {
                f32::INFINITY
            }
        };
        let factors = Grid::from_fn(*case.map.frame(), factor);
        let steps =
            |factor: f64| [1.0, SQRT_2].map(|length| ((factor * length * PER_CELL) as u32).max(1));
        let cheapest = steps((1.0 - alpha).max(0.0));
        Self {
            steps: factors
                .map(|factor| if factor.is_finite() { steps(f64::from(factor)) } else { [0; 2] }),
            factors,
            cheapest,
        }
    }

    /// The cost in metres by the `pathfinding` crate's A*, with the costs and the heuristic that
    /// ours has without an index. Nodes are 32-bit indices, and successors are not allocated.
    pub(crate) fn pathfinding(&self, query: &Query) -> Option<f64> {
        let frame = self.steps.frame();
        let (start, goal) = (frame.cell_of(query.from), frame.cell_of(query.to));
        let node = |cell: Cell| cell.y as u32 * frame.width() + cell.x as u32;
        let open = |cell| self.steps.get(cell).is_some_and(|steps| steps[0] > 0);
        let successors = |&from: &u32| {
            let from = frame.cell_at(from as usize);
            [(1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (-1, -1), (1, -1)]
                .into_iter()
                .filter_map(move |(dx, dy)| {
                    let (to, diagonal) = (from.offset(dx, dy), dx != 0 && dy != 0);
                    let allowed = open(to)
                        && (!diagonal || open(from.offset(dx, 0)) && open(from.offset(0, dy)));
                    allowed.then(|| (node(to), self.steps[to][usize::from(diagonal)]))
                })
        };
        let heuristic = |&node: &u32| {
            let cell = frame.cell_at(node as usize);
            let (dx, dy) = (cell.x.abs_diff(goal.x), cell.y.abs_diff(goal.y));
            dx.abs_diff(dy) * self.cheapest[0] + dx.min(dy) * self.cheapest[1]
        };
        let goal_node = node(goal);
        let (_, cost) =
            pathfinding::prelude::astar(&node(start), successors, heuristic, |&node| {
                node == goal_node
            })?;
        Some(f64::from(cost) / PER_CELL * frame.resolution_m())
    }

    /// The seconds that pyastar2d takes for all the queries, at best. It charges a diagonal like a
    /// straight step and cuts corners, so its routes are not compared.
    pub(crate) fn pyastar2d(&self, queries: &[Query], rounds: usize) -> Result<f64> {
        self.run_script("pyastar.py", queries, serde_json::json!({ "rounds": rounds }))
    }

    /// The mean ratio of these costs, in cells, to the least that fast marching finds for the queries.
    pub(crate) fn against_marching(&self, queries: &[Query], costs: &[f64]) -> Result<f64> {
        self.run_script("marching.py", queries, serde_json::json!({ "costs": costs }))
    }

    fn run_script(
        &self,
        script: &str,
        queries: &[Query],
        mut job: serde_json::Value,
    ) -> Result<f64> {
        let (frame, folder) = (self.factors.frame(), tempfile::tempdir()?);
        let row_and_column = |point| [frame.cell_of(point).y, frame.cell_of(point).x];
        job["pairs"] = queries
            .iter()
            .map(|query| serde_json::json!([query.from, query.to].map(row_and_column)))
            .collect();
        job["width"] = frame.width().into();
        job["height"] = frame.height().into();
        std::fs::write(folder.path().join("job.json"), job.to_string())?;
        std::fs::write(
            folder.path().join("costs.f32"),
            self.factors
                .values()
                .iter()
                .flat_map(|factor| factor.to_le_bytes())
                .collect::<Vec<_>>(),
        )?;
        python(script, &[&folder.path().to_string_lossy()])
    }
}

/// Runs one of the scripts in `bench/`, which prints a number.
pub(crate) fn python(script: &str, arguments: &[&str]) -> Result<f64> {
    let mut command = Command::new("python3");
    command
        .arg(format!("{}/{script}", env!("CARGO_MANIFEST_DIR")))
        .args(arguments)
        .stderr(Stdio::inherit());
    let output = command.output().context("python3 cannot be started")?;
    ensure!(output.status.success(), "{script} failed; start the benchmark with bench/run");
    Ok(String::from_utf8(output.stdout)?.trim().parse()?)
}
