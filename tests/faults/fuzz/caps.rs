//! Ends the run at an input that panics, or takes too much time or memory, and names its seed.

use std::fmt;
use std::fs::File;
use std::io::{Seek, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use peak_alloc::PeakAlloc;

pub(crate) struct Caps {
    /// The seed that is being read, and since when.
    current: Arc<Mutex<Option<(u64, Instant)>>>,
    /// Holds that seed, for when the process is ended without a word.
    seed_file: File,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Cost {
    pub(crate) time: Duration,
    heap_bytes: usize,
}

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;
/// Set by any panic, even one that a runtime or a reader catches.
static HAS_PANICKED: AtomicBool = AtomicBool::new(false);

/// An input has a few kilobytes, and takes milliseconds. This is far beyond any delay of a busy machine.
const MOST_TIME: Duration = Duration::from_secs(60);
/// A few bytes may rightly ask for a map of 2^26 cells, or for a packed chunk of 256 MiB in a bag.
const MOST_HEAP_BYTES: usize = 300 << 20;
/// Of the whole process, with what the C libraries take. It ends a runaway before the machine suffers.
const MOST_RESIDENT_KB: u64 = 2 << 20;
const WATCH_PERIOD: Duration = Duration::from_millis(100);

impl Caps {
    pub(crate) fn start() -> Self {
        let usual_hook = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            HAS_PANICKED.store(true, Relaxed);
            usual_hook(panic);
        }));
        let current = Arc::default();
        let watched = Arc::clone(&current);
        std::thread::spawn(move || watch(&watched));
        Self { current, seed_file: File::create(kept_file("fuzz-seed")).unwrap() }
    }

    /// # Panics
    ///
    /// If `read` does, or takes too much memory. The input is then kept in a file.
    pub(crate) fn run<T>(
        &self,
        seed: u64,
        target: &str,
        input: &[u8],
        read: impl FnOnce() -> T,
    ) -> (T, Cost) {
        (&self.seed_file).rewind().unwrap();
        (&self.seed_file).write_all(format!("{seed}\n").as_bytes()).unwrap();
        let started = Instant::now();
        *self.current.lock() = Some((seed, started));
        HEAP.reset_peak_usage();
        let heap_before = HEAP.current_usage();
        let result = catch_unwind(AssertUnwindSafe(read));
        *self.current.lock() = None;
        let heap_bytes = HEAP.peak_usage().saturating_sub(heap_before);
        let cost = Cost { time: started.elapsed(), heap_bytes };
        let is_sound = !HAS_PANICKED.load(Relaxed) && heap_bytes <= MOST_HEAP_BYTES;
        let Some(result) = result.ok().filter(|_| is_sound) else {
            let path = kept_file("fuzz-input");
            std::fs::write(&path, input).unwrap();
            panic!(
                "{target} fails on {path:?}, after {cost}. Replay it with RADIOWAY_SEEDS={seed}"
            );
        };
        (result, cost)
    }
}

/// No thread can stop another, so this ends the process.
fn watch(current: &Mutex<Option<(u64, Instant)>>) {
    loop {
        std::thread::sleep(WATCH_PERIOD);
        let Some((seed, started)) = *current.lock() else { continue };
        let problem = if started.elapsed() > MOST_TIME {
            "hangs"
        } else if resident_kb().is_some_and(|kb| kb > MOST_RESIDENT_KB) {
            "takes all memory"
        } else {
            continue;
        };
        // The test harness would hold back what `eprintln` writes.
        let _ =
            writeln!(std::io::stderr(), "An input {problem}. Replay it with RADIOWAY_SEEDS={seed}");
        std::process::abort();
    }
}

/// `None` except on Linux.
fn resident_kb() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse().ok()
}

fn kept_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

impl Cost {
    /// The higher time, and the higher memory.
    pub(crate) fn max(self, other: Self) -> Self {
        Self { time: self.time.max(other.time), heap_bytes: self.heap_bytes.max(other.heap_bytes) }
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ms and {} MiB", self.time.as_millis(), self.heap_bytes.div_ceil(1 << 20))
    }
}
