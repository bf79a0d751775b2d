//! What the scan filter does with scenes that are worked out by hand.

#![allow(clippy::unwrap_used)]

use std::f64::consts::TAU;

use radioway_grid::{Cell, Frame, Grid, LaserScan, Occupancy, OccupancyGrid, Pose, Window};
use radioway_mapping::{Agreement, AlignedScan, ScanFilter, SettledWalls};

/// A room of 12 x 8 m, whose walls begin 1 m from the map's edges.
fn room() -> OccupancyGrid {
    let frame = Frame::new(280, 200, 0.05, Pose::default()).unwrap();
    Grid::from_fn(frame, |cell| match cell {
        Cell { x: 20..260, y: 20..180 } => Occupancy::Free,
        Cell { x: 18..262, y: 18..182 } => Occupancy::Occupied,
        _ => Occupancy::Unknown,
    })
}

/// 360 beams from (4, 5) in the empty room, which bear the pose `reported`. `nearer` may shorten each.
fn scan(reported: Pose, nearer: impl Fn(u32, f64) -> f64) -> LaserScan {
    let range = |degrees: u32| {
        let (sin, cos) = f64::from(degrees).to_radians().sin_cos();
        let across_m = if cos > 0.0 { 9.0 } else { 3.0 };
        nearer(degrees, (across_m / cos.abs()).min(4.0 / sin.abs())) as f32
    };
    LaserScan::new(reported, 0.0, TAU / 360.0, 20.0, (0..360).map(range).collect()).unwrap()
}

#[test]
fn a_wrong_pose_disagrees_and_new_things_do_not() {
    let agreement = |scan: LaserScan| AlignedScan::new(&scan, &room(), &[]).agreement();
    let empty =
        |x, y, degrees: f64| scan(Pose::new(x, y, degrees.to_radians()), |_, range_m| range_m);
    assert_eq!(agreement(empty(4.05, 4.96, 0.4)), Agreement::Agrees);
    for (x, y, degrees) in
        [(4.3, 5.0, 0.0), (4.0, 5.0, 3.0), (3.0, 4.0, 6.0), (4.0, 5.0, 90.0), (4.0, 11.0, 0.0)]
    {
        assert_eq!(agreement(empty(x, y, degrees)), Agreement::Disagrees, "{x}, {y}, {degrees}");
    }
    // Goods have been stacked all round, and hide three quarters of the walls.
    let stacked = |degrees, range_m| if degrees % 120 < 90 { 2.5 } else { range_m };
    assert_eq!(agreement(scan(Pose::new(4.0, 5.0, 0.0), stacked)), Agreement::Unclear);
}

#[test]
fn a_crowd_that_is_seen_just_past_some_posts_is_no_sign_of_a_wrong_pose() {
    // The map has each post a cell further over than it stands, so some beams go through it.
    let mut map = room();
    let sensor = Pose::new(4.0, 5.0, 0.0);
    for degrees in (10..360).step_by(30) {
        let post = map.frame().cell_of(sensor.position.moved(f64::from(degrees).to_radians(), 1.5));
        Window::around(post, 1).cells().for_each(|cell| map[cell] = Occupancy::Occupied);
    }
    let crowded = |degrees, range_m| match degrees % 30 {
        12..=16 => 1.45,
        28.. => range_m,
        _ => 2.5,
    };
    assert_eq!(AlignedScan::new(&scan(sensor, crowded), &map, &[]).agreement(), Agreement::Unclear);
}

#[test]
fn a_young_panel_outlasts_one_scan_that_misses_it_but_not_two() {
    let mut map = room();
    let walls = SettledWalls::of(&map);
    let panel: Vec<_> = (80..120).map(|y| Cell::new(140, y)).collect();
    panel.iter().for_each(|&cell| map[cell] = Occupancy::Occupied);
    let empty = scan(Pose::new(4.0, 5.0, 0.0), |_, range_m| range_m);
    let mut filter = ScanFilter::default();
    // A scan from before the panel stood sets the filter's clock.
    filter.observe(&AlignedScan::new(&empty, &room(), &[]), 0, &room(), &walls);
    for (time_ms, state) in [(5_000, Occupancy::Occupied), (10_000, Occupancy::Free)] {
        let aligned = AlignedScan::new(&empty, &map, &[]);
        filter.observe(&aligned, time_ms, &map, &walls).write_to(&mut map);
        assert!(panel.iter().all(|&cell| map[cell] == state), "{time_ms}");
    }
}

#[test]
fn a_panel_that_is_seen_edge_on_stays() {
    let mut map = room();
    let walls = SettledWalls::of(&map);
    (120..160).for_each(|x| map[Cell::new(x, 100)] = Occupancy::Occupied);
    let before = map.clone();
    let empty = scan(Pose::new(4.0, 5.01, 0.0), |_, range_m| range_m);
    let mut filter = ScanFilter::default();
    for time_ms in (0..5_000).step_by(250) {
        let aligned = AlignedScan::new(&empty, &map, &[]);
        filter.observe(&aligned, time_ms, &map, &walls).write_to(&mut map);
    }
    assert!(map == before);
}

