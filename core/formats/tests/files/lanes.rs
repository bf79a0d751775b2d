use radioway_formats::{FileError, read_lanes};
use radioway_grid::Point;
use radioway_planner::Lane;

use crate::folder::{Folder, assert_refused, assert_warned};

/// A graph of the nodes 1 and 2, and of an edge with these properties and this drawing.
fn edge(properties: &str, drawing: &str) -> Result<(Lane, [Point; 2]), FileError> {
    let node = |id| {
        format!(
            r#"{{"properties": {{"id": {id}}}, "geometry": {{"type": "Point", "coordinates": [{id}, -2.5, 0]}}}}"#
        )
    };
    let edge = format!(
        r#"{{"properties": {{{properties}}}, "geometry": {{"type": "MultiLineString"{drawing}}}}}"#
    );
    let text = format!("\u{feff}{{\"features\": [{edge},\r\n{}, {}]}}", node(1), node(2));
    let lanes = read_lanes(&Folder::new().with("graph.geojson", text))?;
    Ok(lanes.iter().map(|(&lane, ends)| (lane, ends)).next().unwrap())
}

const IDS: &str = r#""id": 7, "startid": 2, "endid": 1"#;

#[test]
fn an_edge_is_one_way_and_has_its_limits_and_its_penalty() {
    let metadata = r#""metadata": {"speed_limit": 60, "abs_speed_limit": 0.4, "penalty": 2.5, "class": "aisle"}"#;
    let (lane, ends) = edge(&format!("{IDS}, {metadata}"), "").unwrap();
    assert_eq!((lane.id, ends), (7, [Point::new(2.0, -2.5), Point::new(1.0, -2.5)]));
    assert_eq!(
        (lane.speed_limit_percent, lane.speed_limit_mps, lane.penalty_m),
        (Some(60.0), Some(0.4), 2.5)
    );
    assert_warned(&[]);

    let (flat, _) = edge(r#""id": 7.0, "startid": "2", "endid": 1, "penalty": "3", "speed_limit": 0, "abs_speed_limit": null"#, "").unwrap();
    assert_eq!((flat.from, flat.speed_limit_percent, flat.penalty_m), (2, None, 3.0));
}

#[test]
fn what_is_guessed_or_not_used_gets_a_warning() {
    let (lane, _) = edge(&format!(r#"{IDS}, "metadata": {{"speed_limit": 0.5}}"#), "").unwrap();
    assert_eq!(lane.speed_limit_percent, Some(50.0));
    assert_warned(&["is taken as a share"]);
    edge(&format!(r#"{IDS}, "cost": 3, "overridable": false, "metadata": {{"penalti": 1}}"#), "")
        .unwrap();
    assert_warned(&["is it meant to be penalty?", "a fixed cost is not used"]);
    edge(IDS, r#", "coordinates": [[[2, -2.5], [1.5, 0], [1, -2.5]]]"#).unwrap();
    assert_warned(&["drawn off the straight line"]);
}

#[test]
fn a_fault_is_named_with_its_feature() {
    assert_refused(
        edge(r#""id": 7, "startid": 2, "endid": 9"#, ""),
        "graph.geojson: the feature with id 7: endid is 9, and no node",
    );
    assert_refused(edge(r#""startid": 2, "endid": 1"#, ""), "features[0]: id is missing");
    assert_refused(edge(&format!(r#"{IDS}, "speed_limit": 120"#), ""), "speed_limit");
    assert_refused(edge(&format!(r#"{IDS}, "penalty": "high""#), ""), "penalty must be a number");
    assert_refused(edge(&format!("{IDS},"), ""), "line 1");
}
