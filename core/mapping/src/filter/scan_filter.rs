use std::collections::{BTreeMap, BTreeSet};

use radioway_grid::{Beam, Cell, Occupancy, OccupancyGrid, Ray, Window};

use super::fan::Fan;
use super::votes::{SeenPast, seen_past, stopped_share};
use super::{AlignedScan, SettledWalls, is_near_obstacle, near_miss_m};
use crate::Observation;
use crate::raster::Raster;

/// Turns one vehicle's scans into observations, and holds back each change to a known cell until
/// its scans have shown that change for a second or two.
///
/// ```
/// use radioway_grid::{Frame, Grid, LaserScan, Occupancy, Point, Pose};
/// use radioway_mapping::{AlignedScan, ScanFilter, SettledWalls};
///
/// let mut map = Grid::filled(Frame::new(100, 20, 0.1, Pose::default())?, Occupancy::Free);
/// let walls = SettledWalls::of(&map);
/// let mut filter = ScanFilter::default();
///
/// // Something stands 2 m ahead, in what the map has as open floor.
/// let scan = LaserScan::new(Pose::new(1.05, 1.05, 0.0), 0.0, 0.0, 12.0, vec![2.0])?;
/// let mut states = Vec::new();
/// for time_ms in (0..2_000).step_by(500) {
///     let aligned = AlignedScan::new(&scan, &map, &[]);
///     filter.observe(&aligned, time_ms, &map, &walls).write_to(&mut map);
///     states.extend(map.at(Point::new(3.05, 1.05)));
/// }
/// assert_eq!(states, [Occupancy::Free, Occupancy::Free, Occupancy::Free, Occupancy::Occupied]);
/// # Ok::<(), radioway_grid::InvalidValue>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct ScanFilter {
    doubts: BTreeMap<Cell, Doubt>,
    last_scan_ms: Option<u64>,
}

/// The evidence against the state of a cell, as a cumulative sum. It ends when it falls to zero.
#[derive(Debug, Clone, Copy)]
struct Doubt {
    /// The state in doubt.
    state: Occupancy,
    /// For how long scans have spoken against it, less the time that they have spoken for it.
    evidence_s: f32,
    last_vote_ms: u64,
}

/// One scan, and what it is compared with.
struct View<'a> {
    fan: &'a Fan,
    map: &'a OccupancyGrid,
    walls: &'a SettledWalls,
}

/// The evidence that changes a cell. Whoever walks by has left a cell before that.
const ENOUGH_S: f32 = 1.25;
/// A cell that is wider than this takes longer to cross, and needs more evidence in step with that.
const FINE_CELL_M: f32 = 0.3;
/// Every vote counts this much less, so that an even split of votes changes nothing.
const VOTE_DISCOUNT: f32 = 0.2;
/// A scan counts for the time since the one before, up to this. So one alone is never enough.
const MAX_SCAN_S: f32 = 1.0;
/// What a scan counts for if it is the first, or if it bears the time of the one before.
const USUAL_SCAN_S: f32 = 0.25;
const SAME_TIME_MS: u64 = 5;
/// A doubt that no scan has spoken to for this long is forgotten.
const FORGET_MS: u64 = 60_000;
/// This bounds the memory and the time that one vehicle can take up.
const MAX_DOUBTS: usize = 16_384;

/// A return is moved this many cells into its surface, since noise puts half of them in front of it.
const DEPTH_CELLS: f64 = 0.4;
/// A beam clears nothing while it runs this near to a surface. That is twice an aligned scan's error.
const GRAZING_M: f64 = 0.03;
/// An obstacle that has not settled, and that a scan sees right through, was mostly a passer-by.
const UNSETTLED_VOTE: f32 = 3.0;
/// Within this distance, one such scan is enough.
const CERTAIN_M: f64 = 1.0;
/// In open floor, a beam that passes counts this much against a new obstacle. With a rough pose its
/// returns are spread over several cells, none of which would otherwise have a majority.
const PASSED_WEIGHT_IN_THE_OPEN: f32 = 0.5;

