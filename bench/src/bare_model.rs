//! The paper's way of exploring, written a second time with none of our mapping, piloting or services. It
//! takes only the scene and the settings of `paper-mapping`. If its times differ from those of
//! `radioway study`, the cause lies in our code.
//!
//! Its vehicles pass through each other, know their way round unseen boxes, and never wait for an answer.

use std::f64::consts::TAU;

use anyhow::{Context, Result};
use pathfinding::prelude::astar;
use radioway_grid::{Cell, Clearance, Grid, Occupancy, Point, Window};
use radioway_sim::Scenario;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;

use crate::measure::{quantile, table};

const SEEDS: u64 = 40;
/// The paper's time step, its bound on a waypoint's random offset, and the share of cells left at the end.
const STEP_S: f64 = 0.25;
const MAX_OFFSET_CELLS: i32 = 5;
const EPSILON: f64 = 1e-4;
/// A search's costs are whole numbers, in these parts of a cell.
const COST_PER_CELL: f64 = 1000.0;

struct World {
    scenario: Scenario,
    drivable: Grid<bool>,
    /// The cells that a lidar can see: the free ones, and the outlines of the boxes.
    visible: Grid<bool>,
    /// The cells that each beam passes, as offsets from the vehicle.
    beams: Vec<Vec<Cell>>,
}

struct Vehicle {
    cell: Cell,
    seen: Grid<bool>,
    /// The rest of the way to its waypoint, with the next cell last.
    way: Vec<Cell>,
    /// How far it may still drive in this step.
    reach_cells: f64,
    next_sync_s: f64,
}

pub(crate) fn run() -> Result<()> {
    let world = World::new(Scenario::built_in("paper-mapping").context("it is not built in")?)?;
    table(&["Vehicles", "Mean time (s)", "Standard error (s)", "Least to most (s)", "Saved"]);
    let mut alone_s = None;
    for vehicles in 1..=world.scenario.vehicles.starts.len() {
        let times_s: Vec<_> =
            (1..=SEEDS).into_par_iter().map(|seed| world.explore(vehicles, seed)).collect();
        let count = SEEDS as f64;
        let mean_s = times_s.iter().sum::<f64>() / count;
        let squares: f64 = times_s.iter().map(|time_s| (time_s - mean_s).powi(2)).sum();
        let error_s = (squares / (count - 1.0) / count).sqrt();
        let [least_s, most_s] = [0.0, 1.0].map(|share| quantile(&times_s, share));
        let saved = 100.0 * (1.0 - mean_s / *alone_s.get_or_insert(mean_s));
        println!(
            "| {vehicles} | {mean_s:.0} | {error_s:.1} | {least_s:.0} to {most_s:.0} | {saved:.0}% |"
        );
    }
    Ok(())
}

impl World {
    fn new(scenario: Scenario) -> Result<Self> {
        let map = &scenario.map;
        let is_free = |cell| map.get(cell) == Some(Occupancy::Free);
        let is_visible = |cell: Cell| is_free(cell) || cell.sides().into_iter().any(is_free);
        let visible = Grid::from_fn(*map.frame(), is_visible);
        let drivable = Clearance::distance(scenario.vehicles.radius_m)?.drivable(map);
        let range_cells = scenario.lidar.range_m / map.frame().resolution_m();
        let count = scenario.lidar.beams;
        let beams = (0..count).map(|i| beam(TAU * i as f64 / count as f64, range_cells)).collect();
        Ok(Self { scenario, drivable, visible, beams })
    }

