//! What a vehicle knows, and what it has still to tell.

use radioway_grid::{InvalidValue, Pose};
use radioway_mapping::{Fusion, Observation};
use radioway_pilot::{GoalChooser, LocalMap, Site};
use radioway_proto::{MapChange, v1};
use radioway_radio::Coverage;
use radioway_transport::MapReplica;
use tokio::time::Instant;

use crate::batch::Batch;
use crate::config::VehicleConfig;
use crate::outbox::Outbox;
use crate::outbox_file::Undelivered;

#[derive(Debug)]
pub(crate) struct State {
    pub(crate) local: LocalMap,
    pub(crate) goals: GoalChooser,
    pub(crate) outbox: Outbox,
    /// Readings that have left the outbox, in an upload that is not yet acknowledged.
    pub(crate) unacknowledged: u32,
    /// The pose of the latest scan.
    pub(crate) pose: Option<Pose>,
    /// The itinerary that was last reported, until it has gone into an upload.
    pub(crate) itinerary: Option<v1::Itinerary>,
    /// The master map as last downloaded.
    master: Option<MapReplica>,
    /// The coverage that was last worked out, of which the next keeps what still holds.
    last_coverage: Option<Coverage>,
}

impl State {
    pub(crate) fn new(config: &VehicleConfig) -> Result<Self, InvalidValue> {
        let mut goals = GoalChooser::new(config.seed);
        goals.strategy = config.strategy;
        goals.wall_margin_m = config.wall_margin_m;
        goals.max_depth_m = config.max_depth_m;
        Ok(Self {
            local: LocalMap::new(config.frame, config.clearance_m)?,
            goals,
            outbox: Outbox::new(config.frame, Instant::now()),
            unacknowledged: 0,
            pose: None,
            itinerary: None,
            master: None,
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

    /// Takes the contents of the next upload out of the outbox.
    pub(crate) fn take_batch(&mut self, fusion: Fusion) -> Batch {
        let mut batch = Batch { itinerary: self.itinerary.take(), ..self.outbox.take() };
        if fusion == Fusion::LastArrival {
            batch.observations = vec![(Instant::now(), Observation::of_map(self.local.map()))];
        }
        self.unacknowledged = batch.readings;
        batch
    }

    /// Takes in a download, except for the cells that the vehicle has seen since.
    pub(crate) fn adopt(&mut self, change: MapChange) -> Result<(), InvalidValue> {
        let Self { master, local, outbox, .. } = self;
        let frame = local.map().frame();
        if !change.frame.matches(frame) {
            let problem = format!("is {frame}, but the master map has {}", change.frame);
            return Err(InvalidValue::new("frame", problem));
        }
        let master =
            master.get_or_insert_with(|| MapReplica::of(local.map().clone(), Default::default()));
        let tiles = master.apply(change);
        local.adopt(master.map(), &tiles, |cell| outbox.holds(cell));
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
        Some(earlier) if *earlier.access_points() == access_points => earlier.on(local.map()),
        _ => Coverage::new(&access_points, local.map()),
    };
    if let Some(master) = master {
        coverage = coverage.corrected(master.link_log());
    }
    last.insert(coverage).clone()
}
