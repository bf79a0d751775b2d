use radioway_formats::{FileError, read_access_points, write_radio_map};
use radioway_grid::Occupancy::Free;
use radioway_grid::{Frame, Grid, Point, Pose};
use radioway_radio::AccessPoints;

use crate::folder::{Folder, assert_refused, assert_warned, npy};

pub(crate) const YAML: &str =
    "data: a.npy\nresolution: 1\norigin: [0, 0, 0]\nunits: dbm\nthreshold_dbm: -80\n";

fn read(array: Vec<u8>) -> Result<AccessPoints, FileError> {
    let folder = Folder::new();
    folder.with("a.npy", array);
    read_access_points(&folder.with("radio.yaml", YAML))
}

fn header(kind: &str, fortran: &str, shape: &str) -> String {
    format!("{{'descr': '{kind}', 'fortran_order': {fortran}, 'shape': {shape}, }}")
}

#[test]
fn a_sionna_array_lands_in_its_own_frame() {
    // [transmitter, y, x] in doubles, with row 0 at the lowest y.
    let gains: [f64; 12] = [1e-9, 0.0, 0.0, 0.0, 0.0, 1e-12, 0.0, 0.0, 0.0, 0.0, 1e-7, 1e-8];
    let header =
        format!("{:<117}\n", "{'descr': '<f8', 'fortran_order': False, 'shape': (2, 2, 3), }");
    let folder = Folder::new();
    folder.with(
        "gain.npy",
        [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), &gains.map(f64::to_le_bytes).concat()]
            .concat(),
    );
    let yaml = "data: gain.npy\nresolution: 2\norigin: [10, 20, 0]\nunits: gain\ntx_power_dbm: 20\nthreshold_dbm: -80\n";
    let access_points = read_access_points(&folder.with("radio.yaml", yaml)).unwrap();

    let map = Grid::filled(Frame::new(40, 60, 0.5, Pose::default()).unwrap(), Free);
    let coverage = radioway_radio::Coverage::new(&access_points, &map);
    let heard = |x, y| {
        coverage
            .best_link(map.frame().cell_of(Point::new(x, y)))
            .map(|link| (link.access_point, link.signal_dbm.round()))
    };
    assert_eq!(
        [heard(10.1, 20.1), heard(11.9, 21.9), heard(12.1, 21.9), heard(15.0, 23.0)],
        [Some((0, -70.0)), Some((0, -70.0)), None, Some((1, -60.0))]
    );

    let message =
        read_access_points(&folder.with("radio.yaml", yaml.replace("tx_power_dbm", "txpower_dbm")))
            .unwrap_err()
            .to_string();
    assert!(message.contains("did you mean tx_power_dbm?"), "{message}");
}

#[test]
fn either_order_of_axes_and_of_bytes_gives_the_same_map() {
    let dbm = |[layer, y, x]: [u8; 3]| -f32::from(30 + 20 * layer + 5 * y + x);
    let by_rows = (0..12).flat_map(|i| dbm([i / 6, i / 3 % 2, i % 3]).to_le_bytes());
    let by_columns = (0..12).flat_map(|i| f64::from(dbm([i % 2, i / 2 % 2, i / 4])).to_be_bytes());
    let plain = read(npy(&header("<f4", "False", "(2, 2, 3)"), &Vec::from_iter(by_rows))).unwrap();
    // Level 1 is the threshold, and each level adds half a decibel.
    assert_eq!(plain[1].measured.as_ref().unwrap().levels().values(), [61, 59, 57, 51, 49, 47]);
    let other = read(npy(&header(">f8", "True", "(2, 2, 3)"), &Vec::from_iter(by_columns)));
    assert_eq!(other, Ok(plain));
}

#[test]
fn an_array_that_is_not_what_it_claims_is_refused() {
    let nested = format!("{}1{}", "(".repeat(40), ")".repeat(40));
    for (header, expected) in [
        (header("<f4", "False", "(4000, 8000, 8000)"), "too short for 4000 x 8000 x 8000"),
        (header("<f4", "False", "(65536, 65536)"), "claims 65536 x 65536 cells"),
        (header("<f8", "False", "(4, 4)"), "is not a whole .npy file"),
        (header("<i4", "False", "(2, 2)"), "as float32 or float64"),
        (header("<f4", "False", "(4,)"), "has the shape [4]"),
        (header("<f4", "False", &nested), "not that of a plain array"),
    ] {
        assert_refused(read(npy(&header, &[0; 32])), expected);
    }
}

