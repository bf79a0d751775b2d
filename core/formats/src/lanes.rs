//! Nav2's route graphs, in GeoJSON.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use radioway_grid::{InvalidValue, Point};
use radioway_planner::{Lane, Lanes};
use serde_json::Value;

use crate::error::quoted;
use crate::spelling::is_slip;
use crate::{FileError, read_text};

/// One entry of the list `features`.
struct Feature<'a> {
    path: &'a Path,
    place: usize,
    value: &'a Value,
}

/// What is doubtful, each with the first feature that it was found in.
type Doubts = BTreeMap<String, String>;

const MAX_BYTES: u64 = 64 << 20;
const METADATA: [&str; 3] = ["speed_limit", "abs_speed_limit", "penalty"];
/// A line that is drawn further than this from the straight one between its nodes is not just rounded.
const DRAWING_TOLERANCE_M: f64 = 0.25;

/// Reads a Nav2 route graph. Its nodes become junctions, and each edge a straight one-way lane, with its
/// `speed_limit`, `abs_speed_limit` and `penalty`. Positions are metres of the map, whatever `crs` says.
///
/// # Errors
///
/// If the file is no such graph, or has no edge. The error names the feature and the field.
pub fn read_lanes(path: &Path) -> Result<Lanes, FileError> {
    let root: Value = serde_json::from_str(&read_text(path, MAX_BYTES)?).map_err(|error| {
        FileError::new(path, format_args!("is not a route graph in GeoJSON: {error}"))
    })?;
    let features = root["features"].as_array();
    let features = features.ok_or_else(|| {
        FileError::new(path, "is not a route graph in GeoJSON: it has no list of features")
    })?;
    let features = features.iter().enumerate().map(|(place, value)| Feature { path, place, value });

    let (mut junctions, mut edges, mut doubts) = (BTreeMap::new(), Vec::new(), Doubts::new());
    for feature in features {
        match feature.value["geometry"]["type"].as_str() {
            Some("Point") => {
                if junctions.insert(feature.id("id")?, feature.position()?).is_some() {
                    return Err(feature.error("id is that of another node too"));
                }
                feature.note_what_is_not_used(&mut doubts);
            }
            Some("LineString" | "MultiLineString") => edges.push(feature),
            Some(other) => feature.doubt(
                &mut doubts,
                format!("a {} is neither a node nor an edge, and is left out", quoted(other)),
            ),
            None => return Err(feature.error("geometry.type is missing")),
        }
    }
    let (mut lanes, mut ids) = (Vec::new(), BTreeSet::new());
    for edge in &edges {
        let lane = edge.lane(&junctions, &mut doubts)?;
        if !ids.insert(lane.id) {
            edge.doubt(
                &mut doubts,
                "edges share an id; all are used, but an answer's ids cannot tell them apart"
                    .into(),
            );
        }
        lanes.push(lane);
    }
    if lanes.is_empty() {
        return Err(FileError::new(
            path,
            "has no edge; those are LineStrings with a startid and an endid",
        ));
    }
    for (doubt, first) in doubts {
        FileError::new(path, format_args!("{doubt} (first in {first})")).warn();
    }
    Lanes::new(junctions, lanes).map_err(|error| FileError::new(path, error))
}

