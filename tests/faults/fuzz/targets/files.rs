//! The tables, maps and logs that users bring.

use std::io::{Cursor, Write};
use std::path::Path;

use radioway_formats::{
    FileError, GeoOrigin, Survey, SurveyOptions, files_behind, read_access_points, read_carmen,
    read_labels, read_lanes, read_map, read_mounts, read_moving_ai_trips, read_orders,
    read_queries, read_speed_mask, read_stations, read_survey,
};
use radioway_grid::{Frame, Pose};
use rand::RngExt;
use rand_pcg::Pcg64;
use serde_json::json;

use super::Target;
use crate::formats::packed;
use crate::mutation::{Mutate, binary, json, text};
use crate::{pictures, scratch};

const WEIGHT: u32 = 40;
const TABLE_WEIGHT: u32 = 20;

const ACCESS_POINTS: &str =
    "id,x,y,range_m,tech,azimuth_deg\na,1.5,-2,3,wigig,90\n\"b, c\",4,5,6.125,,\n";
const SPREADSHEET: &str =
    "Hall\r\n# é\r\nName;\"X\n(m)\";Y;Radius\r\nQuai é;1,5;2;3\r\n;;;\r\nTotal;4;5;6\r\n";
const ROS_MAP: &str = "image: \"m.pgm\"\nresolution: 0.1\norigin: [0, 0, 0]\noccupied_thresh: 0.6\n\
    free_thresh: 0.2\nnegate: 0\nmode: raw";
const RADIO_MAP: &str =
    "data: a.npy\nresolution: 1\norigin: [0, 0, 0]\nunits: dbm\nthreshold_dbm: -80\n";
const MIXED_RADIO_MAP: &str = "data: [a.npy, b.png]\nids: [a, b, c]\nresolution: 2\norigin: [1, 2, 3]\n\
    units: gain_db\ntx_power_dbm: 20\ngrey_range: [-147, -47]\nfirst_row: top\nthreshold_dbm: -80\n\
    technology: 5g";
const MOVING_AI_MAP: &str = "type octile\nheight 2\nwidth 3\nmap\n.T@\nG..\n";
const LOG: &str = "# a log\nPARAM robot_frontlaser_offset 0.1\nODOM 1 2 3\n\
    FLASER 3 1.5 81.8 2.5 10 20 1.5 0 0 0 1 host 1\nFLASER 2 1 1 0 0 0";

pub(super) fn all() -> Vec<Target> {
    let tables = tables().into_iter().map(|table| Target { weight: TABLE_WEIGHT, ..table });
    tables.chain(maps()).chain(others()).collect()
}

fn tables() -> Vec<Target> {
    let utf16 = "\u{feff}".encode_utf16().chain(SPREADSHEET.encode_utf16());
    let access_points = [
        ACCESS_POINTS.into(),
        SPREADSHEET.into(),
        Vec::from_iter(utf16.flat_map(u16::to_le_bytes)),
    ];
    let queries = ["x1\ty1\tx2\ty2\n1\t2,5\t3\t4\n5\t6\t7\t8"];
    let surveys = [
        "x,y,ap,rssi\n1,2,a,-50\n3,4,b,\n3,4,a,-70.5",
        "x,y,a,b\n1,2,-50,\n3,4,-60,-70",
        "robot_pos_x robot_pos_y rssi\n1 2 -50\n3 4 -200\n5 6 -61\n",
    ];
    let outdoors = ["latitude,longitude,bssid,rssi\n43.1001,12.3,a,-50\n43.1,12.3002,b,-60\n"];
    let mut options = SurveyOptions::default();
    options.geo_origin = Some(GeoOrigin::new(43.1, 12.3, 10.0).unwrap());
    let orders = [
        "Order;From X;From Y;To X;To Y;at_s;Dwell;Priority\na;1,5;2;3;-4;10 s;5;-2\nb;0;0;1;1;;5;\n",
        "id,from,to\na,dock,rack 7\n",
    ];
    let places = ["name,x (m),y (m)\ndock,1,2.5\nrack 7,-0.3,4\n"];
    vec![
        file("access-points.csv", &access_points, text, read_access_points),
        file("queries.csv", &queries, text, read_queries),
        file("survey.csv", &surveys, text, read_survey),
        file("outdoor-survey.csv", &outdoors, text, move |path| Survey::read(path, &options)),
        file("orders.csv", &orders, text, read_orders),
        file("places.csv", &places, text, |path| read_stations(path).and(read_mounts(path))),
    ]
}

