//! What a vehicle knows, and what it has still to tell.

use std::time::Duration;

use radioway_grid::{InvalidValue, LaserScan, Pose};
use radioway_mapping::{Fusion, Observation};
use radioway_pilot::{GoalChooser, LocalMap, Site};
use radioway_proto::v1::observation::Content;
use radioway_proto::{MapChange, each, v1};
use radioway_radio::Coverage;
use radioway_transport::MapReplica;
use tokio::time::Instant;

use crate::batch::{Batch, age_s};
use crate::config::VehicleConfig;
use crate::outbox::Outbox;
use crate::outbox_file::Undelivered;
use crate::perception::Perception;

#[derive(Debug)]
pub(crate) struct State {
    pub(crate) local: LocalMap,
    /// `None` under plain fusion.
    pub(crate) perception: Option<Perception>,
    pub(crate) goals: GoalChooser,
    pub(crate) outbox: Outbox,
    /// Readings that have left the outbox, in an upload that is not yet acknowledged.
    pub(crate) unacknowledged: u32,
    /// The pose of the latest scan, with the position of the autopilot's latest step.
    pub(crate) pose: Option<Pose>,
    /// The itinerary that was last reported, until it has gone into an upload.
    pub(crate) itinerary: Option<v1::Itinerary>,
    /// Whether coordination last said that the vehicle is suspect.
    pub(crate) is_told_suspect: bool,
    /// Whether no upload has been acknowledged yet.
    is_unchecked: bool,
    /// Whether coordination has held its cells out, so that it must start again from the master map.
    has_wrong_map: bool,
    /// Whether the walls of the first download count as settled.
    is_master_settled: bool,
    /// The master map as last downloaded.
    master: Option<MapReplica>,
    /// When that was.
    downloaded: Option<Instant>,
    /// The coverage that was last worked out, of which the next keeps what still holds.
    last_coverage: Option<Coverage>,
}

/// For this long after a download, a scan that agrees with the local map agrees with the master map.
const IN_STEP_TIME: Duration = Duration::from_secs(10);
/// The wall margin for judged scans: two cells, and a little so that rounding cannot make it one.
const WALL_MARGIN_CELLS: f64 = 2.1;
/// Navigation takes no larger one.
const MAX_WALL_MARGIN_M: f64 = 2.0;

impl State {
    pub(crate) fn new(config: &VehicleConfig) -> Result<Self, InvalidValue> {
        let mut goals = GoalChooser::new(config.seed);
        goals.strategy = config.strategy;
        goals.wall_margin_m = config.wall_margin_m;
        if !config.plain_fusion && config.wall_margin_m == 0.0 {
            goals.wall_margin_m =
                (WALL_MARGIN_CELLS * config.frame.resolution_m()).min(MAX_WALL_MARGIN_M);
        }
        goals.max_depth_m = config.max_depth_m;
        let local = LocalMap::new(config.frame, config.clearance_m)?;
        Ok(Self {
            perception: (!config.plain_fusion)
                .then(|| Perception::new(&local, config.registered_radius_m())),
            local,
            goals,
            outbox: Outbox::new(config.frame, Instant::now()),
            unacknowledged: 0,
            pose: None,
            itinerary: None,
            is_told_suspect: false,
            is_unchecked: true,
            has_wrong_map: false,
            is_master_settled: false,
            master: None,
            downloaded: None,
            last_coverage: None,
        })
    }

    /// Takes back what an earlier run saw and did not deliver.
    pub(crate) fn restore(&mut self, undelivered: &Undelivered) {
        let in_flight = undelivered.in_flight.as_ref().map(|upload| &upload.batch);
        for batch in in_flight.into_iter().chain([&undelivered.waiting]) {
            batch.observations.iter().for_each(|(_, seen)| self.local.see(seen));
        }
        self.unacknowledged = in_flight.map_or(0, |batch| batch.readings);
        self.outbox.restore(undelivered.waiting.clone());
    }

    pub(crate) fn observe(&mut self, scan: &LaserScan, taken: Instant) {
        let observation = match &mut self.perception {
            Some(perception) => perception.observe(scan, taken, &mut self.local),
            None => {
                let observation = Observation::of_scan(self.local.map().frame(), scan);
                self.local.see(&observation);
                observation
            }
        };
        self.outbox.add(&observation, taken);
        self.pose = Some(scan.pose());
    }

    /// Whether the vehicle's scans disagree with its own map.
    pub(crate) fn is_lost(&self) -> bool {
        self.perception.as_ref().is_some_and(Perception::is_lost)
    }

    pub(crate) fn note_registration(&mut self, response: &v1::RegisterVehicleResponse) {
        self.is_master_settled = !response.map_is_new;
        if response.plain_fusion && self.perception.take().is_some() {
            self.local.set_passing_obstacles(Vec::new());
            self.local.set_surfaces(Vec::new());
        }
    }

