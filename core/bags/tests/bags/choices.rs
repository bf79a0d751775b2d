use crate::drive::{Entry, link, scan};
use crate::reading::Reading;

fn by_default(entries: &[Entry]) -> Reading {
    Reading::of_entries(entries, |_| {})
}

/// A robot at `x` in `frame`, whose topics are in `namespace`.
fn robot(namespace: &str, frame: &str, x: f64) -> [Entry; 2] {
    let [tf, scans] = ["tf", "scan"].map(|name| format!("{namespace}/{name}"));
    [link(&tf, 1, frame, "laser", x), scan(&scans, 1, "laser", 8)]
}

#[test]
fn scan_is_taken_before_other_topics_unless_those_are_named() {
    let mut entries = robot("", "map", 1.0).to_vec();
    entries.extend([link("/tf_static", 0, "laser", "rear", 2.0), scan("/rear", 1, "rear", 8)]);
    let reading = by_default(&entries);
    assert_eq!(reading.places(), [1]);
    reading.assert_says("has scans on /rear, /scan; only /scan is used");

    let named =
        |name: &str| Reading::of_entries(&entries, |options| options.topics = vec![name.into()]);
    assert_eq!(named("rear").places(), [3]);
    named("/side").assert_says("has no scans on /side, only on /rear, /scan");
}

#[test]
fn robots_with_the_same_frames_go_by_the_tf_of_their_own_namespaces() {
    let fleet = |frame| [robot("/r1", frame, 1.0), robot("/r10", frame, 5.0)].concat();
    assert_eq!(by_default(&fleet("map")).places(), [1, 5]);
    by_default(&fleet("odom")).assert_says("has no frame that /r1/scan, /r10/scan share");
}

#[test]
fn odom_stands_in_for_map_only_with_a_warning_and_only_by_default() {
    assert_eq!(by_default(&robot("", "/map", 1.0)).said, "");
    let entries = robot("", "r1/odom", 1.0);
    let reading = by_default(&entries);
    assert_eq!(reading.places(), [1]);
    reading.assert_says("so `r1/odom` is used; odometry drifts");

    let named = Reading::of_entries(&entries, |options| options.frame = Some("map".into()));
    assert!(named.scans.is_empty());
    named.assert_says("try --frame r1/odom");
}

#[test]
fn a_bag_that_gives_no_map_says_what_it_lacks() {
    let [tf, scans] = robot("", "base_link", 1.0);
    by_default(&[tf.clone(), scans.clone()]).assert_says("no link from `map` down to `base_link`");
    by_default(&[tf]).assert_says("no LaserScan messages; its topics are /tf (1 of tf2_msgs/");
    by_default(std::slice::from_ref(&scans)).assert_says("has no TF");
    by_default(&[link("/tf", 900, "map", "laser", 0.0), scans]).assert_says("begins at 900.000 s");
}
