use std::collections::BTreeMap;

use radioway_grid::{Frame, Point, Tiles, Window};
use radioway_proto::v1;

/// The version at which a caller has each tile of the master map, for one that asks only for the changes
/// in some of them.
///
/// ```
/// use radioway_grid::{Frame, Point, Pose};
/// use radioway_proto::v1::MapVersion;
/// use radioway_transport::TileVersions;
///
/// let frame = Frame::new(640, 64, 0.1, Pose::default())?;
/// let mut versions = TileVersions::new(frame, MapVersion { epoch: 1, number: 5 });
/// let near = versions.along(&[Point::new(3.0, 3.0)], 5.0);
/// assert_eq!(versions.wanted(&near)[0].runs, [0, 2]);
///
/// versions.note_tiles(&near, MapVersion { epoch: 1, number: 9 });
/// let far = versions.along(&[Point::new(50.0, 3.0)], 5.0);
/// assert!(versions.are_current(&near) && !versions.are_current(&far));
/// assert_eq!((versions.oldest().number, versions.latest().number), (5, 9));
/// # Ok::<(), radioway_grid::InvalidValue>(())
/// ```
#[derive(Debug, Clone)]
pub struct TileVersions {
    frame: Frame,
    layout: Tiles,
    latest: v1::MapVersion,
    numbers: Vec<u64>,
}

impl TileVersions {
    /// For a caller that has the whole map at one version.
    pub fn new(frame: Frame, version: v1::MapVersion) -> Self {
        let numbers = vec![version.number; Tiles::count_in(&frame)];
        Self { frame, layout: Tiles::none(&frame), latest: version, numbers }
    }

    /// The version of the last answer. It goes into [`v1::SyncMapRequest::since`] beside wanted tiles.
    pub fn latest(&self) -> v1::MapVersion {
        self.latest
    }

    /// The version from which a change of the whole map must start.
    pub fn oldest(&self) -> v1::MapVersion {
        let number = self.numbers.iter().copied().min().unwrap_or(self.latest.number);
        v1::MapVersion { number, ..self.latest }
    }

    /// Whether each of these tiles was as in the master map at the last answer.
    pub fn are_current(&self, tiles: &Tiles) -> bool {
        tiles.iter().all(|(number, _)| self.numbers[number] == self.latest.number)
    }

    /// The tiles within `reach_m` of the line through these points, and a few more.
    pub fn along(&self, way: &[Point], reach_m: f64) -> Tiles {
        let frame = &self.frame;
        let mut tiles = self.layout.clone();
        let step_m = f64::from(Tiles::SIDE) * frame.resolution_m();
        // A point of the line is at most half a step from one that is marked.
        let reach = ((reach_m + step_m / 2.0) / frame.resolution_m()) as u32 + 1;
        let most_steps = (frame.width() + frame.height()).div_ceil(Tiles::SIDE);
        let mut marked: Option<Point> = None;
        let mut mark = |point: Point| {
            if marked.is_none_or(|marked| marked.distance(point) > step_m / 4.0) {
                tiles.mark_window(Window::around(frame.cell_of(point), reach));
                marked = Some(point);
            }
        };
        way.first().copied().into_iter().for_each(&mut mark);
        for &[from, to] in way.array_windows() {
            let steps = ((2.0 * from.distance(to) / step_m).ceil() as u32).min(2 * most_steps);
            for step in 1..=steps {
                mark(from.moved(
                    from.bearing(to),
                    from.distance(to) * f64::from(step) / f64::from(steps),
                ));
            }
        }
        tiles
    }

    /// What to put into [`v1::SyncMapRequest::wanted`] to get the changes in these tiles.
    pub fn wanted(&self, tiles: &Tiles) -> Vec<v1::WantedTiles> {
        // For each version, the steps so far and the tile at which they end.
        let mut sets = BTreeMap::<u64, (Vec<u32>, usize)>::new();
        for (tile, _) in tiles.iter() {
            let (steps, end) = sets.entry(self.numbers[tile]).or_default();
            match steps.last_mut() {
                Some(taken) if *end == tile => *taken += 1,
                _ => steps.extend([(tile - *end) as u32, 1]),
            }
            *end = tile + 1;
        }
        sets.into_iter()
            .map(|(since_number, (runs, _))| v1::WantedTiles { since_number, runs })
            .collect()
    }

    /// Notes an answer that has [only the wanted tiles](v1::SyncMapResponse::only_wanted), and is no snapshot.
    pub fn note_tiles(&mut self, tiles: &Tiles, version: v1::MapVersion) {
        tiles.iter().for_each(|(tile, _)| self.numbers[tile] = version.number);
        self.latest = version;
    }

    /// Notes an answer with every change after `since`. Tiles that were older than that stay behind.
    pub fn note_all(&mut self, since: v1::MapVersion, version: v1::MapVersion) {
        self.numbers
            .iter_mut()
            .filter(|number| **number >= since.number)
            .for_each(|number| *number = version.number);
        self.latest = version;
    }
}

#[cfg(test)]
mod tests {
    use radioway_grid::Pose;

    use super::*;

    #[test]
    fn every_place_within_reach_of_the_way_is_wanted_and_no_far_one() {
        let frame = Frame::new(1500, 1100, 0.05, Pose::new(-3.0, 2.0, 0.4)).unwrap();
        let versions = TileVersions::new(frame, v1::MapVersion::default());
        let way = [[100.0, 90.0], [1300.0, 700.0], [1301.0, 700.0], [1200.0, 1000.0]]
            .map(|at| frame.to_point(at));
        let tiles: Vec<_> = versions.along(&way, 4.0).iter().map(|(number, _)| number).collect();
        let fine: Vec<_> = way
            .array_windows()
            .flat_map(|&[a, b]| {
                (0..=400).map(move |i| a.moved(a.bearing(b), a.distance(b) * f64::from(i) / 400.0))
            })
            .collect();
        for cell in frame.window().cells().step_by(997) {
            let distance_m = fine
                .iter()
                .map(|point| point.distance(frame.centre(cell)))
                .fold(f64::MAX, f64::min);
            let is_wanted = tiles.contains(&versions.layout.number_of(cell));
            assert!(
                if is_wanted { distance_m < 13.0 } else { distance_m > 4.0 },
                "{cell:?}, {distance_m} m"
            );
        }
    }
}
