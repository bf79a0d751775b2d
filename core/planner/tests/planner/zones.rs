//! Which cells a drawn zone holds.

use radioway_grid::{Cell, Frame, Grid, Occupancy, Point, Pose};
use radioway_planner::{Masks, Zone, ZoneSet};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

fn zone(id: &str, corners: &[[f64; 2]], speed_percent: Option<u32>) -> Zone {
    let corners = corners.iter().map(|&[x, y]| Point::new(x, y)).collect();
    Zone::new(id.into(), corners, speed_percent).unwrap()
}

fn rectangle(id: &str, [left, bottom, right, top]: [f64; 4], speed_percent: Option<u32>) -> Zone {
    zone(id, &[[left, bottom], [right, bottom], [right, top], [left, top]], speed_percent)
}

fn forbidden(zone: Zone, frame: &Frame) -> Grid<bool> {
    let masks = Masks::default().with_zones(&ZoneSet::new(vec![zone]).unwrap(), frame);
    masks.keep_out_in(frame).map(|cell| cell == Occupancy::Occupied)
}

/// By the separating axis theorem, for two convex polygons.
fn overlap(one: &[Point], other: &[Point]) -> bool {
    let has_separating_edge = |shape: &[Point]| {
        (0..shape.len()).any(|index| {
            let (from, to) = (shape[index], shape[(index + 1) % shape.len()]);
            let across = |point: &Point| (to.y - from.y) * point.x - (to.x - from.x) * point.y;
            let all_below = |low: &[Point], high: &[Point]| {
                low.iter().all(|a| high.iter().all(|b| across(a) <= across(b)))
            };
            all_below(one, other) || all_below(other, one)
        })
    };
    !has_separating_edge(one) && !has_separating_edge(other)
}

#[test]
fn a_triangle_holds_exactly_the_cells_that_it_overlaps_on_a_turned_map() {
    for seed in 0..200 {
        let mut rng = Pcg64::seed_from_u64(seed);
        let frame =
            Frame::new(14, 9, 0.5, Pose::new(1.0, -2.0, rng.random_range(-3.0..3.0))).unwrap();
        let corners =
            [(); 3].map(|()| frame.to_point([(); 2].map(|()| rng.random_range(-5.0..18.0))));
        let held = forbidden(Zone::new("a".into(), corners.into(), None).unwrap(), &frame);
        for cell in frame.window().cells() {
            let square = [[0, 0], [1, 0], [1, 1], [0, 1]]
                .map(|[dx, dy]| frame.to_point([(cell.x + dx).into(), (cell.y + dy).into()]));
            assert_eq!(held[cell], overlap(&corners, &square), "seed {seed}, {cell:?}");
        }
    }
}

#[test]
fn a_border_takes_no_cell_beyond_it_a_notch_stays_free_and_no_zone_is_too_thin() {
    let frame = Frame::new(40, 40, 0.1, Pose::default()).unwrap();
    let count = |zone| forbidden(zone, &frame).values().iter().filter(|&&held| held).count();
    assert_eq!(count(rectangle("a", [0.3, 0.7, 1.1, 1.2], None)), 8 * 5);
    assert_eq!(count(rectangle("a", [0.31, 0.7, 0.32, 1.2], None)), 5);
    assert_eq!(count(rectangle("a", [-1e7, -1e7, 1e7, 1e7], None)), 40 * 40);
    let notched = [[0, 0], [3, 0], [3, 2], [2, 2], [2, 1], [1, 1], [1, 2], [0, 2]];
    assert_eq!(count(zone("a", &notched.map(|corner| corner.map(f64::from)), None)), 500);
    assert!(!rectangle("a", [-2.0, 0.0, 0.0, 2.0], None).is_on(&frame));
}

#[test]
fn the_lowest_speed_counts_and_a_mask_from_a_file_stays() {
    let frame = Frame::new(4, 1, 1.0, Pose::default()).unwrap();
    let wall =
        Grid::from_fn(frame, |cell| [Occupancy::Occupied, Occupancy::Free][cell.x.min(1) as usize]);
    let files = Masks::new(Some(wall), Grid::from_values(frame, vec![0, 80, 10, 30]));
    let zones = vec![
        rectangle("crawl", [2.0, 0.0, 3.0, 1.0], Some(25)),
        rectangle("slow", [0.0, 0.0, 3.0, 1.0], Some(60)),
        rectangle("closed", [3.0, 0.0, 4.0, 1.0], None),
    ];
    let masks = files.with_zones(&ZoneSet::new(zones).unwrap(), &frame);
    assert_eq!(masks.speed_in(&frame).values(), [40, 80, 75, 30]);
    let is_forbidden = |x| masks.keep_out_in(&frame)[Cell::new(x, 0)] == Occupancy::Occupied;
    assert_eq!([0, 1, 2, 3].map(is_forbidden), [true, false, false, true]);
}

#[test]
fn a_zone_that_means_nothing_is_refused_by_its_field() {
    let field = |corners: &[[f64; 2]], speed_percent| {
        let corners = corners.iter().map(|&[x, y]| Point::new(x, y)).collect();
        Zone::new("a".into(), corners, speed_percent).unwrap_err().field().to_owned()
    };
    assert_eq!(field(&[[0.0, 0.0], [1.0, 1.0]], None), "corners.length");
    assert_eq!(field(&[[0.0, 0.0], [1.0, 1.0], [3.0, 3.0]], None), "corners");
    assert_eq!(field(&[[0.0, 0.0], [f64::NAN, 1.0], [3.0, 0.0]], None), "corners[1].x");
    assert_eq!(field(&[[0.0, 0.0], [1.0, 1.0], [3.0, 0.0]], Some(100)), "speed_percent");
    let twin = || rectangle("a", [0.0, 0.0, 1.0, 1.0], None);
    assert_eq!(ZoneSet::new(vec![twin(), twin()]).unwrap_err().field(), "zones.id");
}
