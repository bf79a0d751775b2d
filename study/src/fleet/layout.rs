//! Other start positions and other places for the boxes. The paper gives neither, so the study shows how
//! much its savings depend on ours.

use radioway_grid::{Cell, Connectivity, Frame, Grid, Occupancy, OccupancyGrid, Regions, Window};
use radioway_sim::Scenario;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// What a mission draws at random from its seed, in place of the scenario's own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    /// Nothing.
    Fixed,
    /// The start positions, anywhere along the edge.
    RandomStarts,
    /// The places of the boxes, which keep their sizes.
    RandomBoxes,
}

/// The scenario's own starts are this far from the edge too.
const START_MARGIN_M: f64 = 1.0;
/// Vehicles start at least so far apart.
const START_GAP_M: f64 = 1.0;
/// Boxes keep this far from each other and from the edge, which leaves every start and passage open.
const BOX_GAP_M: f64 = 2.0;

impl Layout {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Fixed => "fixed",
            Self::RandomStarts => "random-starts",
            Self::RandomBoxes => "random-boxes",
        }
    }

    /// The random layouts are for the paper's square only: they rely on its open floor. With one seed, a
    /// larger fleet has the boxes and the starts of a smaller one.
    pub(super) fn apply(self, scenario: &mut Scenario) {
        let rng = &mut Pcg64::seed_from_u64(scenario.seed);
        match self {
            Self::Fixed => {}
            Self::RandomStarts => {
                scenario.vehicles.starts =
                    starts_along_edge(scenario.map.frame(), scenario.vehicles.count, rng);
            }
            Self::RandomBoxes => scenario.map = with_boxes_moved(&scenario.map, rng),
        }
    }
}

fn starts_along_edge(frame: &Frame, count: usize, rng: &mut Pcg64) -> Vec<[f64; 2]> {
    let side_m = f64::from(frame.width()) * frame.resolution_m();
    let low = START_MARGIN_M;
    let high = side_m - START_MARGIN_M;
    let mut starts: Vec<[f64; 2]> = Vec::new();
    while starts.len() < count {
        let along = rng.random_range(low..high);
        let on_each_side = [[along, low], [along, high], [low, along], [high, along]];
        let [x, y] = on_each_side[rng.random_range(0..on_each_side.len())];
        if starts.iter().all(|other| (other[0] - x).hypot(other[1] - y) >= START_GAP_M) {
            starts.push([x, y]);
        }
    }
    starts
}

fn with_boxes_moved(map: &OccupancyGrid, rng: &mut Pcg64) -> OccupancyGrid {
    let frame = *map.frame();
    let gap = (BOX_GAP_M / frame.resolution_m()).round() as i32;
    let mut placed: Vec<Window> = Vec::new();
    for original in boxes(map) {
        let width = original.xs().len() as i32;
        let height = original.ys().len() as i32;
        let draws = std::iter::repeat_with(|| {
            let x = rng.random_range(gap..=frame.width() as i32 - gap - width);
            let y = rng.random_range(gap..=frame.height() as i32 - gap - height);
            Window::new(Cell::new(x, y), Cell::new(x + width, y + height))
        });
        let is_clear = |moved: &Window| {
            placed.iter().all(|other| other.grown(gap as u32).overlap(*moved).cell_count() == 0)
        };
        let moved = draws.into_iter().find(is_clear);
        placed.extend(moved);
    }
    let mut moved = Grid::filled(frame, Occupancy::Free);
    placed.into_iter().for_each(|window| moved.view_mut(window).fill(Occupancy::Occupied));
    moved
}

/// The rectangle round each obstacle.
fn boxes(map: &OccupancyGrid) -> Vec<Window> {
    let obstacles = Regions::of(map, Connectivity::Edges, |state| state != Occupancy::Free);
    let mut boxes = vec![None::<Window>; obstacles.sizes().len()];
    for (cell, obstacle) in obstacles.cells() {
        boxes[obstacle] = Some(boxes[obstacle].unwrap_or(Window::around(cell, 0)).including(cell));
    }
    boxes.into_iter().flatten().collect()
}

#[cfg(test)]
mod tests {
    use radioway_grid::{Clearance, Point};

    use super::*;

    fn drawn(layout: Layout, vehicles: usize, seed: u64) -> Scenario {
        let mut scenario = Scenario::built_in("paper-mapping").unwrap();
        scenario.vehicles.count = vehicles;
        scenario.seed = seed;
        layout.apply(&mut scenario);
        scenario
    }

    #[test]
    fn moved_boxes_keep_their_sizes_and_leave_the_starts_open() {
        let sizes = |scenario: &Scenario| {
            let mut sizes: Vec<_> =
                boxes(&scenario.map).iter().map(|it| (it.xs().len(), it.ys().len())).collect();
            sizes.sort_unstable();
            sizes
        };
        let fixed = drawn(Layout::Fixed, 8, 1);
        assert_eq!(sizes(&fixed).len(), 7);
        for seed in 1..=5 {
            let moved = drawn(Layout::RandomBoxes, 8, seed);
            assert!(sizes(&moved) == sizes(&fixed) && moved.map != fixed.map, "seed {seed}");
            let drivable = Clearance::default().drivable(&moved.map);
            let is_open = |&[x, y]: &[f64; 2]| drivable.at(Point::new(x, y)) == Some(true);
            assert!(moved.vehicles.starts.iter().all(is_open), "seed {seed}");
        }
    }

    #[test]
    fn a_larger_fleet_adds_starts_along_the_edge() {
        let starts = |vehicles, seed| drawn(Layout::RandomStarts, vehicles, seed).vehicles.starts;
        let seven = starts(7, 1);
        assert!(seven.len() == 7 && seven.starts_with(&starts(2, 1)) && seven != starts(7, 2));
        assert!(seven.iter().all(|start| start.contains(&1.0) || start.contains(&39.0)));
    }
}