impl Feature<'_> {
    fn lane(
        &self,
        junctions: &BTreeMap<u64, Point>,
        doubts: &mut Doubts,
    ) -> Result<Lane, FileError> {
        let mut lane = Lane::new(self.id("id")?, self.id("startid")?, self.id("endid")?);
        let end = |field, id| {
            let missing = || self.error(format_args!("{field} is {id}, and no node has that id"));
            junctions.get(&id).copied().ok_or_else(missing)
        };
        let ends = [end("startid", lane.from)?, end("endid", lane.to)?];
        if !is_along(&self.value["geometry"]["coordinates"], ends) {
            self.doubt(doubts, "an edge is drawn off the straight line between its nodes, which is taken, as in Nav2".into());
        }
        // As in Nav2, a limit of 0 is none.
        lane.speed_limit_percent =
            self.number("speed_limit", 100.0)?.filter(|&percent| percent > 0.0);
        if let Some(share) = lane.speed_limit_percent.as_mut().filter(|limit| **limit <= 1.0) {
            *share = (100.0 * *share).max(0.1);
            self.doubt(
                doubts,
                "a speed_limit of 1 or less is taken as a share, and not as a percentage".into(),
            );
        }
        lane.speed_limit_mps =
            self.number("abs_speed_limit", 1e3)?.filter(|&mps| mps > 0.0).map(|mps| mps.max(1e-3));
        lane.penalty_m = self.number("penalty", 1e6)?.unwrap_or(0.0);
        self.note_what_is_not_used(doubts);
        Ok(lane)
    }

    fn note_what_is_not_used(&self, doubts: &mut Doubts) {
        let properties = &self.value["properties"];
        if properties["overridable"] == false {
            self.doubt(doubts, "a fixed cost is not used; give the edge a penalty".into());
        }
        if !properties["operations"].is_null() {
            self.doubt(doubts, "operations are not carried out".into());
        }
        let keys = [properties, &properties["metadata"]]
            .into_iter()
            .filter_map(Value::as_object)
            .flat_map(|fields| fields.keys());
        for key in keys.filter(|key| !METADATA.contains(&key.as_str())) {
            if let Some(meant) = METADATA.into_iter().find(|known| is_slip(key, known)) {
                self.doubt(
                    doubts,
                    format!("{} is not used; is it meant to be {meant}?", quoted(key)),
                );
            }
        }
    }

    fn id(&self, field: &str) -> Result<u64, FileError> {
        let value = &self.value["properties"][field];
        let whole = || number(value).filter(|id| id.fract() == 0.0 && (0.0..1e15).contains(id));
        value.as_u64().or_else(|| Some(whole()? as u64)).ok_or_else(|| match value {
            Value::Null => self.error(format_args!("{field} is missing")),
            _ => self.error(format_args!(
                "{field} must be a whole number of 0 or more, not {}",
                quoted(&value.to_string())
            )),
        })
    }

    fn position(&self) -> Result<Point, FileError> {
        let point = point(&self.value["geometry"]["coordinates"]);
        let point = point.ok_or_else(|| self.error("coordinates must be [x, y] in metres"))?;
        point.checked().map_err(|error| self.error(error))
    }

    /// Nav2 keeps these under `metadata`. Editors with flat tables put them beside the id.
    fn number(&self, field: &str, most: f64) -> Result<Option<f64>, FileError> {
        let properties = &self.value["properties"];
        let mut given = [&properties["metadata"][field], &properties[field]].into_iter();
        let Some(value) = given.find(|value| !value.is_null()) else { return Ok(None) };
        let wrong = || {
            self.error(format_args!("{field} must be a number, not {}", quoted(&value.to_string())))
        };
        let checked = InvalidValue::check(field, number(value).ok_or_else(wrong)?, 0.0..=most);
        checked.map(Some).map_err(|error| self.error(error))
    }

    fn name(&self) -> String {
        match self.value["properties"]["id"].as_u64() {
            Some(id) => format!("the feature with id {id}"),
            None => format!("features[{}]", self.place),
        }
    }

    fn error(&self, cause: impl std::fmt::Display) -> FileError {
        FileError::new(self.path, format_args!("{}: {cause}", self.name()))
    }

    fn doubt(&self, doubts: &mut Doubts, doubt: String) {
        doubts.entry(doubt).or_insert_with(|| self.name());
    }
}

/// Some editors write numbers as text.
fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.trim().parse().ok())
}

fn point(coordinates: &Value) -> Option<Point> {
    Some(Point::new(number(&coordinates[0])?, number(&coordinates[1])?))
}

/// Whether all points in nested lists lie on the line between `ends`.
fn is_along(coordinates: &Value, ends @ [from, to]: [Point; 2]) -> bool {
    let Some(point) = point(coordinates) else {
        return coordinates.as_array().into_iter().flatten().all(|part| is_along(part, ends));
    };
    let along_m = from.distance(point) * (from.bearing(point) - from.bearing(to)).cos();
    from.moved(from.bearing(to), along_m.clamp(0.0, from.distance(to))).distance(point)
        <= DRAWING_TOLERANCE_M
}
