//! What every command promises about the files that it reads and writes.

use std::fs;
use std::io::Write;
use std::process::{Command, Output, Stdio};

use crate::sandbox::Sandbox;

/// Runs the binary under one of the shell's limits.
fn limited(sandbox: &Sandbox, limit: &str, arguments: &str) -> Output {
    let script = format!("ulimit -c 0 && ulimit {limit} && exec \"$0\" {arguments}");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_radioway")]).current_dir(sandbox.path(""));
    shell.output().unwrap()
}

#[test]
fn a_file_past_a_limit_is_refused_in_little_memory() {
    let sandbox = Sandbox::new();
    let yard = fs::read_to_string(sandbox.path("yard.yaml")).unwrap();
    sandbox.write("wide.yaml", &yard.replace("yard.pgm", "wide.pgm"));
    sandbox.write("radio.yaml", "data: a.npy\nunits: dbm\nthreshold_dbm: -80");
    let moving_ai = format!("height 11000\nwidth 11000\nmap\n{}\n", ".".repeat(11_000));
    for (name, start, mib, arguments, expected) in [
        ("q.csv", "", 257, "plan --map yard.yaml --queries q.csv", "limit of 256 MiB"),
        ("s.csv", "", 257, "radio fit s.csv", "limit of 256 MiB"),
        ("a.npy", "", 1025, "map info yard.yaml --aps radio.yaml", "limit of 1024 MiB"),
        ("a.log", "", 1025, "map replay a.log", "limit of 1024 MiB"),
        ("a.yaml", "", 500, "map info a.yaml", "limit of 1 MiB"),
        ("a.toml", "", 500, "sim a.toml", "limit of 16 MiB"),
        ("wide.pgm", "P5 20000 20000 255\n", 400, "map info wide.yaml", "claims 20000 x 20000"),
        ("a.map", &moving_ai, 120, "map info a.map", "claims 11000 x 11000"),
    ] {
        sandbox.write(name, start);
        // The rest is a hole, which takes no room on disk.
        fs::File::options()
            .write(true)
            .open(sandbox.path(name))
            .unwrap()
            .set_len(mib << 20)
            .unwrap();
        let output = limited(&sandbox, "-d 65536", arguments);
        let log = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && log.contains(name) && log.contains(expected),
            "{log}"
        );
    }
}

#[test]
fn a_process_that_dies_while_writing_leaves_the_old_files_whole() {
    let sandbox = Sandbox::new();
    sandbox.write("old.yaml", "old");
    sandbox.write("old.pgm", "old");
    // The kernel ends the process a few kilobytes into the image.
    let output = limited(&sandbox, "-f 8", "map export --map yard.yaml --out old.yaml");
    assert!(!output.status.success());
    let is_begun_draft = |file: fs::DirEntry| {
        file.file_name().to_string_lossy().starts_with(".radioway-draft-")
            && file.metadata().unwrap().len() > 0
    };
    assert!(
        fs::read_dir(sandbox.path("")).unwrap().map(Result::unwrap).any(is_begun_draft),
        "{output:?}"
    );
    assert!(
        ["old.yaml", "old.pgm"].iter().all(|name| fs::read(sandbox.path(name)).unwrap() == b"old")
    );
    assert_eq!(sandbox.run("map export --map yard.yaml --out old.yaml").code, 0);
}

#[test]
fn an_input_is_not_overwritten_under_any_name() {
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink(".", sandbox.path("here")).unwrap();
    sandbox.write("s.yml", "x,y,dock\n1,2,-50\n");
    let yard = fs::read_to_string(sandbox.path("yard.yaml")).unwrap();
    sandbox.write("other.yaml", &yard.replace("yard.pgm", r"C:\maps\Site.png"));
    fs::copy(sandbox.path("yard.pgm"), sandbox.path("site.png")).unwrap();
    for arguments in [
        "map export --map yard.yaml --out yard.yml",
        "map export --map yard.yaml --out here/yard.yaml",
        "map export --map yard.yaml --out not/yet/../../yard.yaml",
        "plan --map other.yaml --from -5,0 --to 5,0 --plot site.png",
        "plan --map yard.yaml --keepout other.yaml --from -5,0 --to 5,0 --plot ./site.png",
        "radio fit s.yml --out s.yml",
    ] {
        sandbox.run(arguments).assert_refused("is an input of this command");
    }
}

#[test]
fn a_table_may_come_through_a_pipe() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("plan --map yard.yaml --queries /dev/stdin");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"from_x,from_y,to_x,to_y\n-5,0,-2,0\n").unwrap();
    let answer = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    assert!(answer.starts_with("(-5, 0) to (-2, 0): 3.0 m"), "{answer}");
}

#[test]
fn no_command_panics_when_both_of_its_pipes_are_closed() {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", "x,y,dock,gate\n1,2,-50,\n");
    sandbox.write("far.csv", "id,x,y,range_m\na,5000,2000,4\n");
    for (arguments, code) in [
        ("map info yard.yaml --aps far.csv", 0),
        ("map info none.yaml", 2),
        ("radio fit s.csv", 0),
        ("sim --print-scenario", 0),
        ("plan --help", 0),
        ("plan --map yard.yaml --from -5,0 --to 5,0 --plot route.svg", 0),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status =
            sandbox.command(arguments).stdout(writer.try_clone().unwrap()).stderr(writer).status();
        assert_eq!(status.unwrap().code(), Some(code), "{arguments}");
    }
    assert!(sandbox.path("route.svg").exists());
}

#[test]
fn access_points_in_the_wrong_units_get_one_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("mm.csv", "id,x,y,range_m\na,5000,2000,4\n");
    sandbox.write("a.toml", "time_limit_s = 1\n[map]\nfile = 'yard.yaml'\naps = 'mm.csv'");
    for arguments in [
        "map info yard.yaml --aps mm.csv",
        "plan --map yard.yaml --aps mm.csv --from 2,0 --to 5,0",
        "sim a.toml",
    ] {
        let log = sandbox.run(arguments).stderr;
        let warning =
            "mm.csv: no access point covers any of the map, which spans x -10.00 to 10.00 m";
        assert_eq!(log.matches(warning).count(), 1, "{arguments}: {log}");
    }
    assert_eq!(sandbox.run("map info yard.yaml --aps aps.csv").stderr, "");
}
