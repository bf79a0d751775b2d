//! Takes the scans of the robot's lidars, and places each on the map by TF.

use std::time::{Duration, Instant};

use anyhow::Result;
use radioway_grid::LaserScan;
use radioway_ros::{NoReturn, ScanLocator, TfTree, msg};

use crate::arguments::{RobotArguments, RosArguments};
use crate::dds::{Graph, Participant, Qos, Subscription};
use crate::diagnostics::Health;
use crate::empty_beams::EmptyBeams;

pub(crate) struct Lidars {
    lidars: Vec<Lidar>,
    locator: ScanLocator<Origin>,
    map_frame: String,
    min_range_m: f32,
    started: Instant,
}

/// A scan on the map.
pub(crate) struct PlacedScan {
    /// Tells the robot's lidars apart.
    pub(crate) lidar: usize,
    pub(crate) scan: LaserScan,
    pub(crate) stamp: msg::Time,
    /// The fleet dates a scan by this, so that the robot's clock may be wrong, or a simulator's.
    pub(crate) arrived: Instant,
}

struct Lidar {
    topic: Subscription<msg::LaserScan>,
    /// The header of the latest scan, and when that arrived.
    latest: Option<(msg::Header, Instant)>,
    /// When a scan was last placed.
    last_placed: Option<Instant>,
    /// Why a message was last left out, and when.
    fault: Option<(String, Instant)>,
    empty_beams: EmptyBeams,
    placed: u64,
    skipped: u64,
    left_out: u64,
}

/// Where a waiting scan has come from.
struct Origin {
    lidar: usize,
    stamp: msg::Time,
    arrived: Instant,
}

/// How long a scan waits for its transforms. Nav2's costmaps give up much sooner.
const TF_PATIENCE: Duration = Duration::from_secs(10);
/// A link that lags the latest scan by less than this is not the one that holds it up.
const USUAL_TF_DELAY_NS: i64 = 1_000_000_000;
/// The slowest lidars scan several times in this time.
const MAX_SILENCE: Duration = Duration::from_secs(3);

impl Lidars {
    pub(crate) fn new(
        participant: &Participant,
        ros: &RosArguments,
        robot: &RobotArguments,
    ) -> Result<Self> {
        let mut topics: Vec<_> =
            ros.scan_topic.iter().map(|topic| ros.namespace.resolve(topic)).collect();
        topics.sort();
        topics.dedup();
        let subscribe =
            |topic| Ok(Lidar::new(participant.subscribe(topic, Qos::SensorData)?, robot.no_return));
        Ok(Self {
            lidars: topics.into_iter().map(subscribe).collect::<Result<_>>()?,
            locator: ScanLocator::new(&ros.map_frame, TF_PATIENCE)
                .with_max_range(robot.max_range as f32),
            map_frame: ros.map_frame.clone(),
            min_range_m: robot.min_range as f32,
            started: Instant::now(),
        })
    }

    pub(crate) fn tf(&self) -> &TfTree {
        self.locator.tf()
    }

    pub(crate) fn tf_mut(&mut self) -> &mut TfTree {
        self.locator.tf_mut()
    }

    /// Takes the scans that have arrived, and gives all whose transforms are now known.
    pub(crate) fn receive(&mut self, now: Instant) -> Vec<PlacedScan> {
        let clock = now - self.started;
        for (index, lidar) in self.lidars.iter_mut().enumerate() {
            for message in lidar.topic.take().collect::<Vec<_>>() {
                match message {
                    Ok(mut scan) => {
                        if scan.range_min < self.min_range_m {
                            scan.range_min = self.min_range_m;
                        }
                        lidar.latest = Some((scan.header.clone(), now));
                        let origin =
                            Origin { lidar: index, stamp: scan.header.stamp, arrived: now };
                        self.locator.push(scan, origin, clock);
                    }
                    Err(fault) => lidar.leave_out(fault, now),
                }
            }
        }
        let mut placed = Vec::new();
        while let Some((Origin { lidar: index, stamp, arrived }, scan)) = self.locator.pop(clock) {
            let lidar = &mut self.lidars[index];
            match scan {
                Ok(scan) => {
                    let scan = lidar.empty_beams.sift(scan, &lidar.topic.name().to_string());
                    lidar.placed += 1;
                    lidar.last_placed = Some(now);
                    placed.push(PlacedScan { lidar: index, scan, stamp, arrived });
                }
                Err(error) => lidar.leave_out(format!("scans are left out: {error}"), now),
            }
        }
        placed
    }

    /// Counts a scan that was placed, but that there was no time for.
    pub(crate) fn note_skipped(&mut self, scan: &PlacedScan) {
        self.lidars[scan.lidar].skipped += 1;
    }

    /// The topic of a lidar whose scans have stopped reaching the map, if there is one.
    pub(crate) fn blind_topic(&self, now: Instant) -> Option<String> {
        let blind = self.lidars.iter().find(|lidar| !lidar.last_placed.is_some_and(is_recent(now)));
        blind.map(|lidar| lidar.topic.name().to_string())
    }

    /// Each lidar's, by its topic.
    pub(crate) fn health(&self, graph: &Graph, now: Instant) -> Vec<(String, Health)> {
        let health = |lidar: &Lidar| {
            let health = self.health_of(lidar, graph, now);
            let health = health
                .with("placed", lidar.placed)
                .with("skipped", lidar.skipped)
                .with("left out", lidar.left_out);
            (lidar.topic.name().to_string(), health)
        };
        self.lidars.iter().map(health).collect()
    }

    fn health_of(&self, lidar: &Lidar, graph: &Graph, now: Instant) -> Health {
        let is_recent = is_recent(now);
        let fault = lidar.fault.as_ref().filter(|(_, at)| is_recent(*at)).map(|(fault, _)| fault);
        let latest = lidar.latest.as_ref().filter(|(_, at)| is_recent(*at));
        match (lidar.last_placed.is_some_and(&is_recent), fault, latest) {
            (true, None, _) => Health::ok("scans reach the map"),
            (true, Some(fault), _) => Health::warn(fault),
            (false, Some(fault), _) => Health::error(fault),
            (false, None, None) => Health::error(lidar.topic.explain_silence(graph)),
            (false, None, Some((header, _))) => {
                let stamp = msg::Time::from_nanos(header.stamp.nanos() - USUAL_TF_DELAY_NS);
                match self.tf().lookup(&self.map_frame, &header.frame_id, stamp) {
                    Ok(_) => Health::warn("scans wait for their transforms"),
                    Err(missing) => Health::error(format!("scans wait: {missing}")),
                }
            }
        }
    }
}

impl Lidar {
    fn new(topic: Subscription<msg::LaserScan>, no_return: NoReturn) -> Self {
        Self {
            topic,
            latest: None,
            last_placed: None,
            fault: None,
            empty_beams: EmptyBeams::new(no_return),
            placed: 0,
            skipped: 0,
            left_out: 0,
        }
    }

    fn leave_out(&mut self, fault: String, now: Instant) {
        self.left_out += 1;
        self.fault = Some((fault, now));
    }
}

fn is_recent(now: Instant) -> impl Fn(Instant) -> bool {
    move |then| now - then <= MAX_SILENCE
}
