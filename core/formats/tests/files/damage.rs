//! No damage to a good file makes its reader panic. `PROPTEST_RNG_SEED` and `PROPTEST_CASES` try more.

use std::path::Path;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};
use radioway_formats::{
    FileError, files_behind, read_access_points, read_carmen, read_labels, read_map, read_queries,
    read_survey,
};

use crate::folder::{Folder, USUAL, npy};
use crate::{images, radio_maps};

/// What means something to one of the parsers, separated by spaces.
const TOKENS: &str = "\n \r \t , ; | \" ' # - . : [ ] { } ( ) \\ &a *a ! % \0 \u{feff} \u{2212} é 倉 \
    0 -1 1e308 1e-320 nan -inf 32768 65536 4294967295 18446744073709551615 1,250 1.250 Total x map";

/// Takes some bytes out at one place, and puts others in.
fn edit() -> impl Strategy<Value = (Index, usize, Vec<u8>)> {
    let token = select(TOKENS.split(' ').map(Vec::from).collect::<Vec<_>>());
    prop_oneof![
        4 => (any::<Index>(), 0..4_usize, token),
        3 => (any::<Index>(), Just(1), prop::collection::vec(any::<u8>(), 1)),
        1 => (any::<Index>(), 0..200_usize, prop::collection::vec(any::<u8>(), 0..12)),
    ]
}

/// Damages `samples`, and saves each as `name`. `read` gets the path of that file.
fn survives<T>(
    folder: &Folder,
    name: &str,
    samples: &[impl AsRef<[u8]>],
    read: impl Fn(&Path) -> Result<T, FileError>,
) {
    for sample in samples {
        read(&folder.with(name, sample)).map(drop).unwrap();
    }
    let mut config = Config { failure_persistence: None, ..Config::default() };
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(1);
    }
    config.cases *= 2;
    let (seed, refused) = (config.rng_seed, std::cell::Cell::new(0));
    let cases = (any::<Index>(), prop::collection::vec(edit(), 1..4));
    let outcome = TestRunner::new(config.clone()).run(&cases, |(sample, edits)| {
        let mut bytes = sample.get(samples).as_ref().to_vec();
        for (place, cut, new) in edits {
            let start = place.index(bytes.len() + 1);
            bytes.splice(start..bytes.len().min(start + cut), new);
        }
        let path = folder.with(name, &bytes);
        files_behind(&path);
        if let Err(error) = read(&path) {
            let message = error.to_string();
            prop_assert!(message.starts_with(folder.path("").to_str().unwrap()), "{message}");
            prop_assert!(!message.contains(char::is_control), "{message:?}");
            refused.set(refused.get() + 1);
        }
        Ok(())
    });
    assert!(outcome.is_ok(), "{name}, with the seed {seed}: {outcome:?}");
    assert!((1..config.cases).contains(&refused.get()), "damage should be refused, but not always");
}

#[test]
fn access_points_survive_damage() {
    let plain = "id,x,y,range_m,tech,azimuth_deg\na,1.5,-2,3,wigig,90\n\"b, c\",4,5,6.125,,\n";
    let sheet =
        "Hall\r\n# é\r\nName;\"X\n(m)\";Y;Radius\r\nQuai é;1,5;2;3\r\n;;;\r\nTotal;4;5;6\r\n";
    let utf16 = "\u{feff}".encode_utf16().chain(sheet.encode_utf16()).flat_map(u16::to_le_bytes);
    let samples = [plain.into(), sheet.into(), utf16.collect::<Vec<u8>>()];
    survives(&Folder::new(), "aps.csv", &samples, read_access_points);
}

#[test]
fn queries_and_surveys_survive_damage() {
    survives(&Folder::new(), "q.csv", &["x1\ty1\tx2\ty2\n1\t2,5\t3\t4\n5\t6\t7\t8"], read_queries);
    let surveys = ["x,y,ap,rssi\n1,2,a,-50\n3,4,b,\n3,4,a,-70.5", "x,y,a,b\n1,2,-50,\n3,4,-60,-70"];
    survives(&Folder::new(), "survey.csv", &surveys, read_survey);
}

#[test]
fn ros_maps_survive_damage() {
    let (folder, yaml) =
        (Folder::new(), format!("image: \"m.pgm\"\nresolution: 0.1\n{USUAL}mode: raw"));
    folder.with("m.pgm", &images::forms()[0]);
    survives(&folder, "damaged.yaml", &[&yaml], read_map);
    let yaml = folder.with("m.yaml", yaml);
    survives(&folder, "m.pgm", &images::forms(), |_| read_map(&yaml));
}

#[test]
fn moving_ai_maps_survive_damage() {
    survives(
        &Folder::new(),
        "a.map",
        &["type octile\nheight 2\nwidth 3\nmap\n.T@\nG..\n"],
        read_map,
    );
}

#[test]
fn radio_maps_survive_damage() {
    let header =
        |order| format!("{{'descr': '<f4', 'fortran_order': {order}, 'shape': (2, 2, 3)}}");
    let arrays =
        ["False", "True"].map(|order| npy(&header(order), &(-50_f32).to_le_bytes().repeat(12)));
    let folder = Folder::new();
    folder.with("a.npy", &arrays[0]);
    folder.with("b.png", &images::forms()[7]);
    let both = "data: [a.npy, b.png]\nids: [a, b, c]\nresolution: 2\norigin: [1, 2, 3]\nunits: gain_db\n\
        tx_power_dbm: 20\ngrey_range: [-147, -47]\nfirst_row: top\nthreshold_dbm: -80\ntechnology: 5g";
    survives(&folder, "damaged.yaml", &[radio_maps::YAML, both], read_access_points);
    let yaml = folder.with("radio.yaml", radio_maps::YAML);
    survives(&folder, "a.npy", &arrays, |_| read_access_points(&yaml));
}

#[test]
fn logs_and_labels_survive_damage() {
    let log = "ODOM 1 2 3\nFLASER 3 1.5 81.8 2.5 10 20 1.5 0 0 0 1 host 1\nFLASER 2 1 1 0 0 0";
    survives(&Folder::new(), "a.log", &[log], |path| read_carmen(path, 30.0));
    survives(&Folder::new(), "labels.txt", &["pallet\r\nfork lift\r\ncône\r\n"], read_labels);
}