fn maps() -> Vec<Target> {
    let beside = |path: &Path, name| path.with_file_name(name);
    let map_and_mask = |path: &Path| read_map(path).and(read_speed_mask(path));
    let arrays = ["False", "True"].map(array);
    vec![
        file("ros-map.yaml", &[ROS_MAP], text, map_and_mask),
        file("m.pgm", &pictures::forms(), any, move |path| map_and_mask(&beside(path, "m.yaml"))),
        file("moving-ai.map", &[MOVING_AI_MAP], text, read_map),
        file("radio-map.yaml", &[RADIO_MAP, MIXED_RADIO_MAP], text, read_access_points),
        file("a.npy", &arrays, any, move |path| read_access_points(&beside(path, "radio.yaml"))),
    ]
}

fn others() -> Vec<Target> {
    let trips = ["version 1\n0\ta.map\t3\t2\t0\t0\t2\t1\t2.41\n1\ta.map\t3\t2\t0\t1\t1\t1\t1\n"];
    let frame = Frame::new(3, 2, 1.0, Pose::default()).unwrap();
    let packed_logs = [packed("gz", LOG.as_bytes()), packed("bz2", LOG.as_bytes()), zipped(LOG)];
    vec![
        file("trips.scen", &trips, text, move |path| read_moving_ai_trips(path, &frame)),
        file("carmen.log", &[LOG], text, |path| read_carmen(path, 30.0)),
        file("packed.log", &packed_logs, binary, |path| read_carmen(path, 30.0)),
        file("labels.txt", &["pallet\r\nfork lift\r\ncône\r\n"], text, read_labels),
        file("lanes.geojson", &[lanes()], json, read_lanes),
    ]
}

/// Saves each input as `name`, beside the files that the samples refer to. A refusal must name its
/// file, in one printable line.
pub(super) fn file<T>(
    name: &'static str,
    samples: &[impl AsRef<[u8]>],
    mutate: Mutate,
    read: impl Fn(&Path) -> Result<T, FileError> + 'static,
) -> Target {
    let folder = scratch::folder();
    let pictures = pictures::forms();
    let png = pictures.iter().find(|picture| picture.starts_with(b"\x89PNG")).unwrap();
    let neighbours = [
        ("m.pgm", &pictures[0][..]),
        ("m.yaml", ROS_MAP.as_bytes()),
        ("a.npy", &array("False")),
        ("b.png", png),
        ("radio.yaml", RADIO_MAP.as_bytes()),
    ];
    for (name, bytes) in neighbours {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    let read = move |input: &[u8]| {
        let path = folder.path().join(name);
        std::fs::write(&path, input).unwrap();
        if name.ends_with(".yaml") {
            files_behind(&path);
        }
        let Err(error) = read(&path) else { return Ok(()) };
        let message = error.to_string();
        assert!(message.starts_with(folder.path().to_str().unwrap()), "{message}");
        assert!(!message.contains(char::is_control), "{message:?}");
        Err(message)
    };
    let samples = samples.iter().map(|sample| sample.as_ref().to_vec()).collect();
    Target { name, weight: WEIGHT, samples, mutate, read: Box::new(read) }
}

/// For a file with a header in text, and the rest in binary.
fn any(sample: &[u8], rng: &mut Pcg64) -> Vec<u8> {
    if rng.random() { text(sample, rng) } else { binary(sample, rng) }
}

/// A NumPy file of two access points with 2 x 3 cells.
fn array(fortran_order: &str) -> Vec<u8> {
    let header =
        format!("{{'descr': '<f4', 'fortran_order': {fortran_order}, 'shape': (2, 2, 3)}}\n");
    let length = (header.len() as u16).to_le_bytes();
    let values = (-50_f32).to_le_bytes().repeat(12);
    [b"\x93NUMPY\x01\x00", &length[..], header.as_bytes(), &values].concat()
}

fn zipped(text: &str) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("a.log", zip::write::SimpleFileOptions::DEFAULT).unwrap();
    archive.write_all(text.as_bytes()).unwrap();
    archive.finish().unwrap().into_inner()
}

fn lanes() -> String {
    let node = |id: u32| {
        let geometry = json!({"type": "Point", "coordinates": [f64::from(id), -2.5]});
        json!({"properties": {"id": id}, "geometry": geometry})
    };
    let metadata = json!({"speed_limit": 60.0, "abs_speed_limit": 0.4, "penalty": 2.5});
    let edge = json!({
        "properties": {"id": 7, "startid": 2, "endid": 1, "metadata": metadata},
        "geometry": {"type": "MultiLineString", "coordinates": [[[2.0, -2.5], [1.0, -2.5]]]},
    });
    json!({"features": [node(1), node(2), edge]}).to_string()
}