    /// Whether the master map must come down before anything goes up. What the vehicle has drawn
    /// without knowing it would otherwise move its settled walls.
    pub(crate) fn needs_map_first(&self) -> bool {
        self.master.is_none() && self.is_master_settled && self.perception.is_some()
    }

    /// Adds the vehicle's pose to an upload, and the scans by which coordination judges that pose.
    pub(crate) fn complete(&self, request: &mut v1::UploadObservationsRequest) {
        request.pose = self.pose.map(Into::into);
        let Some(perception) = &self.perception else { return };
        let is_in_step = self.downloaded.is_some_and(|at| at.elapsed() <= IN_STEP_TIME);
        if !is_in_step || self.is_told_suspect || self.is_unchecked || perception.has_new_obstacle()
        {
            request.check_scan = perception.last_admitted.as_ref().map(Into::into);
        }
        let doubted = |(taken, scan): &(Instant, LaserScan)| v1::Observation {
            age_s: age_s(taken),
            content: Some(Content::Scan(scan.into())),
        };
        request.doubted_scans = perception.doubted.iter().map(doubted).collect();
    }

    pub(crate) fn note_acknowledgement(&mut self, message: v1::SyncMapResponse) {
        let acknowledgement = message.acknowledgement.unwrap_or_default();
        self.unacknowledged = 0;
        self.is_told_suspect = acknowledgement.suspect;
        self.is_unchecked = false;
        if acknowledgement.cells_held_out {
            self.has_wrong_map = true;
            self.outbox.discard(|_, _| true);
        }
        let Some(perception) = &mut self.perception else { return };
        perception.last_admitted = None;
        if let Some(nearby) = message.nearby {
            match each("nearby.footprints", nearby.footprints, usize::MAX) {
                Ok(fleet) => perception.note_fleet(fleet),
                Err(error) => tracing::warn!(%error, "the fleet's positions are not used"),
            }
        }
    }

    /// Takes the contents of the next upload out of the outbox.
    pub(crate) fn take_batch(&mut self, fusion: Fusion) -> Batch {
        let mut batch = Batch { itinerary: self.itinerary.take(), ..self.outbox.take() };
        if fusion == Fusion::LastArrival {
            batch.observations =
                vec![(Instant::now(), Observation::of_map(self.local.lasting_map()))];
        } else if let Some(own) = self.perception.as_ref().and_then(Perception::own_footprint) {
            batch.observations.push((Instant::now(), own.free_floor(self.local.lasting_map())));
        }
        self.unacknowledged = batch.readings;
        batch
    }

    /// Takes in a download, except for the cells that the vehicle has seen since.
    pub(crate) fn adopt(&mut self, change: MapChange) -> Result<(), InvalidValue> {
        let is_first = self.needs_map_first();
        let Self { master, local, outbox, perception, .. } = self;
        let frame = local.map().frame();
        if !change.frame.matches(frame) {
            let problem = format!("is {frame}, but the master map has {}", change.frame);
            return Err(InvalidValue::new("frame", problem));
        }
        let master =
            master.get_or_insert_with(|| MapReplica::of(local.map().clone(), Default::default()));
        let tiles = master.apply(change);
        let master = master.map();
        if is_first && let Some(perception) = perception {
            let walls = perception.settle(master);
            outbox.discard(|cell, seen| seen != master[cell] && walls.is_beside(master, cell));
        }
        if std::mem::take(&mut self.has_wrong_map) {
            outbox.discard(|_, _| true);
            local.reset_to(master);
        } else {
            local.adopt(master, &tiles, |cell| outbox.holds(cell));
        }
        self.downloaded = Some(Instant::now());
        Ok(())
    }

    /// The version of the master map that was last downloaded.
    pub(crate) fn map_version(&self) -> Option<v1::MapVersion> {
        self.master.as_ref().map(MapReplica::version)
    }

    pub(crate) fn coverage(&mut self) -> Coverage {
        update_coverage(&mut self.last_coverage, self.master.as_ref(), &self.local)
    }

    /// Lends the vehicle's knowledge to one step of a pilot.
    pub(crate) fn with_site<T>(&mut self, step: impl FnOnce(Site<'_>) -> T) -> T {
        let Self { local, goals, master, last_coverage, .. } = self;
        let mut coverage = || update_coverage(last_coverage, master.as_ref(), local);
        step(Site::new(local, goals, &mut coverage))
    }
}

fn update_coverage(
    last: &mut Option<Coverage>,
    master: Option<&MapReplica>,
    local: &LocalMap,
) -> Coverage {
    let access_points = master.map(|master| master.access_points().clone()).unwrap_or_default();
    let mut coverage = match last.take() {
        Some(earlier) if *earlier.access_points() == access_points => {
            earlier.on(local.lasting_map())
        }
        _ => Coverage::new(&access_points, local.lasting_map()),
    };
    if let Some(master) = master {
        coverage = coverage.corrected(master.link_log());
    }
    last.insert(coverage).clone()
}