impl ScanFilter {
    /// What `scan`, which was taken at `time_ms`, observes for sure: the unknown cells that it sees,
    /// the known ones that it confirms, and those against which there is now enough evidence.
    ///
    /// Write the result into `map` before the next call.
    ///
    /// # Panics
    /// If `walls` is for a smaller map.
    pub fn observe(
        &mut self,
        scan: &AlignedScan,
        time_ms: u64,
        map: &OccupancyGrid,
        walls: &SettledWalls,
    ) -> Observation {
        let view = View { fan: &scan.fan, map, walls };
        let mut raster = view.raster();
        let contradicted = view.remove_contradictions(&mut raster);
        let past = seen_past(view.fan, map, contradicted.iter().copied());
        for &cell in contradicted.iter().chain(&past.empty) {
            if self.doubts.len() < MAX_DOUBTS {
                let new = Doubt { state: map[cell], evidence_s: 0.0, last_vote_ms: time_ms };
                self.doubts.entry(cell).or_insert(new);
            }
        }

        let coarseness = (map.frame().resolution_m() as f32 / FINE_CELL_M).max(1.0);
        let scan_s = self.time_that_scan_stands_for_s(time_ms) / coarseness;
        let reach = view.reach();
        let mut outdated = BTreeSet::new();
        self.doubts.retain(|&cell, doubt| {
            let is_stale = doubt.last_vote_ms.abs_diff(time_ms) > FORGET_MS;
            if is_stale || reach.index_of(cell).is_none() {
                return !is_stale;
            }
            if map[cell] != doubt.state {
                return false;
            }
            if let Some(vote) = view.vote_against(cell, &past, contradicted.contains(&cell)) {
                let most_s = if vote.is_finite() { MAX_SCAN_S } else { ENOUGH_S };
                doubt.evidence_s += ((vote - VOTE_DISCOUNT) * scan_s).min(most_s);
                doubt.last_vote_ms = time_ms;
            }
            // A cell in doubt is not confirmed either, or it would undo what another vehicle saw.
            raster.free.remove(cell);
            raster.occupied.remove(cell);
            if doubt.evidence_s >= ENOUGH_S {
                match doubt.state {
                    Occupancy::Free => raster.occupied.set(cell),
                    _ => outdated.insert(cell),
                };
            }
            doubt.evidence_s > 0.0 && doubt.evidence_s < ENOUGH_S
        });
        for &cell in &outdated {
            raster.free.set(cell);
        }
        // Near misses may move a thin panel that is drawn a little too near, but make no hole in it.
        for &cell in outdated.difference(&past.empty) {
            if let Some(surface) = view.undrawn_surface_behind(cell, &outdated) {
                raster.free.remove(surface);
                raster.occupied.set(surface);
            } else if joins_two_parts(map, cell) {
                raster.free.remove(cell);
            }
        }
        raster.observation(map.frame())
    }

    fn time_that_scan_stands_for_s(&mut self, time_ms: u64) -> f32 {
        let gap_ms = self.last_scan_ms.replace(time_ms).map(|last_ms| last_ms.abs_diff(time_ms));
        match gap_ms {
            Some(gap_ms) if gap_ms > SAME_TIME_MS => (gap_ms as f32 / 1e3).min(MAX_SCAN_S),
            _ => USUAL_SCAN_S,
        }
    }
}

/// Whether the occupied cells around `cell` fall into separate groups, as in a wall of one cell.
fn joins_two_parts(map: &OccupancyGrid, cell: Cell) -> bool {
    let ring = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)];
    let is_occupied =
        ring.map(|(x, y)| map.get(Cell::new(cell.x + x, cell.y + y)) == Some(Occupancy::Occupied));
    (0..8).filter(|&i| is_occupied[i] && !is_occupied[(i + 1) % 8]).count() > 1
}

