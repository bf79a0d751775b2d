//! `radio place` beside plain greedy and the optimum, its time, and what its access points do for a fleet.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use radioway_grid::{Cell, Connectivity, Occupancy, Point, Regions};
use radioway_placement::{Demand, Goal, Request};
use radioway_planner::Query;
use radioway_radio::{AccessPoint, AccessPoints, Coverage};
use radioway_sim::{OrderRecord, Simulation};
use rayon::prelude::*;

use crate::cases::{Case, shared};
use crate::measure::table;
use crate::orders::shift_with_grants;
use crate::rivals::python;
use crate::usage::mean_usage;

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
pub(crate) enum Part {
    Quality,
    Time,
    Traffic,
}

const WALL_LOSSES_DB: [f64; 2] = [0.0, 6.0];
/// Plain greedy tries free cells this far apart.
const GREEDY_SPACING_M: f64 = 0.5;
/// HiGHS gets about so many candidates.
const THINNED: usize = 80;
const FLEET: usize = 10;

/// A building with no access point yet, and a kind to add.
struct Site {
    case: Case,
    model: AccessPoint,
    /// For each cell, whether it is in the largest drivable region.
    counts: Vec<bool>,
}

pub(crate) fn run(parts: &[Part]) -> Result<()> {
    parts.iter().try_for_each(|part| match part {
        Part::Quality => quality(),
        Part::Time => time(),
        Part::Traffic => traffic(),
    })
}

fn quality() -> Result<()> {
    table(&[
        "Map",
        "Wall loss (dB)",
        "Added",
        "Covered",
        "Plain greedy",
        "Candidates",
        "Covered",
        "Plain greedy",
        "HiGHS",
        "Ratio",
    ]);
    for (name, count) in [("depot", 5), ("willow", 8), ("hospital", 6)] {
        for wall_loss_db in WALL_LOSSES_DB {
            let site = Site::new(name, wall_loss_db)?;
            let frame = site.case.map.frame();
            let all = site.lattice((GREEDY_SPACING_M / frame.resolution_m()).round() as i32);
            let thinned = (1..)
                .map(|spacing| site.lattice(spacing))
                .skip(9)
                .find(|spots| spots.len() <= THINNED);
            let thinned = thinned.context("no lattice")?;
            let total = site.counts.iter().filter(|&&counts| counts).count() as f64;
            let ours = site.place(count, Some(thinned.clone()))?;
            let best = site.optimum(count, &thinned)? / total;
            println!(
                "| {name} | {wall_loss_db} | {count} | {:.2}% | {:.2}% | {} | {:.2}% | {:.2}% | {:.2}% | {:.4} |",
                100.0 * site.place(count, None)?,
                100.0 * site.greedy(count, &all) as f64 / total,
                thinned.len(),
                100.0 * ours,
                100.0 * site.greedy(count, &thinned) as f64 / total,
                100.0 * best,
                ours / best,
            );
        }
    }
    Ok(())
}

fn time() -> Result<()> {
    table(&["Map", "Range (m)", "Wall loss (dB)", "Time on one core (s)", "Peak memory (MiB)"]);
    let folder = tempfile::tempdir()?;
    for (name, path, range_m) in [
        ("hospital", "aws_hospital/hospital.yaml", 7.8),
        ("car park", "izs_carpark/map.yaml", 11.0),
    ] {
        for wall_loss_db in WALL_LOSSES_DB {
            let map = std::path::absolute(shared(&format!("data/ros/{path}"))?)?;
            let arguments = format!(
                "radio place --map {} --add 10 --range {range_m} --wall-loss {wall_loss_db}",
                map.display()
            );
            let usage = mean_usage(folder.path(), &arguments)?;
            println!(
                "| {name} | {range_m} | {wall_loss_db} | {:.1} | {:.0} |",
                usage.cpu_s, usage.peak_mib
            );
        }
    }
    Ok(())
}

/// The access points are placed by the orders of another seed than the one that the fleet then gets.
fn traffic() -> Result<()> {
    table(&["Map", "Two more placed for", "Area covered", "Time offline", "Orders an hour"]);
    for name in ["warehouse", "hospital"] {
        let case = Case::load(name)?;
        let (frame, coverage, planner) = (*case.map.frame(), case.coverage(), case.planner());
        let mut other_shift = shift_with_grants(name, FLEET)?;
        (other_shift.seed, other_shift.time_limit_s) = (2, 1.0);
        let way = |order: &OrderRecord| {
            let [from, to] = [order.from, order.to].map(|[x, y]| Point::new(x, y));
            let route = planner.plan(&Query::new(from, to))?;
            Ok(route.path.into_iter().map(|point| frame.cell_of(point)).collect())
        };
        let orders = Simulation::new(other_shift).run()?.orders;
        let ways = orders.par_iter().map(way).collect::<Result<_>>()?;
        let floor = Demand::of_floor(planner.drivable());
        let traffic = Demand::of_ways(frame, ways);
        for (aim, demand, count) in
            [("none", &floor, 0), ("area", &floor, 2), ("traffic", &traffic, 2)]
        {
            let request = Request::new(
                &case.map,
                &coverage,
                demand,
                case.access_points[0].clone(),
                Goal::Add(count),
            );
            let placement = request.solve(&|_, _, _| {})?;
            let mut all = case.access_points.to_vec();
            for mut added in placement.added {
                added.access_point.id = format!("new-{}", all.len());
                all.push(added.access_point);
            }
            let mut scenario = shift_with_grants(name, FLEET)?;
            scenario.access_points = AccessPoints::new(all)?;
            let report = Simulation::new(scenario).run()?;
            println!(
                "| {name} | {aim} | {:.1}% | {:.1}% | {:.0} |",
                100.0 * floor.share_covered(&placement.counts, 1),
                100.0 * report.link_down_fraction,
                report.orders_per_hour
            );
        }
    }
    Ok(())
}

