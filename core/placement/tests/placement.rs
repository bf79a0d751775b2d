//! Placements against answers that are known, or found by trying everything.

#![cfg(test)]

use radioway_grid::{Cell, Frame, Grid, Occupancy, OccupancyGrid, Point, Pose};
use radioway_placement::{Agreement, Demand, Goal, Placement, Request, dead_zones, failures};
use radioway_radio::{AccessPoint, AccessPoints, Coverage, Reading, Technology};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

fn open_floor(width: u32, height: u32) -> OccupancyGrid {
    Grid::filled(Frame::new(width, height, 1.0, Pose::default()).unwrap(), Occupancy::Free)
}

/// 24 x 16 m of rooms with doors, on a turned frame.
fn rooms() -> OccupancyGrid {
    let frame = Frame::new(240, 160, 0.1, Pose::new(-3.0, 2.0, 0.4)).unwrap();
    let is_wall =
        |cell: Cell| (cell.x % 60 == 59 && cell.y % 80 > 20) || (cell.y == 79 && cell.x % 60 > 15);
    Grid::from_fn(frame, |cell| if is_wall(cell) { Occupancy::Occupied } else { Occupancy::Free })
}

fn floor_of(map: &OccupancyGrid) -> Demand {
    Demand::of_floor(&map.map(|cell| cell == Occupancy::Free))
}

fn disc(range_m: f64) -> AccessPoint {
    AccessPoint::new("new", Point::default(), range_m)
}

/// Access points like `model` at these places, by the radio model alone.
fn coverage_of(
    map: &OccupancyGrid,
    model: &AccessPoint,
    places: impl IntoIterator<Item = Point>,
) -> Coverage {
    let at = |(index, position): (usize, Point)| {
        let mut access_point = model.clone();
        (access_point.id, access_point.position) = (index.to_string(), position);
        access_point
    };
    Coverage::new(
        &AccessPoints::new(places.into_iter().enumerate().map(at).collect()).unwrap(),
        map,
    )
}

