//! Looks for the pose, within a few metres and degrees, from which a scan fits the map best.
//!
//! The result only shows that a reported pose is wrong. Nothing is drawn from it.

use radioway_grid::{Cell, Occupancy, OccupancyGrid, Point, Pose, Window};

/// The map's surfaces around a sensor, in squares of `step` cells. A square has 2 if a surface is in
/// it, 1 if one is close by, and else 0.
struct Surfaces {
    corner: Cell,
    step: i32,
    side: usize,
    scores: Vec<u16>,
}

/// The positions that are tried lie at most this far apart, and at least a cell.
const STEP_M: f64 = 0.15;
/// So many are tried along each axis.
const SHIFTS: usize = 32;
/// Headings are tried in steps of a degree, up to so many to each side.
const MAX_TURN_DEGREES: i32 = 12;
/// Returns from further away move too far with each degree.
const MAX_RANGE_M: f64 = 15.0;
/// Returns that are nearer than this to the one before are left out, so each metre counts the same.
const SPACING_M: f64 = 0.2;
/// The width of one vector instruction.
const CELLS_AT_ONCE: usize = 16;

/// `returns` are placed by `sensor`, in the order of their beams. There are at most a few hundred.
pub(super) fn best_pose_near(sensor: Pose, returns: &[Point], map: &OccupancyGrid) -> Pose {
    let frame = map.frame();
    let here = sensor.position;
    let mut returns = returns.to_vec();
    returns.retain(|point| point.distance(here) <= MAX_RANGE_M);
    returns.dedup_by(|point, before| point.distance(*before) < SPACING_M);
    let reach_m = returns.iter().map(|point| point.distance(here)).fold(0.0, f64::max);
    let surfaces = Surfaces::around(here, reach_m, map);

    let middle = SHIFTS as i32 / 2;
    let mut best = (0, 0, sensor);
    for degrees in -MAX_TURN_DEGREES..=MAX_TURN_DEGREES {
        let turn = f64::from(degrees).to_radians();
        let (sin, cos) = turn.sin_cos();
        let turned = |point: &Point| {
            let (x, y) = (point.x - here.x, point.y - here.y);
            Point::new(here.x + x * cos - y * sin, here.y + x * sin + y * cos)
        };
        let squares: Vec<_> =
            returns.iter().map(|point| surfaces.index_of(frame.cell_of(turned(point)))).collect();
        for dy in -middle..middle {
            let row = surfaces.totals_in_row(&squares, dy);
            if row.iter().all(|&total| total < best.0) {
                continue;
            }
            for (dx, &total) in (-middle..).zip(&row) {
                // Along a corridor many poses fit alike, and the nearest of them wins.
                let nearness = -(dx * dx + dy * dy + degrees * degrees);
                if (total, nearness) > (best.0, best.1) {
                    let from = frame.centre(Cell::default());
                    let to = frame.centre(Cell::new(dx * surfaces.step, dy * surfaces.step));
                    let pose = Pose::new(
                        here.x + to.x - from.x,
                        here.y + to.y - from.y,
                        sensor.yaw + turn,
                    );
                    best = (total, nearness, pose);
                }
            }
        }
    }
    best.2
}

impl Surfaces {
    fn around(sensor: Point, reach_m: f64, map: &OccupancyGrid) -> Self {
        let frame = map.frame();
        let step = ((STEP_M / frame.resolution_m() + 1e-6) as i32).max(1);
        let inner = (reach_m / frame.resolution_m()) as i32 / step + SHIFTS as i32 / 2 + 2;
        // Two more squares at each edge take what spills over from the outermost cells.
        let half = inner + 2;
        let centre = frame.cell_of(sensor);
        let side = 2 * half as usize + 1;
        let corner = centre.offset(-half * step, -half * step);
        let mut surfaces = Self { corner, step, side, scores: vec![0; side * side] };

        let is_open = |cell| map.get(cell) != Some(Occupancy::Occupied);
        let window = Window::around(centre, (inner * step) as u32).overlap(frame.window());
        let width = frame.width() as usize;
        let columns: Vec<_> = window.xs().map(|x| surfaces.squares_around(x - corner.x)).collect();
        for y in window.ys() {
            let rows = surfaces.squares_around(y - corner.y);
            let row = &map.values()[y as usize * width..]
                [window.xs().start as usize..window.xs().end as usize];
            for (first, states) in window.xs().step_by(CELLS_AT_ONCE).zip(row.chunks(CELLS_AT_ONCE))
            {
                // Most stretches are all floor, and a fold without an early exit finds that out fastest.
                if states.iter().fold(false, |any, &state| any | (state == Occupancy::Occupied)) {
                    let occupied =
                        (first..).zip(states).filter(|(_, state)| **state == Occupancy::Occupied);
                    let cells = occupied.map(|(x, _)| Cell::new(x, y));
                    for cell in cells.filter(|cell| cell.sides().into_iter().any(is_open)) {
                        surfaces.mark(columns[(cell.x - window.start().x) as usize], rows);
                    }
                }
            }
        }
        surfaces
    }

    /// Along either axis, for a cell so far from the corner: the square close before it, its own, and that close after.
    fn squares_around(&self, place: i32) -> [usize; 3] {
        let close_by = (self.step + 1) / 2;
        [-close_by, 0, close_by].map(|by| ((place + by) / self.step) as usize)
    }

    fn mark(&mut self, columns: [usize; 3], rows: [usize; 3]) {
        for row in rows {
            for column in columns {
                let score = &mut self.scores[row * self.side + column];
                *score = 1.max(*score);
            }
        }
        self.scores[rows[1] * self.side + columns[1]] = 2;
    }

    /// What returns in these squares would score under each shift along x, if shifted `dy` squares along y.
    fn totals_in_row(&self, squares: &[usize], dy: i32) -> [u16; SHIFTS] {
        let offset = dy as isize * self.side as isize - SHIFTS as isize / 2;
        squares.iter().fold([0; SHIFTS], |totals, square| {
            let scores = &self.scores[square.wrapping_add_signed(offset)..][..SHIFTS];
            std::array::from_fn(|dx| totals[dx].wrapping_add(scores[dx]))
        })
    }

    fn index_of(&self, cell: Cell) -> usize {
        let column = (cell.x - self.corner.x) / self.step;
        let row = (cell.y - self.corner.y) / self.step;
        row as usize * self.side + column as usize
    }
}