#[test]
fn a_stray_cell_beside_the_shadow_of_a_post_is_cleared_and_not_moved() {
    let mut map = room();
    let walls = SettledWalls::of(&map);
    // A post 0.6 m ahead takes the beams from 1 degree on. The stray cell is 1 m ahead, just beside them.
    map[Cell::new(100, 99)] = Occupancy::Occupied;
    let post = |degrees, range_m| if (1..8).contains(&degrees) { 0.6 } else { range_m };
    let scan = scan(Pose::new(4.0, 4.98, 0.0), post);
    let mut filter = ScanFilter::default();
    for time_ms in (0..2_500).step_by(250) {
        let aligned = AlignedScan::new(&scan, &map, &[]);
        filter.observe(&aligned, time_ms, &map, &walls).write_to(&mut map);
    }
    assert!((96..130).all(|x| (95..105).all(|y| map[Cell::new(x, y)] == Occupancy::Free)));
}

#[test]
fn a_blinded_lidar_erases_nothing() {
    let mut map = room();
    // With floor on both sides, and close to the wall, this panel alone might have gone.
    (80..120).for_each(|y| map[Cell::new(230, y)] = Occupancy::Occupied);
    let walls = SettledWalls::of(&map);
    let blind = scan(Pose::new(4.0, 5.0, 0.0), |_, _| f64::INFINITY);
    let before = map.clone();
    let mut filter = ScanFilter::default();
    for time_ms in (0..10_000).step_by(250) {
        let aligned = AlignedScan::new(&blind, &map, &[]);
        filter.observe(&aligned, time_ms, &map, &walls).write_to(&mut map);
    }
    assert!(map == before);
}

#[test]
fn in_the_open_beams_without_a_return_clear_a_pallet_but_no_wall() {
    for (cells, state) in [(24, Occupancy::Free), (100, Occupancy::Occupied)] {
        let mut map = room().map(|_| Occupancy::Free);
        (60..60 + cells).for_each(|y| map[Cell::new(140, y)] = Occupancy::Occupied);
        let walls = SettledWalls::of(&map);
        let nothing = scan(Pose::new(4.0, 5.0, 0.0), |_, _| f64::INFINITY);
        let mut filter = ScanFilter::default();
        for time_ms in (0..3_000).step_by(250) {
            let aligned = AlignedScan::new(&nothing, &map, &[]);
            filter.observe(&aligned, time_ms, &map, &walls).write_to(&mut map);
        }
        assert!((60..60 + cells).all(|y| map[Cell::new(140, y)] == state), "{cells}");
    }
}

#[test]
fn a_gate_that_opens_onto_open_ground_is_cleared_but_a_long_window_is_not() {
    for (half_width_m, state) in [(1.0, Occupancy::Free), (2.5, Occupancy::Occupied)] {
        let mut map = room().map(|_| Occupancy::Free);
        (0..200).for_each(|y| map[Cell::new(140, y)] = Occupancy::Occupied);
        let walls = SettledWalls::of(&map);
        let wall = |degrees: u32, _| {
            let (sin, cos) = f64::from(degrees).to_radians().sin_cos();
            let returns = cos > 0.0 && (half_width_m..5.0).contains(&(3.0 * sin / cos).abs());
            if returns { 3.0 / cos } else { f64::INFINITY }
        };
        let scan = scan(Pose::new(4.0, 5.0, 0.0), wall);
        let mut filter = ScanFilter::default();
        for time_ms in (0..3_000).step_by(250) {
            let aligned = AlignedScan::new(&scan, &map, &[]);
            filter.observe(&aligned, time_ms, &map, &walls).write_to(&mut map);
        }
        let half_width = (20.0 * half_width_m) as i32 - 5;
        assert!(
            (100 - half_width..100 + half_width).all(|y| map[Cell::new(140, y)] == state),
            "{half_width_m}"
        );
    }
}

#[test]
fn a_thin_panel_that_is_drawn_too_near_moves_without_a_gap() {
    let mut map = room();
    let walls = SettledWalls::of(&map);
    (80..120).for_each(|y| map[Cell::new(120, y)] = Occupancy::Occupied);
    // It is really 0.1 m further on, at x = 6.1.
    let panel = |degrees: u32, range_m| {
        let angle = f64::from(degrees).to_radians();
        if angle.cos() > 0.0 && angle.tan().abs() < 0.5 { 2.1 / angle.cos() } else { range_m }
    };
    let scan = scan(Pose::new(4.0, 5.0, 0.0), panel);
    let mut filter = ScanFilter::default();
    for time_ms in (0..5_000).step_by(250) {
        let aligned = AlignedScan::new(&scan, &map, &[]);
        filter.observe(&aligned, time_ms, &map, &walls).write_to(&mut map);
        let is_drawn = |y| (120..124).any(|x| map[Cell::new(x, y)] == Occupancy::Occupied);
        assert!((95..105).all(is_drawn), "{time_ms}");
    }
    assert!((95..105).all(|y| map[Cell::new(120, y)] == Occupancy::Free));
}