fn solve(
    map: &OccupancyGrid,
    demand: &Demand,
    model: &AccessPoint,
    goal: Goal,
    edit: impl Fn(&mut Request<'_>),
) -> Placement {
    let nothing = coverage_of(map, model, []);
    let mut request = Request::new(map, &nothing, demand, model.clone(), goal);
    edit(&mut request);
    request.solve(&|_, _, _| {}).unwrap()
}

fn places(placement: &Placement) -> impl Iterator<Item = Point> {
    placement.added.iter().map(|added| added.access_point.position)
}

fn along_x(y: i32, xs: std::ops::Range<i32>) -> Vec<Cell> {
    xs.map(|x| Cell::new(x, y)).collect()
}

#[test]
fn runs_and_counts_are_the_cells_that_the_radio_model_covers() {
    let map = rooms();
    for (wall_loss_db, technology) in
        [(0.0, Technology::Wifi), (5.0, Technology::Wifi), (0.0, Technology::Wigig)]
    {
        let mut model = disc(5.0);
        (model.wall_loss_db, model.technology) = (wall_loss_db, technology);
        let coverage = coverage_of(
            &map,
            &model,
            [Point::new(1.0, 9.0), Point::new(4.0, 9.5), Point::new(-5.0, 1.0)],
        );
        let counts = coverage.counts();
        assert!(counts.values().contains(&2));
        for cell in map.frame().window().cells() {
            assert_eq!(
                usize::from(counts[cell]),
                (0..3).filter(|&index| coverage.serves(index, cell)).count()
            );
        }
    }
}

#[test]
fn on_mounting_points_it_finds_the_best_three_of_all_that_there_are() {
    let map = rooms();
    let floor = floor_of(&map);
    for seed in 1..=4 {
        let mut rng = Pcg64::seed_from_u64(seed);
        let mut model = disc(8.0);
        model.wall_loss_db = (seed % 2) as f64 * 6.0;
        let mounts: Vec<_> = (0..12)
            .map(|_| map.frame().centre(map.frame().cell_at(rng.random_range(0..240 * 160))))
            .collect();
        let each: Vec<_> =
            mounts.iter().map(|&mount| coverage_of(&map, &model, [mount]).counts()).collect();
        let triples =
            (0..12).flat_map(|a| (0..a).flat_map(move |b| (0..b).map(move |c| [a, b, c])));
        let together = |[a, b, c]: [usize; 3]| {
            Grid::from_fn(*map.frame(), |cell| each[a][cell] + each[b][cell] + each[c][cell])
        };
        let best =
            triples.map(|triple| floor.share_covered(&together(triple), 1)).fold(0.0, f64::max);

        let placement = solve(&map, &floor, &model, Goal::Add(3), |request| {
            request.mounts = Some(mounts.clone())
        });
        assert!(
            placement
                .added
                .iter()
                .all(|added| added.access_point.position == mounts[added.mount.unwrap()])
        );
        let covered =
            floor.share_covered(&coverage_of(&map, &model, places(&placement)).counts(), 1);
        assert_eq!(covered, placement.added[2].share_covered, "seed {seed}");
        assert!(covered >= 0.998 * best, "seed {seed}: {covered} of {best}");
    }
}

#[test]
fn a_corridor_gets_just_as_many_as_fit_end_to_end() {
    let map = open_floor(84, 1);
    let floor = floor_of(&map);
    let placement = solve(&map, &floor, &disc(10.0), Goal::Coverage(1.0), |_| {});
    let mut xs: Vec<_> = places(&placement).map(|place| place.x).collect();
    xs.sort_by(f64::total_cmp);
    assert_eq!((placement.is_goal_met, xs), (true, vec![10.5, 31.5, 52.5, 73.5]));

    let twice =
        solve(&map, &floor, &disc(11.0), Goal::Coverage(1.0), |request| request.redundancy = 2);
    assert_eq!(twice.added.len(), 8);
    assert!(
        coverage_of(&map, &disc(11.0), places(&twice))
            .counts()
            .values()
            .iter()
            .all(|&count| count >= 2)
    );
}

#[test]
fn traffic_draws_an_access_point_to_the_busier_way() {
    let map = open_floor(60, 60);
    let ways =
        vec![along_x(5, 0..60), along_x(50, 30..50), along_x(50, 30..50), along_x(50, 30..50)];
    let placement =
        solve(&map, &Demand::of_ways(*map.frame(), ways), &disc(10.0), Goal::Add(1), |_| {});
    assert!(places(&placement).all(|place| place.distance(Point::new(40.5, 50.5)) < 5.0));
    assert_eq!(placement.added[0].share_covered, 57.0 / 116.0);
}

/// Three discs of 11 cells leave 67 of the 100 steps, in four gaps of at most 17.
#[test]
fn outages_are_bounded_by_as_few_as_can_do_it() {
    let map = open_floor(101, 9);
    let way = Demand::of_ways(*map.frame(), vec![along_x(4, 0..101)]);
    let placement = solve(&map, &way, &disc(5.0), Goal::MaxOutage(20.0), |_| {});
    let coverage = coverage_of(&map, &disc(5.0), places(&placement));
    let covered: Vec<_> =
        along_x(4, 1..101).into_iter().map(|cell| coverage.covers(cell)).collect();
    assert!(covered.split(|&is_covered| is_covered).all(|gap| gap.len() <= 20));
    assert_eq!((placement.is_goal_met, placement.added.len()), (true, 3));
}

#[test]
fn a_goal_that_the_mounting_points_cannot_meet_is_said_to_be_missed() {
    let map = open_floor(60, 5);
    let mounts = vec![Point::new(5.2, 2.0), Point::new(5.3, 2.0), Point::new(900.0, 2.0)];
    let placement = solve(&map, &floor_of(&map), &disc(9.0), Goal::Coverage(0.9), |request| {
        request.mounts = Some(mounts.clone())
    });
    assert_eq!((placement.is_goal_met, places(&placement).collect()), (false, vec![mounts[0]]));
}

#[test]
fn wigig_is_turned_towards_the_floor() {
    let map = open_floor(20, 6);
    let mut model = disc(30.0);
    model.technology = Technology::Wigig;
    let placement = solve(&map, &floor_of(&map), &model, Goal::Add(1), |request| {
        request.mounts = Some(vec![Point::new(22.5, 3.0)])
    });
    let added = &placement.added[0];
    assert_eq!(
        (added.access_point.sector.unwrap().azimuth, added.share_covered),
        (std::f64::consts::PI, 1.0)
    );
}

#[test]
fn weak_spots_are_ranked_by_their_traffic_before_their_area() {
    let map = open_floor(100, 1);
    let coverage = coverage_of(&map, &disc(10.0), [40.5, 55.5, 80.5].map(|x| Point::new(x, 0.5)));
    let traffic = Demand::of_ways(*map.frame(), vec![along_x(0, 60..75), along_x(0, 64..80)]);
    let zones = dead_zones(&coverage, &floor_of(&map), &traffic);
    let figures: Vec<_> =
        zones.iter().map(|(_, it)| (it.area_m2, it.ways, it.traffic_m, it.longest_m)).collect();
    assert_eq!(figures, [(4.0, 2, 8.0, 4.0), (30.0, 0, 0.0, 0.0), (9.0, 0, 0.0, 0.0)]);
    assert_eq!(zones[2].0, Point::new(95.5, 0.5));
    let failures = failures(&coverage, &floor_of(&map), &traffic);
    let figures: Vec<_> =
        failures.iter().map(|(index, it)| (*index, it.area_m2, it.traffic_m)).collect();
    assert_eq!(figures, [(2, 21.0, 15.0), (1, 15.0, 6.0), (0, 15.0, 0.0)]);
}

#[test]
fn readings_are_sorted_by_how_they_differ_from_the_model() {
    let map = open_floor(40, 1);
    let coverage = coverage_of(&map, &disc(10.0), [Point::new(0.5, 0.5)]);
    let readings = [
        (1.5, Some(-47.0)),
        (10.5, Some(-79.0)),
        (5.5, Some(-90.0)),
        (20.5, Some(-70.0)),
        (30.5, None),
        (99.0, None),
    ];
    let agreement = Agreement::of(
        &coverage,
        0,
        &readings.map(|(x, dbm)| Reading { position: Point::new(x, 0.5), dbm }),
    );
    assert_eq!(
        (agreement.readings, agreement.missed[0].x, agreement.unexpected[0].x),
        (5, 5.5, 20.5)
    );
    let [mean_db, rms_db] = agreement.difference_db.unwrap();
    assert!((mean_db - 2.0).abs() < 1e-9 && (rms_db - 5_f64.sqrt()).abs() < 1e-9);
}
