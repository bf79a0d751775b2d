use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread::JoinHandle;

use radioway_client::Connection;
use radioway_grid::{Frame, Grid, Occupancy, Pose};
use serde_json::Value;
use tempfile::TempDir;

/// A folder to run the binary in. It holds `yard.yaml`, 20 x 10 m from (-10, -5) with a wall at
/// x = 0 that ends at y = 2, and `aps.csv`.
pub(crate) struct Sandbox(TempDir);

pub(crate) struct Output {
    pub(crate) code: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

/// A `radioway serve` process, which is killed when dropped.
pub(crate) struct Served {
    child: Child,
    pub(crate) address: SocketAddr,
    pub(crate) url: String,
    log: Option<JoinHandle<String>>,
}

impl Sandbox {
    pub(crate) fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        let frame = Frame::new(200, 100, 0.1, Pose::new(-10.0, -5.0, 0.0)).unwrap();
        let map = Grid::from_fn(frame, |cell| {
            if cell.x == 100 && cell.y < 70 { Occupancy::Occupied } else { Occupancy::Free }
        });
        radioway_formats::write_map(&sandbox.path("yard.yaml"), &map).unwrap();
        sandbox.write("aps.csv", "id,x,y,range_m\n<west>,-5,2,4\neast,5,2,4\n");
        sandbox
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: &str) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Puts a copy of one folder in the place of another.
    pub(crate) fn copy_folder(&self, from: &str, to: &str) {
        let _ = std::fs::remove_dir_all(self.path(to));
        let copy = Command::new("cp").args(["-R", from, to]).current_dir(self.0.path()).status();
        assert!(copy.unwrap().success());
    }

    /// `arguments` are split at spaces.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_radioway"));
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path())
            .env_remove("RUST_LOG");
        command
    }

    pub(crate) fn run(&self, arguments: &str) -> Output {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Output {
            code: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// Starts a server on a free port, and waits until it listens.
    pub(crate) fn serve(&self, arguments: &str) -> Served {
        Served::start(self.command(&format!("serve {arguments}")))
    }
}

impl Output {
    /// Each line of standard output, after checking the exit status.
    #[track_caller]
    pub(crate) fn json(&self, code: i32) -> Vec<Value> {
        assert_eq!(self.code, code, "{}{}", self.stdout, self.stderr);
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    pub(crate) fn assert_refused(&self, naming: &str) {
        assert!(
            self.code == 2 && self.stdout.is_empty() && self.stderr.contains(naming),
            "{}: {}",
            self.code,
            self.stderr
        );
    }
}

impl Served {
    pub(crate) fn start(mut command: Command) -> Self {
        let mut child =
            command.env("RADIOWAY_LISTEN", "127.0.0.1:0").stderr(Stdio::piped()).spawn().unwrap();
        let lines = BufReader::new(child.stderr.take().unwrap()).lines().map_while(Result::ok);
        let (listening, address) = std::sync::mpsc::channel();
        let log = std::thread::spawn(move || {
            let note = |line: &String| {
                if !line.contains("TRACE") {
                    eprintln!("{line}");
                }
                if let Some((_, rest)) = line.split_once("listening on ") {
                    listening.send(rest.split('"').next().unwrap().parse().unwrap()).unwrap();
                }
            };
            lines.inspect(note).collect::<Vec<_>>().join("\n")
        });
        let address = address.recv().expect("the server starts");
        Self { child, address, url: format!("http://{address}"), log: Some(log) }
    }

    pub(crate) fn connect(&self) -> Connection {
        Connection::open(&self.url).unwrap()
    }

    /// Kills it, and gives all that it has logged.
    pub(crate) fn log(mut self) -> String {
        self.child.kill().unwrap();
        self.log.take().unwrap().join().unwrap()
    }

    pub(crate) fn terminate(mut self) -> ExitStatus {
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -TERM {}", self.child.id())])
                .status()
                .unwrap()
                .success()
        );
        self.child.wait().unwrap()
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