impl View<'_> {
    fn raster(&self) -> Raster {
        let frame = self.map.frame();
        let depth_m = DEPTH_CELLS * frame.resolution_m();
        let sensor = self.fan.sensor.position;
        let mut raster = Raster::empty(self.reach());
        let clear_part = |(beam, clear_m): (&Beam, f64)| {
            let range_m =
                (clear_m + depth_m).min(beam.range_m + if beam.hit { depth_m } else { 0.0 });
            Beam { yaw: self.fan.yaw_of(beam), range_m, hit: false }
        };
        let beams = self.fan.beams.iter().zip(self.fan.clear_ranges_m(GRAZING_M));
        raster.add(frame, sensor, beams.map(clear_part));
        for end in self.fan.returns_deeper_by(depth_m) {
            raster.occupied.set(frame.cell_of(end));
        }
        raster.free.remove_all(&raster.occupied);
        raster
    }

    /// The cells that the scan may say something about.
    fn reach(&self) -> Window {
        Raster::reach(self.map.frame(), self.fan.sensor.position, &self.fan.beams)
    }

    /// Leaves in `raster` what needs no further evidence, and gives the cells that do.
    fn remove_contradictions(&self, raster: &mut Raster) -> BTreeSet<Cell> {
        let Self { map, walls, .. } = self;
        let frame = map.frame();
        let Observation { free, occupied } = raster.observation(frame);
        let mut contradicted = Vec::new();
        for run in free.iter() {
            let states = &map.values()[run.clone()];
            // Most runs are all free, and a fold without an early exit finds that out fastest.
            if states.iter().fold(true, |all, &state| all & (state == Occupancy::Free)) {
                continue;
            }
            for (index, &state) in run.zip(states).filter(|(_, state)| **state != Occupancy::Free) {
                let cell = frame.cell_at(index);
                if state == Occupancy::Occupied || walls.is_beside(map, cell) {
                    raster.free.remove(cell);
                    contradicted.push(cell);
                }
            }
        }
        for cell in occupied.iter().flatten().map(|index| frame.cell_at(index)) {
            // The floor next to a return may be inside the obstacle, so it is not confirmed.
            for beside in Window::around(cell, 1).cells() {
                if map.get(beside) == Some(Occupancy::Free) {
                    raster.free.remove(beside);
                }
            }
            match map[cell] {
                Occupancy::Occupied => {}
                _ if self.is_explained(cell) => raster.occupied.remove(cell),
                Occupancy::Unknown => {}
                Occupancy::Free => {
                    raster.occupied.remove(cell);
                    contradicted.push(cell);
                }
            }
        }
        contradicted.into_iter().collect()
    }

    /// Whether a return in `cell` is a near miss of a settled wall, or has overshot the obstacle
    /// right in front of it.
    fn is_explained(&self, cell: Cell) -> bool {
        let frame = self.map.frame();
        let centre = frame.centre(cell);
        let mut way_back = Ray::new(frame, centre, centre.bearing(self.fan.sensor.position));
        let in_front = way_back.nth(1).and_then(|crossing| self.map.get(crossing.cell));
        in_front == Some(Occupancy::Occupied) || self.walls.is_beside(self.map, cell)
    }

    /// The cell of the return just behind `cell`, unless the map keeps an obstacle there.
    fn undrawn_surface_behind(&self, cell: Cell, outdated: &BTreeSet<Cell>) -> Option<Cell> {
        let Self { fan, map, .. } = self;
        let frame = map.frame();
        let resolution_m = frame.resolution_m();
        let centre = frame.centre(cell);
        let distance_m = fan.sensor.position.distance(centre);
        let returns = fan.towards(centre, resolution_m / distance_m / 2.0).filter(|beam| beam.hit);
        let beyond =
            returns.map(|beam| beam.range_m - distance_m).filter(|&beyond_m| beyond_m > 0.0);
        let beyond_m = beyond.reduce(f64::min)?;
        if beyond_m > near_miss_m(frame) + resolution_m {
            return None;
        }
        let surface_m = beyond_m + DEPTH_CELLS * resolution_m;
        let behind = || Ray::new(frame, centre, fan.sensor.position.bearing(centre)).skip(1);
        let is_kept =
            |cell| map.get(cell) == Some(Occupancy::Occupied) && !outdated.contains(&cell);
        let mut near = behind().take_while(|crossing| crossing.enter_m <= surface_m + resolution_m);
        if near.any(|crossing| is_kept(crossing.cell)) {
            return None;
        }
        behind().find(|crossing| crossing.leave_m > surface_m).map(|crossing| crossing.cell)
    }

    /// How strongly the scan speaks against the state of `cell`: 1 for a clear vote against, and -1
    /// for a clear vote in favour.
    fn vote_against(&self, cell: Cell, past: &SeenPast, is_contradicted: bool) -> Option<f32> {
        let Self { fan, map, walls } = self;
        let is_settled = walls.holds(map, cell);
        if past.edge_on.contains(&cell) {
            return None;
        }
        if past.empty.contains(&cell) {
            let is_close = fan.sensor.position.distance(map.frame().centre(cell)) <= CERTAIN_M;
            return Some(match (is_settled, is_close) {
                (true, _) => 1.0,
                (false, false) => UNSETTLED_VOTE,
                (false, true) => f32::INFINITY,
            });
        }
        // At a flat angle, a beam may end in a cell without having come near its middle.
        let has_return = is_contradicted && map[cell] == Occupancy::Free;
        let stopped = stopped_share(fan, map, cell).or(has_return.then_some(1.0))?;
        let passed = 1.0 - stopped;
        Some(match map[cell] {
            Occupancy::Free if is_near_obstacle(map, cell) => stopped - passed,
            Occupancy::Free => stopped - PASSED_WEIGHT_IN_THE_OPEN * passed,
            // Nothing short of seeing right through it counts against a settled wall.
            _ if is_settled => -1.0,
            _ => passed - stopped,
        })
    }
}