#[test]
fn names_that_look_like_yaml_stay_names() {
    let ids = ["007", "1.10", "null", "a: b # c", "=1+1", "[x", "\"é\"", "~"];
    let layer = Grid::filled(Frame::new(2, 2, 1.0, Pose::default()).unwrap(), -50.0);
    let folder = Folder::new();
    let path = folder.path("radio.yaml");
    write_radio_map(&path, &ids.map(|id| (id.to_owned(), layer.clone())), -80.0).unwrap();
    assert!(read_access_points(&path).unwrap().iter().map(|ap| ap.id.as_str()).eq(ids));
}

/// A radio map of one row, with `units` for that line of its YAML file. Gives the covered cells.
fn covered(units: &str, values: [f32; 4]) -> Result<usize, FileError> {
    let folder = Folder::new();
    folder.with(
        "a.npy",
        npy(&header("<f4", "False", "(1, 4)"), &values.map(f32::to_le_bytes).concat()),
    );
    let list = read_access_points(&folder.with("radio.yaml", YAML.replace("units: dbm", units)))?;
    Ok(list[0]
        .measured
        .as_ref()
        .unwrap()
        .levels()
        .values()
        .iter()
        .filter(|&&level| level > 0)
        .count())
}

#[test]
fn a_few_impossible_values_give_no_coverage_and_many_are_refused() {
    let gain = "units: gain\ntx_power_dbm: 20";
    let gain_db = "units: gain_db\ntx_power_dbm: 20";
    for (units, values, warning) in [
        (gain, [1e-6, 1e-7, 0.0, 7300.0], "a gain of 1 (0 dB) or more"),
        (gain, [1e-6, 1e-7, 0.0, -1.0], "are negative"),
        (gain_db, [-60.0, -70.0, f32::NAN, f32::INFINITY], "a gain of 1 (0 dB) or more"),
        ("units: dbm", [-60.0, -70.0, 0.0, 0.0], "are exactly 0 dB"),
        ("units: watts", [1e-6, 1e-7, 0.0, 5.0], "are 1 W or more"),
        (
            "units: dbm\ntx_power_dbm: 20",
            [-60.0, -70.0, -90.0, -200.0],
            "tx_power_dbm has no effect",
        ),
        (
            "units: dbm\ngrey_range: [-9, 0]",
            [-60.0, -70.0, -90.0, -200.0],
            "grey_range has no effect",
        ),
    ] {
        assert_eq!(covered(units, values), Ok(2), "{units}");
        assert_warned(&[warning]);
    }
    assert_refused(covered(gain_db, [60.0, 70.0, 80.0, 90.0]), "a path loss needs a minus sign");
    assert_refused(covered("units: dbm", [1e-6, 1e-7, 1e-9, 0.0]), "linear values other units");
    assert_refused(covered(gain, [-60.0, -70.0, -80.0, -90.0]), "are they in dbm or gain_db?");
}

#[test]
fn a_block_from_the_manual_may_keep_its_fence() {
    assert_eq!(covered("```yaml\nunits: ｄＢｍ\n```", [-60.0, -70.0, -90.0, -95.0]), Ok(2));
}

#[test]
fn layers_with_frames_of_their_own_take_no_more_room_than_their_cells() {
    let part =
        |x, y, width| Grid::filled(Frame::new(width, 2, 0.5, Pose::new(x, y, 0.0)).unwrap(), -50.0);
    let layers = [("a".to_owned(), part(1.0, 2.0, 3)), ("b".to_owned(), part(-900.5, 700.0, 4))];
    let folder = Folder::new();
    let path = folder.path("radio.yaml");
    write_radio_map(&path, &layers, -80.0).unwrap();
    assert!(std::fs::metadata(folder.path("radio.npy")).unwrap().len() < 200);
    for (access_point, (_, layer)) in read_access_points(&path).unwrap().iter().zip(&layers) {
        assert_eq!(access_point.measured.as_ref().unwrap().levels().frame(), layer.frame());
    }
    let yaml = std::fs::read_to_string(&path).unwrap().replace("4, 2]", "5, 2]");
    assert_refused(read_access_points(&folder.with("radio.yaml", yaml)), "the windows need [16]");
}