impl Site {
    fn new(name: &str, wall_loss_db: f64) -> Result<Self> {
        let case = Case::load(name)?;
        let mut model = case.access_points[0].clone();
        model.wall_loss_db = wall_loss_db;
        let regions =
            Regions::of(&case.rules.clearance.drivable(&case.map), Connectivity::Edges, |fits| {
                fits
            });
        let largest = regions.largest();
        let counts = case
            .map
            .frame()
            .window()
            .cells()
            .map(|cell| regions.region_of(cell) == largest)
            .collect();
        Ok(Self { case, model, counts })
    }

    fn lattice(&self, spacing: i32) -> Vec<Point> {
        let map = &self.case.map;
        let is_spot = |cell: &Cell| {
            cell.x % spacing == spacing / 2
                && cell.y % spacing == spacing / 2
                && map[*cell] == Occupancy::Free
        };
        map.frame().window().cells().filter(is_spot).map(|cell| map.frame().centre(cell)).collect()
    }

    fn place(&self, count: usize, mounts: Option<Vec<Point>>) -> Result<f64> {
        let Case { map, rules, .. } = &self.case;
        let nothing = Coverage::new(&AccessPoints::default(), map);
        let floor = Demand::of_floor(&rules.clearance.drivable(map));
        let mut request = Request::new(map, &nothing, &floor, self.model.clone(), Goal::Add(count));
        request.mounts = mounts;
        Ok(floor.share_covered(&request.solve(&|_, _, _| {})?.counts, 1))
    }

    /// The ranges of cell indices that an access point covers at each spot.
    fn footprints(&self, spots: &[Point]) -> Vec<Vec<std::ops::Range<usize>>> {
        let width = self.case.map.frame().width() as usize;
        let footprint = |&position| {
            let mut access_point = self.model.clone();
            access_point.position = position;
            let runs = access_point.covered_runs(&self.case.map).into_iter();
            runs.map(|(y, xs)| {
                y as usize * width + xs.start as usize..y as usize * width + xs.end as usize
            })
            .collect()
        };
        spots.par_iter().map(footprint).collect()
    }

    /// The cells that are covered by taking the best spot again and again.
    fn greedy(&self, count: usize, spots: &[Point]) -> usize {
        let footprints = self.footprints(spots);
        let mut left = self.counts.clone();
        let mut covered = 0;
        for _ in 0..count {
            let gain = |runs: &Vec<std::ops::Range<usize>>| -> usize {
                runs.iter()
                    .map(|run| left[run.clone()].iter().filter(|&&is_left| is_left).count())
                    .sum()
            };
            let Some((gain, best)) =
                footprints.par_iter().map(|runs| (gain(runs), runs)).max_by_key(|(gain, _)| *gain)
            else {
                break;
            };
            covered += gain;
            best.iter().for_each(|run| left[run.clone()].fill(false));
        }
        covered
    }

    /// Cells that the same candidates cover make one row of the program.
    fn optimum(&self, count: usize, spots: &[Point]) -> Result<f64> {
        let mut covering = vec![0_u128; self.counts.len()];
        for (index, runs) in self.footprints(spots).into_iter().enumerate() {
            runs.into_iter().flatten().for_each(|cell| covering[cell] |= 1 << index);
        }
        let mut groups = BTreeMap::<u128, usize>::new();
        for (candidates, _) in
            covering.into_iter().zip(&self.counts).filter(|&(it, &counts)| it != 0 && counts)
        {
            *groups.entry(candidates).or_default() += 1;
        }
        let listed = |bits: u128| {
            (0..spots.len()).filter(|index| bits >> index & 1 == 1).collect::<Vec<_>>()
        };
        let groups: Vec<_> =
            groups.into_iter().map(|(bits, weight)| (weight, listed(bits))).collect();
        let job = tempfile::NamedTempFile::new()?;
        std::fs::write(
            &job,
            serde_json::json!({"count": count, "candidates": spots.len(), "groups": groups})
                .to_string(),
        )?;
        python("cover.py", &[&job.path().to_string_lossy()])
    }
}
