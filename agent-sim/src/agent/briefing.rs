//! Turns a scenario into the settings and tasks of its vehicles.

use std::cell::Cell;
use std::time::Duration;

use radioway_client::{AutopilotConfig, Placement, VehicleConfig};
use radioway_detection::WorkTimes;
use radioway_grid::{Clearance, InvalidValue};
use radioway_pilot::{Control, Task};
use radioway_planner::{Query, Rules};

use super::scanning::Scanning;
use super::status::{Phase, RoundTrip};
use crate::pace::{Pace, STEP_S};
use crate::{Policy, Scenario};

/// What all agents of a mission share.
#[derive(Debug)]
pub(crate) struct Briefing {
    pub(crate) scenario: Scenario,
    pub(crate) pace: Pace,
    pub(crate) phase: Cell<Phase>,
    pub(super) scanning: Scanning,
    trip_rules: Rules,
}

/// Navigation grants no claim for longer than this.
const MAX_CLAIM_TIME: Duration = Duration::from_secs(3600);

impl Briefing {
    pub(crate) fn new(scenario: Scenario, pace: Pace) -> Result<Self, InvalidValue> {
        let mut trip_rules = Rules::default();
        trip_rules.clearance = Clearance::distance(scenario.clearance_m())?;
        trip_rules.weight = scenario.trips.weight;
        let phase = if scenario.orders.map_known { Phase::Orders } else { Phase::Explore };
        Ok(Self {
            scenario,
            pace,
            phase: Cell::new(phase),
            scanning: Scanning::default(),
            trip_rules,
        })
    }

    /// The settings of a vehicle's client. `remote_nodes` is the number of offload nodes, if the
    /// services run elsewhere.
    pub(crate) fn vehicle_config(&self, id: String, remote_nodes: Option<usize>) -> VehicleConfig {
        let Self { scenario, pace, .. } = self;
        let mut config = VehicleConfig::new(id, *scenario.map.frame());
        config.clearance_m = scenario.clearance_m();
        config.radius_m = Some(scenario.vehicles.radius_m);
        config.plain_fusion = !scenario.filters_scans();
        config.wall_margin_m = scenario.wall_margin_m();
        config.strategy = scenario.strategy;
        config.claim_time = pace.duration(config.claim_time.as_secs_f64()).min(MAX_CLAIM_TIME);
        config.download_radius_m = scenario.vehicles.download_radius_m;
        config.heeds_load = scenario.vehicles.heed_load;
        config.placement = self.placement(remote_nodes);
        let on_board_time = pace.duration(scenario.tasks.on_board_ms / 1e3);
        config.on_board.times = WorkTimes::new(on_board_time, on_board_time);
        config.on_board.simulated = true;
        config.on_board.image_detector.clone_from(&scenario.image_detector);
        config
    }

    pub(super) fn autopilot_config(&self, seed: u64) -> AutopilotConfig {
        let vehicles = &self.scenario.vehicles;
        let mut config = AutopilotConfig::default();
        config.pilot.radius_m = vehicles.radius_m;
        config.pilot.speed_mps = vehicles.speed_mps;
        config.pilot.offline_speed_mps = vehicles.offline_speed_mps;
        config.pilot.needs_mbps = vehicles.needs_mbps;
        config.pilot.step_s = STEP_S;
        config.pilot.max_offline_s = vehicles.max_offline_s;
        config.pilot.seed = seed;
        config.sync_period_s = vehicles.sync_period_s;
        config.clock_rate = self.pace.speed();
        config
    }

    pub(super) fn trip_task(&self, trip: RoundTrip) -> Task {
        let Scenario { trips, vehicles, lanes, .. } = &self.scenario;
        let query = |from, to, alpha| {
            let mut query = Query::new(from, to);
            query.alpha = alpha;
            query.on_lanes = lanes.is_some();
            query.smooth = trips.smooth.then(|| vehicles.smoothing());
            query
        };
        let out = query(trip.from, trip.to, 0.0);
        let mut back = query(trip.to, trip.from, trips.alpha);
        back.fastest = trips.fastest;
        Task::Trip(vec![out, back], self.trip_rules)
    }

    pub(super) fn orders_task(&self) -> Task {
        Task::Orders(if self.scenario.orders.traffic { Control::Grants } else { Control::OwnWay })
    }

    fn placement(&self, remote_nodes: Option<usize>) -> Placement {
        let nodes = &self.scenario.nodes;
        let node = match (self.scenario.tasks.policy, remote_nodes) {
            (Policy::Fastest, _) => return Placement::Fastest,
            (Policy::Nearest, None) => (0..nodes.len())
                .min_by(|&a, &b| nodes[a].backhaul_ms.total_cmp(&nodes[b].backhaul_ms)),
            (Policy::Nearest, Some(_)) => Some(0),
            (Policy::Cloud, None) => nodes.iter().position(|node| node.cloud),
            (Policy::Cloud, Some(count)) => count.checked_sub(1),
        };
        Placement::Node(node.unwrap_or_default())
    }
}
