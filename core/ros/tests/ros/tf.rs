use std::f64::consts::{FRAC_PI_2, PI};

use radioway_grid::Pose;
use radioway_ros::{TfTree, msg};

use crate::{assert_near, at, link};

fn tree(links: impl IntoIterator<Item = msg::TransformStamped>) -> TfTree {
    let mut tree = TfTree::default();
    links.into_iter().for_each(|link| tree.insert(&link).unwrap());
    tree
}

fn base_at(tree: &TfTree, target: &str, seconds: f64) -> Pose {
    tree.lookup(target, "base", at(seconds)).unwrap().pose()
}

fn failure(tree: &TfTree, target: &str, seconds: f64) -> String {
    tree.lookup(target, "base", at(seconds)).unwrap_err().to_string()
}

#[test]
fn a_chain_of_static_and_unordered_links_is_interpolated_in_both_directions() {
    let mut tf = tree([
        link(2.0, "/odom", "base", [2.0, 0.0, FRAC_PI_2]),
        link(1.0, "odom", "/base", [1.0, 0.0, FRAC_PI_2]),
    ]);
    tf.insert_static(&link(900.0, "base", "laser", [0.5, 0.0, 0.0])).unwrap();
    tf.insert_static(&link(0.0, "map", "odom", [10.0, 0.0, PI])).unwrap();

    assert_near(tf.lookup("/map", "/laser", at(1.25)).unwrap().pose().position, [8.75, -0.5]);
    assert_near(tf.lookup("laser", "map", at(1.25)).unwrap().pose().position, [-0.5, -8.75]);
    let (newest, stamp) = tf.latest("map", "laser").unwrap();
    assert_near(newest.pose().position, [8.0, -0.5]);
    assert_eq!(stamp, Some(at(2.0)));
    assert!(tf.lookup("base", "laser", at(50.0)).is_ok(), "links above both frames do not matter");
}

#[test]
fn a_heading_turns_the_shorter_way_round() {
    let tf = tree([
        link(0.0, "odom", "base", [0.0, 0.0, 3.0]),
        link(1.0, "odom", "base", [0.0, 0.0, -3.0]),
    ]);
    assert!((base_at(&tf, "odom", 0.5).yaw.abs() - PI).abs() < 1e-6);
}

#[test]
fn a_jump_is_not_interpolated_across() {
    let mut corrected =
        tree([link(0.0, "map", "odom", [0.0; 3]), link(1.0, "map", "odom", [0.6, 0.0, 0.0])]);
    corrected.insert_static(&link(0.0, "odom", "base", [0.0; 3])).unwrap();
    assert_near(base_at(&corrected, "map", 0.9).position, [0.0, 0.0]);
    assert_near(base_at(&corrected, "map", 1.0).position, [0.6, 0.0]);

    let reset =
        tree([link(0.0, "odom", "base", [7.0, 0.0, 0.0]), link(0.05, "odom", "base", [0.0; 3])]);
    assert_near(base_at(&reset, "odom", 0.025).position, [7.0, 0.0]);
}

#[test]
fn a_silence_is_bridged_only_if_the_robot_stood_still() {
    let along = |(seconds, x)| link(seconds, "odom", "base", [x, 0.0, 0.0]);
    let tf = tree([(0.0, 1.0), (8.0, 1.0), (16.0, 4.0)].map(along));
    assert_near(base_at(&tf, "odom", 4.0).position, [1.0, 0.0]);
    assert_eq!(
        failure(&tf, "odom", 12.0),
        "TF from `odom` to `base` has a gap between 8.000 s and 16.000 s"
    );
}

#[test]
fn the_history_is_bounded_and_begins_again_when_the_clock_is_set_back() {
    let mut tf = tree((0..100).map(|second| link(second.into(), "odom", "base", [0.0; 3])));
    assert!(failure(&tf, "odom", 60.0).contains("begins at 68.000 s"));
    tf.insert(&link(80.0, "odom", "base", [5.0, 0.0, 0.0])).unwrap();
    assert!(failure(&tf, "odom", 81.0).contains("ends at 80.000 s"));
}

#[test]
fn an_error_names_what_is_missing() {
    let mut tf = TfTree::default();
    assert_eq!(failure(&tf, "map", 1.0), "TF has no frame `base`");
    tf.insert(&link(1.0, "odom", "base", [0.0; 3])).unwrap();
    assert!(failure(&tf, "map", 1.0).contains("no link from `map` down to `odom`"));
    tf.insert(&link(2.0, "map", "base", [0.0; 3])).unwrap();
    assert!(failure(&tf, "map", 1.5).contains("two parents, `map` and `odom`"));
    tf.insert(&link(2.0, "base", "map", [0.0; 3])).unwrap();
    assert!(failure(&tf, "map", 2.0).contains("a loop"));
}

#[test]
fn an_unusable_transform_is_refused_and_changes_nothing() {
    let mut tf = tree([link(1.0, "odom", "base", [1.0, 0.0, 0.0])]);
    let mut unset = link(1.0, "odom", "base", [0.0; 3]);
    unset.transform.rotation.w = 0.0;
    for (bad, field) in [
        (unset, "transform.rotation"),
        (link(1.0, "odom", "base", [f64::NAN, 0.0, 0.0]), "transform.translation.x"),
        (link(1.0, "/", "base", [0.0; 3]), "header.frame_id"),
        (link(1.0, "/base", "base", [0.0; 3]), "child_frame_id"),
    ] {
        assert!(tf.insert(&bad).unwrap_err().field().ends_with(field), "{field}");
    }
    assert_near(base_at(&tf, "odom", 1.0).position, [1.0, 0.0]);
}
