use std::collections::HashSet;
use std::ops::Deref;
use std::sync::Arc;

use radioway_grid::{InvalidValue, OccupancyGrid};

use crate::footprint::Footprint;
use crate::{AccessPoint, SignalMap};

/// The access points of a site, checked and cheap to clone.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct AccessPoints(Arc<[AccessPoint]>);

impl AccessPoints {
    /// The most access points on one site.
    pub const MAX: usize = 4096;

    /// Checks each access point, and that no two share an id.
    pub fn new(list: Vec<AccessPoint>) -> Result<Self, InvalidValue> {
        InvalidValue::check("access_points.length", list.len(), 0..=Self::MAX)?;
        let measured = list.iter().filter_map(|access_point| access_point.measured.as_ref());
        InvalidValue::check(
            "access_points.measured.cells",
            measured.map(|signal| signal.levels().values().len()).sum(),
            0..=1 << 24,
        )?;
        let mut ids = HashSet::new();
        let check = |(i, access_point): (usize, AccessPoint)| {
            let checked = if ids.insert(access_point.id.clone()) {
                access_point.checked()
            } else {
                Err(InvalidValue::new("id", format!("{:?} is used twice", access_point.id)))
            };
            checked.map_err(|error| error.within(format_args!("access_points[{i}]")))
        };
        list.into_iter().enumerate().map(check).collect::<Result<_, _>>().map(Self)
    }

    /// Fails if none of them covers any cell of `map`, which points to wrong units or a wrong
    /// frame. It stops at the first covered cell, and so costs far less than a whole coverage.
    pub fn check_reach(&self, map: &OccupancyGrid) -> Result<(), InvalidValue> {
        let frame = map.frame();
        if self.iter().any(|access_point| covers_own_cell(access_point, map))
            || self.iter().any(|access_point| covers_any(access_point, map))
        {
            return Ok(());
        }
        let (low, high) = frame.bounds();
        let problem = format!(
            "covers any of the map, which spans x {:.2} to {:.2} m, y {:.2} to {:.2} m; are the positions in metres, in the map's frame?",
            low.x, high.x, low.y, high.y
        );
        Err(InvalidValue::new("no access point", problem))
    }

    /// Like [`AccessPoints::check_reach`], and also fails if just one of them covers nothing.
    ///
    /// # Errors
    ///
    /// The error names the first such access point. The list can be used all the same.
    pub fn check_reach_of_each(&self, map: &OccupancyGrid) -> Result<(), InvalidValue> {
        self.check_reach(map)?;
        let mut idle =
            self.iter().filter(|one| !covers_own_cell(one, map) && !covers_any(one, map));
        let Some(first) = idle.next() else { return Ok(()) };
        let others = match idle.count() {
            0 => String::new(),
            count => format!(", and nor do {count} more"),
        };
        let problem = format!("at {} covers nothing of the map{others}", first.position);
        Err(InvalidValue::new(format!("the access point {:?}", first.id), problem))
    }
}

fn covers_own_cell(access_point: &AccessPoint, map: &OccupancyGrid) -> bool {
    let frame = map.frame();
    let cell = frame.cell_of(access_point.position);
    let is_heard = |signal: &Arc<SignalMap>| signal.margin_db(frame.centre(cell)).is_some();
    frame.contains(cell) && access_point.measured.as_ref().is_none_or(is_heard)
}

fn covers_any(access_point: &AccessPoint, map: &OccupancyGrid) -> bool {
    let footprint = Footprint::new(access_point, map);
    footprint.window().cells().any(|cell| footprint.reach(cell).is_some())
}

impl Deref for AccessPoints {
    type Target = [AccessPoint];

    fn deref(&self) -> &[AccessPoint] {
        &self.0
    }
}

#[cfg(test)]
mod tests {
    use radioway_grid::{Frame, Grid, Occupancy, Point, Pose};

    use super::*;
    use crate::{Coverage, Sector};

    #[test]
    fn the_check_of_reach_agrees_with_the_whole_coverage() {
        let map = Grid::filled(Frame::new(20, 10, 0.5, Pose::default()).unwrap(), Occupancy::Free);
        let mut seen = HashSet::new();
        for (x, y) in (-4..14).flat_map(|x| (-4..9).map(move |y| (f64::from(x), f64::from(y)))) {
            let disc = AccessPoint::new("a", Point::new(x, y), 3.0);
            let frame = Frame::new(3, 3, 0.1, Pose::new(x, y, 0.0)).unwrap();
            let signal = SignalMap::new(Grid::filled(frame, 9), -80.0).unwrap();
            let sector = AccessPoint { sector: Some(Sector::default()), ..disc.clone() };
            for access_point in [disc, sector, AccessPoint::measured("a", signal)] {
                let list = AccessPoints::new(vec![access_point]).unwrap();
                let is_empty = Coverage::new(&list, &map).is_empty();
                assert_eq!(list.check_reach(&map).is_err(), is_empty, "{list:?}");
                seen.insert(is_empty);
            }
        }
        assert_eq!(seen.len(), 2);
    }
}
