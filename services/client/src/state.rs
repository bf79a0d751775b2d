//! What a vehicle knows, and what it has still to tell.

use std::time::Duration;

use prost::Message;
use radioway_grid::{Grid, InvalidValue, LaserScan, Occupancy, OccupancyGrid, Pose};
use radioway_mapping::{Fusion, Observation};
use radioway_pilot::{GoalChooser, LocalMap, Site};
use radioway_proto::v1::observation::Content;
use radioway_proto::{MapChange, each, v1};
use radioway_radio::Coverage;
use radioway_transport::MapReplica;
use tokio::time::Instant;

use crate::batch::{Batch, MAX_AGE, age_s};
use crate::config::VehicleConfig;
use crate::contested::Contested;
use crate::interest::{Asked, Interest};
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
    pub(crate) interest: Interest,
    contested: Contested,
    /// Readings that have left the outbox, in an upload that is not yet acknowledged.
    pub(crate) unacknowledged: u32,
    /// The pose of the latest scan, with the position of the autopilot's latest step.
    pub(crate) pose: Option<Pose>,
    /// The itinerary that was last reported, until it has gone into an upload.
    pub(crate) itinerary: Option<v1::Itinerary>,
    /// What the vehicle was sending over its radio when the latest sync began.
    pub(crate) sending_mbps: f64,
    /// Whether coordination last said that the vehicle is suspect.
    pub(crate) is_told_suspect: bool,
    /// Whether no upload has been acknowledged yet.
    is_unchecked: bool,
    /// Whether coordination has held its cells out, so that it must start again from the master map.
    has_wrong_map: bool,
    /// Whether the walls of the first download count as settled.
    is_master_settled: bool,
    /// Whether it has registered again since its last download, with a service that had forgotten it.
    was_forgotten: bool,
    /// Whether the master map of its last registration began empty, until the next download.
    has_master_begun_empty: bool,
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
            interest: Interest::new(config.download_radius_m),
            contested: Contested::new(config.frame),
            unacknowledged: 0,
            pose: None,
            itinerary: None,
            sending_mbps: 0.0,
            is_told_suspect: false,
            is_unchecked: true,
            has_wrong_map: false,
            is_master_settled: false,
            was_forgotten: false,
            has_master_begun_empty: false,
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
        self.outbox.restore_earlier_run(undelivered.waiting.clone());
        self.outbox.is_past_drawn_blind = undelivered.is_drawn_blind;
    }

    /// Whether it has judged scans without the master map, which may then have moved its settled walls.
    pub(crate) fn draws_blind(&self) -> bool {
        let has_scanned = self.perception.is_some() && self.pose.is_some();
        self.master.is_none() && (has_scanned || self.outbox.is_past_drawn_blind)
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
        if let Some(own) = self.perception.as_ref().and_then(Perception::last_footprint) {
            self.outbox.tread(&own.free_floor(self.local.lasting_map()));
        }
        self.pose = Some(scan.pose());
    }

    /// Whether the vehicle's scans disagree with its own map.
    pub(crate) fn is_lost(&self) -> bool {
        self.perception.as_ref().is_some_and(Perception::is_lost)
    }

    pub(crate) fn note_registration(&mut self, response: &v1::RegisterVehicleResponse) {
        self.is_master_settled = !response.map_is_new;
        self.was_forgotten = self.master.is_some();
        self.has_master_begun_empty = response.map_began_empty;
        if response.plain_fusion && self.perception.take().is_some() {
            self.local.set_passing_obstacles(Vec::new());
            self.local.set_surfaces(Vec::new());
        }
    }

    /// Whether the master map must come down before any cell goes up. It may have another history than
    /// the vehicle's copy, and what the vehicle has drawn without knowing it could move its settled walls.
    pub(crate) fn needs_map_first(&self) -> bool {
        self.was_forgotten || self.has_yet_to_see_settled_walls()
    }

    fn has_yet_to_see_settled_walls(&self) -> bool {
        self.master.is_none() && self.is_master_settled && self.perception.is_some()
    }

    pub(crate) fn has_downloaded_within(&self, time: Duration) -> bool {
        self.downloaded.is_some_and(|at| at.elapsed() <= time)
    }

    /// Adds the vehicle's pose to an upload, and the scans by which coordination judges that pose. Of
    /// the doubted scans, it adds the latest that fit `bytes`.
    pub(crate) fn complete(&self, request: &mut v1::UploadObservationsRequest, bytes: usize) {
        request.pose = self.pose.map(Into::into);
        request.sending_mbps = Some(self.sending_mbps);
        let Some(perception) = &self.perception else { return };
        let is_in_step = self.has_downloaded_within(IN_STEP_TIME);
        request.may_show_vehicles = perception.has_new_obstacle();
        if !is_in_step || self.is_told_suspect || self.is_unchecked {
            request.check_scan = perception.last_admitted.as_ref().map(Into::into);
        }
        let doubted = |(taken, scan): &(Instant, LaserScan)| v1::Observation {
            age_s: age_s(taken),
            content: Some(Content::Scan(scan.into())),
        };
        request.doubted_scans = perception.doubted.iter().map(doubted).collect();
        let scans = &mut request.doubted_scans;
        let fitting = bytes.div_ceil(scans.last().map_or(1, Message::encoded_len));
        scans.drain(..scans.len().saturating_sub(fitting));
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
        if !self.outbox.is_in_pass() && !perception.has_admitted_since_upload {
            perception.last_admitted = None;
        }
        if let Some(nearby) = message.nearby {
            match each("nearby.footprints", nearby.footprints, usize::MAX) {
                Ok(fleet) => perception.note_fleet(fleet),
                Err(error) => tracing::warn!(%error, "the fleet's positions are not used"),
            }
        }
    }

    /// Takes the contents of the next upload out of the outbox.
    pub(crate) fn take_batch(&mut self, fusion: Fusion, bytes: usize) -> Batch {
        // That rule takes the vehicle's whole map each time, so smaller batches would only be more.
        let bytes = if fusion == Fusion::LastArrival { usize::MAX } else { bytes };
        // Plain fusion takes each scan as it is, with its own time.
        let master =
            self.master.as_ref().filter(|_| self.perception.is_some()).map(MapReplica::map);
        let mut batch =
            Batch { itinerary: self.itinerary.take(), ..self.outbox.take(bytes, master) };
        if fusion == Fusion::LastArrival {
            batch.observations =
                vec![(Instant::now(), Observation::of_map(self.local.lasting_map()))];
        } else if let Some(own) = self.perception.as_ref().and_then(Perception::own_footprint) {
            let floor = own.free_floor(self.local.lasting_map());
            // The vehicle may leave this place before its next scan.
            self.outbox.tread(&floor);
            batch.observations.push((Instant::now(), floor));
        }
        if let Some(perception) = &mut self.perception {
            perception.has_admitted_since_upload = false;
        }
        if let Some(master) = &self.master {
            self.contested.note(&batch, master.map());
        }
        self.unacknowledged = batch.readings;
        batch
    }

    /// Takes in a download, except for the cells that the vehicle has seen since.
    pub(crate) fn adopt(&mut self, asked: &Asked, change: MapChange) -> Result<(), InvalidValue> {
        let is_first = self.has_yet_to_see_settled_walls();
        let known = self.map_version().filter(|_| change.snapshot);
        let is_of_another_history = known.is_some();
        let is_lost_map = self.has_master_begun_empty
            && known.is_some_and(|known| known.epoch != change.version.epoch);
        let Self { master, local, outbox, perception, interest, contested, .. } = self;
        let frame = local.map().frame();
        if !change.frame.matches(frame) {
            let problem = format!("is {frame}, but the master map has {}", change.frame);
            return Err(InvalidValue::new("frame", problem));
        }
        interest.note(asked, &change);
        let master =
            master.get_or_insert_with(|| MapReplica::of(local.map().clone(), Default::default()));
        let mut tiles = master.apply(change);
        contested.settle(asked, &mut tiles);
        let master = master.map();
        if is_first && let Some(perception) = perception {
            let walls = perception.settle(master);
            outbox.discard(|cell, seen| seen != master[cell] && walls.is_beside(master, cell));
        }
        if std::mem::take(&mut self.has_wrong_map) {
            outbox.discard(|_, _| true);
            local.reset_to(master);
        } else if is_lost_map {
            tracing::warn!("coordination has started afresh, so the vehicle offers it its map");
            local.adopt(master, &tiles, |cell| outbox.holds(cell));
            let observations =
                vec![(Instant::now() - MAX_AGE, lacking_in(master, local.lasting_map()))];
            outbox.restore(Batch { observations, ..Default::default() });
        } else if is_of_another_history {
            tracing::warn!(
                "the master map was replaced or restored, so the vehicle starts again from it"
            );
            let own = local.lasting_map();
            let kept = |cell| if outbox.holds(cell) { own[cell] } else { master[cell] };
            local.reset_to(&Grid::from_fn(*master.frame(), kept));
        } else {
            local.adopt(master, &tiles, |cell| outbox.holds(cell));
        }
        self.downloaded = Some(Instant::now());
        self.was_forgotten = false;
        self.has_master_begun_empty = false;
        Ok(())
    }

    /// The version of the master map that was last downloaded.
    pub(crate) fn map_version(&self) -> Option<v1::MapVersion> {
        self.master.as_ref().map(MapReplica::version)
    }

    /// The zones that operators had drawn as of the last download.
    pub(crate) fn drawn_zones(&self) -> radioway_planner::ZoneSet {
        self.master.as_ref().map(|master| master.zones().clone()).unwrap_or_default()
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

/// The cells that only `own` knows.
fn lacking_in(master: &OccupancyGrid, own: &OccupancyGrid) -> Observation {
    let lacking =
        |cell| if master[cell] == Occupancy::Unknown { own[cell] } else { Occupancy::Unknown };
    Observation::of_map(&Grid::from_fn(*master.frame(), lacking))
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
