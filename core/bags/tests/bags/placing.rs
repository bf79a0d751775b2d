use std::time::Duration;

use radioway_bags::NoReturn;
use radioway_ros::msg;

use crate::drive::{Entry, Message, drive, link, scan};
use crate::reading::Reading;

fn places(entries: &[Entry]) -> Vec<u32> {
    Reading::of_entries(entries, |_| {}).places()
}

fn scans_in(entries: &mut [Entry]) -> impl Iterator<Item = &mut msg::LaserScan> {
    entries.iter_mut().filter_map(|entry| match &mut entry.message {
        Message::Scan(scan) => Some(scan),
        Message::Tf(_) => None,
    })
}

#[test]
fn transforms_may_be_late_and_topics_may_follow_one_another_in_the_file() {
    let mut entries = drive(0..100, 8);
    for entry in entries.iter_mut().filter(|entry| entry.topic == "/tf") {
        entry.logged += Duration::from_secs(15);
    }
    entries.sort_by(|one, other| one.topic.cmp(&other.topic));
    assert_eq!(places(&entries), Vec::from_iter(0..100));
}

#[test]
fn a_static_transform_holds_from_the_start_however_late_it_was_recorded() {
    let mut entries = drive(0..100, 8);
    scans_in(&mut entries).for_each(|scan| scan.header.frame_id = "head".into());
    entries.push(link("/tf_static", 99, "laser", "head", 1.0));
    assert_eq!(places(&entries), Vec::from_iter(1..101));
}

#[test]
fn a_simulator_that_restarts_loses_no_scan() {
    let step =
        |second| [link("/tf", second, "map", "laser", 50.0), scan("/scan", second, "laser", 8)];
    let entries = [drive(0..20, 8), (0..20).flat_map(step).collect()].concat();
    assert_eq!(places(&entries), Vec::from_iter((0..20).chain([50; 20])));
}

#[test]
fn unusable_scans_and_transforms_are_counted_and_cost_no_others() {
    let mut entries = drive(0..4, 8);
    scans_in(&mut entries).nth(1).unwrap().range_max = f32::NAN;
    entries.push(link("/tf", 3, "map", "laser", f64::NAN));
    let reading = Reading::of_entries(&entries, |_| {});
    assert_eq!(reading.places(), [0, 2, 3]);
    reading.assert_says("1 of 4; for one, on /scan, the scan's range_max");
    reading.assert_says("1 in all; for one, on /tf, `map` to `laser`: transform.translation.x");
}

#[test]
fn a_fast_lidar_is_thinned_unless_every_scan_is_asked_for() {
    let mut entries = vec![link("/tf_static", 0, "map", "laser", 0.0)];
    entries.extend(vec![scan("/scan", 0, "laser", 8); 20]);
    for (index, scan) in (0..).zip(scans_in(&mut entries)) {
        scan.header.stamp = msg::Time::from_nanos(index * 50_000_000);
    }
    assert_eq!(places(&entries).len(), 4);
    assert_eq!(Reading::of_entries(&entries, |options| options.every_scan = true).scans.len(), 20);
}

#[test]
fn empty_beams_are_ignored_only_for_a_lidar_that_misses_what_it_has_just_seen() {
    // A wall runs 2 m to the left of the drive. To the right there is nothing.
    let along_wall = |blind: std::ops::Range<usize>| {
        let mut entries = drive(0..20, 360);
        let range = |degrees: usize| match (degrees as f32).to_radians().sin() {
            sin if sin > 0.2 && !blind.contains(&degrees) => 2.0 / sin,
            _ => f32::INFINITY,
        };
        scans_in(&mut entries).for_each(|scan| scan.ranges = (0..360).map(range).collect());
        entries
    };
    let clears = |entries: &[Entry], no_return| {
        let reading = Reading::of_entries(entries, |options| options.no_return = no_return);
        (reading.scans[0].scan.beams().any(|beam| !beam.hit), reading.said.contains("just seen"))
    };
    assert_eq!(clears(&along_wall(0..0), NoReturn::Auto), (true, false));
    assert_eq!(clears(&along_wall(0..0), NoReturn::Ignore), (false, false));
    assert_eq!(clears(&along_wall(80..105), NoReturn::Auto), (false, true));
    assert_eq!(clears(&along_wall(80..105), NoReturn::Clear), (true, false));
}