    /// The time until the master map lacks no more than epsilon of the cells.
    fn explore(&self, vehicles: usize, seed: u64) -> f64 {
        let settings = &self.scenario.vehicles;
        let frame = *self.visible.frame();
        let mut rng = Pcg64::seed_from_u64(seed);
        let mut master = Grid::filled(frame, false);
        let start = |&[x, y]: &[f64; 2]| Vehicle {
            cell: frame.cell_of(Point::new(x, y)),
            seen: master.clone(),
            way: Vec::new(),
            reach_cells: 0.0,
            next_sync_s: rng.random_range(0.0..settings.sync_period_s),
        };
        let mut fleet: Vec<_> = settings.starts[..vehicles].iter().map(start).collect();
        let mut time_s = 0.0;
        loop {
            for vehicle in &mut fleet {
                self.scan(vehicle);
                if time_s >= vehicle.next_sync_s {
                    vehicle.next_sync_s += settings.sync_period_s;
                    for (all, own) in master.values_mut().iter_mut().zip(vehicle.seen.values_mut())
                    {
                        *all |= *own;
                        *own = *all;
                    }
                    if self.unseen(&master).count() as f64 <= EPSILON * frame.cell_count() as f64 {
                        return time_s;
                    }
                }
                if vehicle.way.is_empty() {
                    vehicle.way = self.way_to_next_waypoint(vehicle, &mut rng).unwrap_or_default();
                }
                vehicle.drive(settings.speed_mps * STEP_S / frame.resolution_m());
            }
            time_s += STEP_S;
        }
    }

    fn scan(&self, vehicle: &mut Vehicle) {
        for beam in &self.beams {
            for offset in beam {
                let cell = vehicle.cell.offset(offset.x, offset.y);
                let Some(state) = self.scenario.map.get(cell) else { break };
                vehicle.seen[cell] = true;
                if state != Occupancy::Free {
                    break;
                }
            }
        }
    }

    fn unseen<'a>(&'a self, seen: &'a Grid<bool>) -> impl Iterator<Item = Cell> + 'a {
        let cells = self.visible.values().iter().zip(seen.values()).enumerate();
        let left = cells.filter(|&(_, (&visible, &seen))| visible && !seen);
        left.map(|(index, _)| seen.frame().cell_at(index))
    }

    /// The waypoint is the drivable cell nearest to the nearest unseen one, plus a random offset.
    fn way_to_next_waypoint(&self, vehicle: &Vehicle, rng: &mut Pcg64) -> Option<Vec<Cell>> {
        let squared_distance = |a: Cell, b: Cell| (a.x - b.x).pow(2) + (a.y - b.y).pow(2);
        let target =
            self.unseen(&vehicle.seen).min_by_key(|&cell| squared_distance(cell, vehicle.cell))?;
        let [dx, dy] = [(); 2].map(|()| rng.random_range(-MAX_OFFSET_CELLS..=MAX_OFFSET_CELLS));
        let radius = self.drivable.frame().width();
        let waypoint = self.drivable.nearest(target.offset(dx, dy), radius, |_, fits| fits)?;

        let cost = |from: Cell, to: Cell| (COST_PER_CELL * from.distance(to)) as u32;
        let neighbours = |&from: &Cell| {
            let around = Window::around(from, 1).cells();
            let open = around.filter(|&to| self.drivable.get(to) == Some(true));
            open.map(move |to| (to, cost(from, to)))
        };
        let estimate = |&cell: &Cell| cost(cell, vehicle.cell);
        astar(&waypoint, neighbours, estimate, |&cell| cell == vehicle.cell).map(|(way, _)| way)
    }
}

impl Vehicle {
    fn drive(&mut self, cells: f64) {
        self.reach_cells += cells;
        while let Some(next) = self.way.pop_if(|next| next.distance(self.cell) <= self.reach_cells)
        {
            self.reach_cells -= next.distance(self.cell);
            self.cell = next;
        }
        if self.way.is_empty() {
            self.reach_cells = 0.0;
        }
    }
}

/// Each step goes one cell along the axis that is nearer to the beam.
fn beam(angle: f64, range_cells: f64) -> Vec<Cell> {
    let (dy, dx) = angle.sin_cos();
    let major = dx.abs().max(dy.abs());
    let cell = |step: i32| {
        let [x, y] = [dx, dy].map(|along| (f64::from(step) * along / major).round() as i32);
        Cell::new(x, y)
    };
    (0..=(range_cells * major) as i32).map(cell).collect()
}
