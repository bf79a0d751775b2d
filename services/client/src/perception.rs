//! Judges a vehicle's scans on board, before they reach its map and its outbox.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use radioway_grid::{Cell, LaserScan, OccupancyGrid, Point};
use radioway_mapping::{AlignedScan, Footprint, Observation, ScanFilter, SettledWalls, Trust};
use radioway_pilot::LocalMap;
use tokio::time::Instant;

use crate::outbox::moment_ms;

#[derive(Debug)]
pub(crate) struct Perception {
    filter: ScanFilter,
    trust: Trust,
    walls: SettledWalls,
    radius_m: f64,
    /// Where and when the latest scan was taken, if it was let in.
    last_seen: Option<(Point, Instant)>,
    /// The filter's times count from here.
    origin: Instant,
    /// The cells of the passing obstacles, each with the time at which it was last seen.
    passing: BTreeMap<Cell, Instant>,
    /// When one of them last went into the map, or may have been confirmed for want of news of the fleet.
    new_obstacle_at: Option<Instant>,
    /// The vehicles that this one's own sensors last reported.
    neighbours: Vec<Footprint>,
    /// Those that coordination last reported, and when.
    fleet: (Vec<Footprint>, Instant),
    /// The latest scan that was let in, until the upload of its cells has been acknowledged.
    pub(crate) last_admitted: Option<LaserScan>,
    /// Whether that scan is newer than the last upload.
    pub(crate) has_admitted_since_upload: bool,
    /// The latest scans that were held out, while the vehicle is lost.
    pub(crate) doubted: VecDeque<(Instant, LaserScan)>,
}

/// A passing obstacle that has gone out of sight stays in the local map for this long.
const FADE_TIME: Duration = Duration::from_secs(2);
/// A scan of this age still shows the floor around the vehicle.
const FRESH_SCAN_TIME: Duration = Duration::from_secs(1);
/// An obstacle is new until two syncs have surely passed.
const NEW_OBSTACLE_TIME: Duration = Duration::from_secs(10);
/// Without a link, the fleet's positions are used for this long.
const FLEET_LIFETIME: Duration = Duration::from_secs(60);
/// So many doubted scans, this far apart, are enough for coordination to change its map by.
const MAX_DOUBTED_SCANS: usize = 16;
const DOUBTED_SCAN_PERIOD: Duration = Duration::from_millis(200);

impl Perception {
    pub(crate) fn new(local: &LocalMap, radius_m: f64) -> Self {
        let now = Instant::now();
        Self {
            filter: ScanFilter::default(),
            trust: Trust::default(),
            walls: SettledWalls::of(local.lasting_map()),
            radius_m,
            last_seen: None,
            origin: now,
            passing: BTreeMap::new(),
            new_obstacle_at: None,
            neighbours: Vec::new(),
            fleet: (Vec::new(), now),
            last_admitted: None,
            has_admitted_since_upload: false,
            doubted: VecDeque::new(),
        }
    }

    /// Whether the vehicle's scans disagree with its own map.
    pub(crate) fn is_lost(&self) -> bool {
        self.trust.is_suspect()
    }

    /// Whether it has lately drawn something in open floor. That may be a vehicle which has stopped
    /// there, and which coordination has heard of by now.
    pub(crate) fn has_new_obstacle(&self) -> bool {
        self.new_obstacle_at.is_some_and(|at| at.elapsed() <= NEW_OBSTACLE_TIME)
    }

    /// Where the vehicle stands, if it has scanned just now and is not lost.
    pub(crate) fn own_footprint(&self) -> Option<Footprint> {
        let (_, taken) = self.last_seen?;
        self.last_footprint().filter(|_| taken.elapsed() <= FRESH_SCAN_TIME)
    }

    /// Where it stood for its latest scan, unless it is lost.
    pub(crate) fn last_footprint(&self) -> Option<Footprint> {
        self.last_seen.map(|(position, _)| Footprint::new(position, self.radius_m))
    }

    /// Brings `local` up to date, and gives what the fleet should hear of the scan.
    pub(crate) fn observe(
        &mut self,
        scan: &LaserScan,
        taken: Instant,
        local: &mut LocalMap,
    ) -> Observation {
        let aligned = AlignedScan::new(scan, local.lasting_map(), &self.other_vehicles());
        let mut observation = Observation::default();
        if self.trust.admits(aligned.agreement()) {
            let time_ms = moment_ms(self.origin, taken);
            self.walls.review(local.lasting_map(), time_ms);
            observation = self.filter.observe(&aligned, time_ms, local.lasting_map(), &self.walls);
            local.see(&observation);
            self.last_admitted = Some(scan.clone());
            self.has_admitted_since_upload = true;
            self.last_seen = Some((scan.pose().position, taken));
            self.doubted.clear();
        } else {
            self.last_seen = None;
            self.note_doubted(scan, taken);
        }

        let frame = *local.map().frame();
        let mut passing = self.passing.keys().filter_map(|&cell| frame.index_of(cell));
        if passing.any(|index| observation.occupied.contains(index)) {
            self.new_obstacle_at = Some(taken);
        }
        self.passing.retain(|&cell, seen| {
            let is_seen_through =
                frame.index_of(cell).is_some_and(|index| observation.free.contains(index));
            !is_seen_through && taken < *seen + FADE_TIME
        });
        let new_obstacles = aligned.new_obstacles(local.lasting_map());
        self.passing.extend(new_obstacles.into_iter().map(|cell| (cell, taken)));
        local.set_passing_obstacles(self.passing.keys().copied().collect());
        local.set_surfaces(aligned.reported_returns().to_vec());
        local.set_unseen_surfaces(aligned.unseen_surfaces().to_vec());
        observation
    }

    /// Takes these vehicles out of the passing obstacles, for a pilot that deals with them itself.
    pub(crate) fn note_neighbours(&mut self, neighbours: Vec<Footprint>, local: &mut LocalMap) {
        let frame = *local.map().frame();
        self.passing
            .retain(|&cell, _| !neighbours.iter().any(|other| other.holds(frame.centre(cell))));
        local.set_passing_obstacles(self.passing.keys().copied().collect());
        self.neighbours = neighbours;
    }

    pub(crate) fn note_fleet(&mut self, fleet: Vec<Footprint>) {
        let now = Instant::now();
        // Scans that were taken while this news was on its way have yet to be uploaded.
        if self.fleet.1.elapsed() > NEW_OBSTACLE_TIME {
            self.new_obstacle_at = Some(now);
        }
        self.fleet = (fleet, now);
    }

    /// Takes all walls of `master` as settled, and gives them.
    pub(crate) fn settle(&mut self, master: &OccupancyGrid) -> &SettledWalls {
        self.walls = SettledWalls::of(master);
        &self.walls
    }

    fn other_vehicles(&self) -> Vec<Footprint> {
        let (fleet, heard) = &self.fleet;
        let fleet = fleet.iter().filter(|_| heard.elapsed() <= FLEET_LIFETIME);
        self.neighbours.iter().chain(fleet).copied().collect()
    }

    fn note_doubted(&mut self, scan: &LaserScan, taken: Instant) {
        match self.doubted.back() {
            None => {
                tracing::warn!(at = %scan.pose().position, "scans disagree with the map, and are held out")
            }
            Some((last, _)) if taken < *last + DOUBTED_SCAN_PERIOD => return,
            Some(_) => {}
        }
        if self.doubted.len() == MAX_DOUBTED_SCANS {
            self.doubted.pop_front();
        }
        self.doubted.push_back((taken, scan.clone()));
    }
}
