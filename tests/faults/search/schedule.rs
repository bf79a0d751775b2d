//! What goes wrong in one run, and when. A seed stands for all of it.

use std::fmt;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Schedule {
    /// Decides all that the rest leaves open, such as the orders and which messages are hit.
    pub(crate) seed: u64,
    pub(crate) setup: Setup,
    pub(crate) episodes: Vec<Episode>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Setup {
    pub(crate) storage: Storage,
    pub(crate) vehicles: usize,
    /// Whether calls go through the real connections and servers. Otherwise they go straight to a
    /// replica's gRPC service, which takes far less time.
    pub(crate) uses_http2: bool,
    /// Whether scans are judged. Otherwise fusion is plain, and the model can tell every cell.
    pub(crate) is_judged: bool,
    /// Whether the first vehicle keeps its outbox in a file.
    pub(crate) has_outbox_file: bool,
    /// Whether the vehicles fetch only the changes near them.
    pub(crate) follows_a_part: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Storage {
    /// One process with the embedded store.
    Disk,
    /// Replicas that share a log.
    Shared { replicas: usize },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Episode {
    pub(crate) from_ms: u64,
    pub(crate) for_ms: u64,
    pub(crate) fault: Fault,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Fault {
    /// This share of a caller's calls has a mishap.
    Messages { caller: Caller, mishap: Mishap, percent: u32 },
    /// Nothing passes between a caller and coordination. A vehicle's modem may notice that.
    Partition { caller: Caller, is_noticed: bool },
    /// Nothing passes between a replica and any caller.
    CutFromCallers { replica: usize },
    /// Nothing passes between a replica and the shared log.
    CutFromStore { replica: usize },
    /// A replica's writes take seconds to reach the shared log, perhaps until after it has given up.
    LateWrites { replica: usize },
    /// This share of writes fails. Such a write may have been made in part, or in full.
    FailingWrites { percent: u32 },
    /// The store takes no more.
    FullDisk,
    /// A replica dies in the middle of its work, and stays down for the length of the episode.
    Kill(Kill),
    /// The store is copied at the start of the episode, and the copy is put back at its end.
    Rollback,
    /// A vehicle is switched off. If that is orderly, it saves its outbox first.
    Reboot { vehicle: usize, is_orderly: bool },
    /// A vehicle's localisation fails, and its scans carry a wrong pose.
    LostPose { vehicle: usize },
    /// The clock of a vehicle's control loop leaps ahead, for good.
    VehicleClockJump { vehicle: usize, by_s: u32 },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Kill {
    pub(crate) replica: usize,
    /// How many more steps of writing it gets through.
    pub(crate) after_writes: u32,
    /// Whether the disk loses power too, and with it any part of what has not been synced.
    pub(crate) is_power_cut: bool,
    /// By how much its clock is off at the next start.
    pub(crate) clock_jump_s: i64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Caller {
    Vehicle(usize),
    Operator,
    /// Navigation, and whoever else follows the map by a stream.
    Follower,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Mishap {
    LostRequest,
    LostAnswer,
    LateRequest,
    LateAnswer,
    /// The request arrives, and a copy of it some seconds later.
    Repeated,
}

/// Before this, the fleet starts up and gets its first orders.
pub(crate) const FIRST_FAULT_MS: u64 = 2_000;
/// From here on no fault begins, and all have ended but for the downtime after a kill.
pub(crate) const CALM_MS: u64 = 14_000;

/// An episode lasts at least for one step of a vehicle.
const SHORTEST_MS: u64 = 250;
/// Longer than a connection may be silent, and than a dispatcher keeps its lead.
const LONGEST_MS: u64 = 9_000;
const MOST_EPISODES: usize = 9;
/// Each kind of setup that takes longer to run is used for one seed in so many. These numbers have
/// no common factor, so every combination comes up.
const DISK_EVERY: u64 = 5;
const HTTP2_EVERY: u64 = 13;
const JUDGED_EVERY: u64 = 7;
const OUTBOX_FILE_EVERY: u64 = 3;
/// A commit to the embedded store takes about a dozen writes, and an append to a shared log two steps.
const MOST_WRITES_BEFORE_A_KILL: u32 = 24;
/// Most restarts leave the clock alone.
const CLOCK_JUMPS_S: [i64; 12] = [0, 0, 0, 0, 0, 0, -86_400, -60, -2, 2, 60, 86_400];

impl Schedule {
    pub(crate) fn from_seed(seed: u64) -> Self {
        let mut rng = Pcg64::seed_from_u64(seed);
        let storage = match seed.is_multiple_of(DISK_EVERY) {
            true => Storage::Disk,
            false => Storage::Shared { replicas: rng.random_range(2..=3) },
        };
        let setup = Setup {
            storage,
            vehicles: rng.random_range(2..=3),
            uses_http2: seed.is_multiple_of(HTTP2_EVERY),
            is_judged: seed.is_multiple_of(JUDGED_EVERY),
            has_outbox_file: seed.is_multiple_of(OUTBOX_FILE_EVERY),
            follows_a_part: rng.random(),
        };
        let count = rng.random_range(2..=MOST_EPISODES);
        let mut episodes: Vec<_> = (0..count).map(|_| Episode::random(&setup, &mut rng)).collect();
        episodes.sort_by_key(|episode| episode.from_ms);
        Self { seed, setup, episodes }
    }

    /// Takes episodes out and shortens the rest, for as long as the schedule `still_fails`.
    pub(crate) fn shrunk(mut self, still_fails: impl Fn(&Self) -> bool) -> Self {
        while let Some(simpler) = self.simpler_ones().into_iter().find(&still_fails) {
            self = simpler;
        }
        self
    }

    fn simpler_ones(&self) -> Vec<Self> {
        let changed = |change: &dyn Fn(&mut Self)| {
            let mut schedule = self.clone();
            change(&mut schedule);
            schedule
        };
        let indices = || 0..self.episodes.len();
        let fewer = indices().map(|index| changed(&|it| _ = it.episodes.remove(index)));
        let plainer = [
            changed(&|it| it.setup.uses_http2 = false),
            changed(&|it| it.setup.is_judged = false),
            changed(&|it| it.setup.has_outbox_file = false),
            changed(&|it| it.setup.follows_a_part = false),
        ];
        let halve = |episode: &mut Episode| episode.for_ms = SHORTEST_MS.max(episode.for_ms / 2);
        let shorter = indices().map(|index| changed(&|it| halve(&mut it.episodes[index])));
        fewer.chain(plainer).chain(shorter).filter(|schedule| schedule != self).collect()
    }
}

impl Setup {
    pub(crate) fn replicas(&self) -> usize {
        match self.storage {
            Storage::Disk => 1,
            Storage::Shared { replicas } => replicas,
        }
    }
}

impl Episode {
    pub(crate) fn until_ms(&self) -> u64 {
        self.from_ms + self.for_ms
    }

    fn random(setup: &Setup, rng: &mut Pcg64) -> Self {
        let from_ms = rng.random_range(FIRST_FAULT_MS..CALM_MS - SHORTEST_MS);
        // Short episodes are the likelier, so that one ends while the effects of another last.
        let longest_ms = rng.random_range(SHORTEST_MS..=LONGEST_MS).min(CALM_MS - from_ms);
        let fault = Fault::random(setup, rng);
        let is_brief = matches!(fault, Fault::Reboot { .. } | Fault::Kill(_));
        let for_ms = if is_brief { rng.random_range(SHORTEST_MS..=longest_ms) } else { longest_ms };
        Self { from_ms, for_ms, fault }
    }
}

impl Fault {
    fn random(setup: &Setup, rng: &mut Pcg64) -> Self {
        use Mishap::{LateAnswer, LateRequest, LostAnswer, LostRequest, Repeated};

        // Most bugs need several faults to meet in one vehicle.
        let vehicle = pick(&[0, rng.random_range(0..setup.vehicles)], rng);
        let replica = rng.random_range(0..setup.replicas());
        let own = Caller::Vehicle(vehicle);
        let caller = pick(&[own, own, own, own, Caller::Operator, Caller::Follower], rng);
        let percent = pick(&[10, 50, 100], rng);
        let kill = Self::Kill(Kill {
            replica,
            after_writes: rng.random_range(0..=MOST_WRITES_BEFORE_A_KILL),
            is_power_cut: setup.storage == Storage::Disk && rng.random(),
            clock_jump_s: pick(&CLOCK_JUMPS_S, rng),
        });
        let reboot = Self::Reboot { vehicle, is_orderly: rng.random() };
        let mishaps = [LostRequest, LostAnswer, LateRequest, LateAnswer, Repeated];
        let mut faults = mishaps.map(|mishap| Self::Messages { caller, mishap, percent }).to_vec();
        faults.extend([
            Self::Partition { caller, is_noticed: rng.random() },
            Self::CutFromCallers { replica },
            Self::FailingWrites { percent: pick(&[2, 20], rng) },
            Self::FullDisk,
            kill,
            kill,
            Self::Rollback,
            reboot,
            reboot,
            Self::LostPose { vehicle },
            Self::VehicleClockJump { vehicle, by_s: pick(&[2, 60, 86_400], rng) },
        ]);
        faults.extend(match setup.storage {
            Storage::Disk => [kill, kill],
            Storage::Shared { .. } => {
                [Self::CutFromStore { replica }, Self::LateWrites { replica }]
            }
        });
        pick(&faults, rng)
    }
}

pub(crate) fn pick<T: Copy>(choices: &[T], rng: &mut Pcg64) -> T {
    *choices.choose(rng).unwrap()
}

/// In Rust's own syntax, to paste into a test.
impl fmt::Display for Schedule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Schedule {{ seed: {}, setup: {:?}, episodes: vec![", self.seed, self.setup)?;
        self.episodes.iter().try_for_each(|episode| writeln!(f, "    {episode:?},"))?;
        f.write_str("] }")
    }
}
