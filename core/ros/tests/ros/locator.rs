use std::time::Duration;

use radioway_ros::ScanLocator;

use crate::{link, scan};

const PATIENCE: Duration = Duration::from_secs(10);
const START: Duration = Duration::ZERO;

/// The tag of each scan that leaves, and its x if it was placed.
fn leaving(locator: &mut ScanLocator<u32>, now: Duration) -> Vec<(u32, Option<f64>)> {
    let popped = std::iter::from_fn(|| locator.pop(now));
    popped.map(|(tag, scan)| (tag, scan.ok().map(|scan| scan.pose().position.x))).collect()
}

fn move_front(locator: &mut ScanLocator<u32>, seconds: f64, x: f64) {
    locator.tf_mut().insert(&link(seconds, "map", "front", [x, 0.0, 0.0])).unwrap();
}

#[test]
fn a_scan_waits_for_its_transform_and_holds_up_no_other_sensor() {
    let mut locator = ScanLocator::new("map", PATIENCE);
    locator.push(scan(1.0, "rear", &[1.0]), 1, START);
    locator.push(scan(1.5, "front", &[1.0]), 2, START);
    move_front(&mut locator, 1.0, 2.0);
    assert_eq!(leaving(&mut locator, START), []);
    move_front(&mut locator, 2.0, 3.0);
    assert_eq!(leaving(&mut locator, START), [(2, Some(2.5))]);
    assert_eq!(leaving(&mut locator, PATIENCE), [(1, None)]);
}

#[test]
fn a_scan_from_before_the_first_transform_stops_waiting_once_tf_has_moved_on() {
    let mut locator = ScanLocator::new("map", PATIENCE);
    locator.push(scan(0.9, "front", &[1.0]), 1, START);
    locator.push(scan(1.0, "front", &[1.0]), 2, START);
    move_front(&mut locator, 1.0, 2.0);
    assert_eq!(leaving(&mut locator, START), []);
    move_front(&mut locator, 6.0, 2.0);
    assert_eq!(leaving(&mut locator, START), [(1, None), (2, Some(2.0))]);
}

#[test]
fn a_scan_after_a_restart_is_not_placed_by_the_run_before() {
    let mut locator = ScanLocator::new("map", PATIENCE);
    (0..=20).for_each(|second| move_front(&mut locator, second.into(), 2.0));
    locator.push(scan(20.0, "front", &[1.0]), 1, START);
    assert_eq!(leaving(&mut locator, START), [(1, Some(2.0))]);
    locator.push(scan(1.0, "front", &[1.0]), 2, START);
    assert_eq!(leaving(&mut locator, START), []);
    move_front(&mut locator, 1.0, 7.0);
    assert_eq!(leaving(&mut locator, START), [(2, Some(7.0))]);
}

#[test]
fn the_queue_is_bounded() {
    let mut locator = ScanLocator::new("map", PATIENCE);
    (0..1026).for_each(|tag| locator.push(scan(1.0, "front", &[1.0]), tag, START));
    assert_eq!(leaving(&mut locator, START), [(0, None), (1, None)]);
}
