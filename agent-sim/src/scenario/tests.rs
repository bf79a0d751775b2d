use std::path::Path;

use radioway_grid::{Occupancy, Point};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::Scenario;
use super::file::parse;

fn error(text: &str) -> String {
    parse(text, Path::new("yard.toml")).unwrap_err().to_string()
}

#[test]
fn every_built_in_scenario_loads() {
    for (name, text) in Scenario::built_ins() {
        assert!(parse(text, Path::new(name)).unwrap().map.values().contains(&Occupancy::Occupied));
    }
}

#[test]
fn a_misspelt_key_is_refused_with_the_nearest_right_one() {
    let message = error("[map]\nsize_m = [9, 9]\n[vehicles]\nsped_mps = 2");
    assert!(
        message.starts_with("yard.toml, line 4: ")
            && message.ends_with("did you mean `speed_mps`?"),
        "{message}"
    );
}

#[test]
fn a_value_out_of_range_is_refused_by_name() {
    let message = error("[map]\nsize_m = [9, 9]\n[lidar]\nrange_m = nan");
    assert_eq!(message, "yard.toml: lidar.range_m must be between 0.5 and 1000, not NaN");
}

#[test]
fn an_event_that_spoils_scans_is_checked() {
    for (lines, expected) in [
        ("lost = 5", "lost must be between 1 and 4"),
        ("lost = 1\ndark = [1, 1, 1, 1]", "only one of them"),
        ("vehicle = 1\npose_error = [1, 0, 0]", "pose_error needs lost"),
        ("lost = 1\npose_error = [nan, 0, 0]", "pose_error must be between"),
    ] {
        let message = error(&format!("[map]\nsize_m = [9, 9]\n[[events]]\n{lines}"));
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn what_does_not_parse_comes_with_advice() {
    for (line, expected) in [
        (r#"file = "C:\maps\depot.yaml""#, "put a Windows path in single quotes"),
        ("file = \u{201c}depot.yaml\u{201d}", "type plain quotes, spaces and minus signs"),
        ("resolution_m = 0,1", "decimal points in numbers"),
        ("Size_M = [9, 9]", "did you mean `size_m`?"),
        ("\"\\u001b[2J\" = 1", "unknown field `\\u{1b}[2J`"),
    ] {
        let message = error(&format!("[map]\n{line}"));
        assert!(
            message.starts_with("yard.toml, line 2: ") && message.contains(expected),
            "{message}"
        );
    }
}

#[test]
fn a_box_fills_the_cells_whose_centres_it_holds() {
    let text = "[map]\nsize_m = [9, 9]\nresolution_m = 1\nboxes = [[-5, 2.4, 7.6, 1.1]]";
    let map = parse(text, Path::new("yard.toml")).unwrap().map;
    let solid = map.frame().window().cells().filter(|&cell| map[cell] == Occupancy::Occupied);
    let centres = solid.map(|cell| map.frame().centre(cell));
    assert!(centres.eq([0.5, 1.5, 2.5].map(|x| Point::new(x, 2.5))));
}

#[test]
fn no_damage_to_a_scenario_makes_its_reader_panic() {
    const SEED: u64 = 1;
    const TOKENS: &str = "\n , \" ' # - . = [ ] [[ { \\ é \u{a0} 0 -1 1e308 1e-320 nan -inf \
        99999999 9223372036854775807 true [] [[]] 1979-05-27";
    let mut rng = Pcg64::seed_from_u64(SEED);
    let tokens: Vec<_> = TOKENS.split(' ').collect();
    // Coarse cells keep each case quick.
    let coarse = |text: &str| text.replace("resolution_m = 0.1", "resolution_m = 0.2");
    let samples: Vec<_> = Scenario::built_ins().map(|(_, text)| coarse(text)).collect();
    let mut accepted = 0;
    for case in 0..2000 {
        let sample = samples.choose(&mut rng).unwrap();
        let mut pieces: Vec<_> =
            sample.split_inclusive([' ', '\n', '[', ']', ',']).map(String::from).collect();
        for _ in 0..rng.random_range(1..3) {
            let place = rng.random_range(0..pieces.len());
            // Most of the time the word goes and its separator stays, so that the syntax holds.
            let separator = pieces[place].pop().filter(|_| rng.random_bool(0.8));
            pieces[place] = tokens.choose(&mut rng).unwrap().chars().chain(separator).collect();
        }
        let text = pieces.concat();
        match std::panic::catch_unwind(|| parse(&text, Path::new("yard.toml")).map(drop)) {
            Ok(Ok(())) => accepted += 1,
            Ok(Err(error)) => assert!(error.to_string().starts_with("yard.toml"), "{error}"),
            Err(_) => panic!("seed {SEED}, case {case}:\n{text}"),
        }
    }
    assert!((100..1900).contains(&accepted), "{accepted}");
}
