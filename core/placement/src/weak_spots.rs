//! Ranks a site's dead zones, and its access points by what hangs on each alone.

use radioway_grid::{Cell, Connectivity, Grid, Point, Regions};
use radioway_radio::Coverage;

use crate::Demand;

/// What has no link, in a dead zone or after a failure.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Loss {
    /// The floor.
    pub area_m2: f64,
    /// The sum over all ways of their lengths there.
    pub traffic_m: f64,
    /// How many ways pass there.
    pub ways: usize,
    /// The longest stretch that one of them has there.
    pub longest_m: f64,
}

/// The connected stretches of the floor that have no link, each with the point of it that is nearest to its
/// middle. Those with the most traffic come first, and then the largest.
pub fn dead_zones(coverage: &Coverage, floor: &Demand, traffic: &Demand) -> Vec<(Point, Loss)> {
    let frame = *coverage.frame();
    let counts = |cell| floor.weights[cell] > 0 || traffic.weights[cell] > 0;
    let dark = Grid::from_fn(frame, |cell| counts(cell) && !coverage.covers(cell));
    let regions = Regions::of(&dark, Connectivity::Corners, |is_dark| is_dark);
    let sizes = regions.sizes();
    let mut middles = vec![Point::default(); sizes.len()];
    for (cell, zone) in regions.cells() {
        let centre = frame.centre(cell);
        middles[zone].x += centre.x / sizes[zone] as f64;
        middles[zone].y += centre.y / sizes[zone] as f64;
    }
    let mut nearest = vec![(f64::INFINITY, Point::default()); sizes.len()];
    for (cell, zone) in regions.cells() {
        let distance_m = frame.centre(cell).distance(middles[zone]);
        if distance_m < nearest[zone].0 {
            nearest[zone] = (distance_m, frame.centre(cell));
        }
    }
    let losses = losses(sizes, traffic, |cell| regions.region_of(cell));
    ranked(nearest.into_iter().map(|(_, point)| point).zip(losses))
}

/// For each access point, by its place in the list, what no other covers. They are ranked likewise.
pub fn failures(coverage: &Coverage, floor: &Demand, traffic: &Demand) -> Vec<(usize, Loss)> {
    let counts = coverage.counts();
    let all = 0..coverage.access_points().len();
    let only_server = |cell: Cell| {
        (counts[cell] == 1).then(|| all.clone().find(|&index| coverage.serves(index, cell)))?
    };
    let mut sizes = vec![0; all.len()];
    let cells = coverage.frame().window().cells().filter(|&cell| floor.weights[cell] > 0);
    cells.filter_map(only_server).for_each(|index| sizes[index] += 1);
    ranked(losses(&sizes, traffic, only_server).into_iter().enumerate())
}

/// For parts of the map with these numbers of cells. `part_of` says which one a cell is in, if any.
fn losses(sizes: &[usize], traffic: &Demand, part_of: impl Fn(Cell) -> Option<usize>) -> Vec<Loss> {
    let resolution_m = traffic.weights.frame().resolution_m();
    let of_size =
        |&cells: &usize| Loss { area_m2: cells as f64 * resolution_m.powi(2), ..Loss::default() };
    let mut losses: Vec<_> = sizes.iter().map(of_size).collect();
    let mut last_ways = vec![None; sizes.len()];
    for (number, way) in traffic.ways.iter().enumerate() {
        let steps =
            way.array_windows().map(|&[from, to]| (part_of(to), from.distance(to) * resolution_m));
        for stretch in steps.collect::<Vec<_>>().chunk_by(|a, b| a.0 == b.0) {
            let Some(part) = stretch[0].0 else { continue };
            let length_m = stretch.iter().map(|(_, step_m)| step_m).sum();
            let loss = &mut losses[part];
            loss.traffic_m += length_m;
            loss.longest_m = loss.longest_m.max(length_m);
            loss.ways += usize::from(last_ways[part].replace(number) != Some(number));
        }
    }
    losses
}

fn ranked<T>(losses: impl Iterator<Item = (T, Loss)>) -> Vec<(T, Loss)> {
    let mut losses: Vec<_> = losses.collect();
    losses.sort_by(|(_, a), (_, b)| {
        b.traffic_m.total_cmp(&a.traffic_m).then(b.area_m2.total_cmp(&a.area_m2))
    });
    losses
}
