//! The operator: sets the fleet up, and moves it from phase to phase.

mod debrief;
mod orders;
mod recording;

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::rc::Rc;

use radioway_client::{Connection, Vehicle};
use radioway_grid::{Cell, InvalidValue, Tiles};
use radioway_proto::{MapChange, Tile};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tokio::task::{JoinSet, spawn_local};

use self::orders::OrderLog;
pub use self::recording::{Snapshot, VehicleSnapshot};
use crate::agent::{Agent, AgentStatus, Briefing, Phase, RoundTrip};
use crate::pace::{Pace, STEP_S};
use crate::survey::Survey;
use crate::vda::VdaAgent;
use crate::world::{Body, World};
use crate::{
    Event, Gate, Outcome, Progress, Remote, Report, Scenario, SimError, Testbed, placement,
};

pub(crate) struct Mission {
    briefing: Rc<Briefing>,
    world: Rc<RefCell<World>>,
    survey: Rc<RefCell<Survey>>,
    orders: Rc<RefCell<OrderLog>>,
    coordination: Connection,
    fleet: Vec<Member>,
    first_start: Cell,
    /// What coordination had counted for these vehicles before the mission.
    readings_before: u64,
    /// Whether the services run in this process, so that nobody else uses them.
    has_own_services: bool,
    rng: Pcg64,
}

/// What the mission keeps of one vehicle.
struct Member {
    status: Rc<RefCell<AgentStatus>>,
    gate: Gate,
}

/// How long vehicles get to bring their last scans home.
const DELIVERY_TIME_S: f64 = 1800.0;

impl Mission {
    pub(crate) async fn start(
        scenario: Scenario,
        testbed: &Testbed,
        remote: Option<&Remote>,
    ) -> Result<Self, SimError> {
        let mut rng = Pcg64::seed_from_u64(scenario.seed);
        let vda_fleet = remote.and_then(|remote| remote.vda_fleet.as_ref());
        let first_vda = vda_fleet.map(|fleet| fleet.first_index(&scenario)).transpose()?;
        let world = World::new(&scenario);
        let starts = placement::starts(&scenario, &world.coverage, &mut rng)?;
        let region =
            placement::drivable_region(&scenario.map, scenario.vehicles.radius_m, Some(starts[0]))?;
        let coordination = testbed.wired()?.coordination;
        let readings_before = count_readings(&coordination, starts.len()).await?;
        let mut survey = Survey::new(&scenario.map, region);
        if remote.is_some() || scenario.orders.map_known {
            // Their map may be complete already, and trips and orders are drawn from it.
            survey.record(
                agree_with(&coordination, &scenario, first_vda).await?,
                &world.solid,
                0.0,
            );
        }

        let frame = *scenario.map.frame();
        let survey = Rc::new(RefCell::new(survey));
        let world = Rc::new(RefCell::new(world));
        let pace = Pace::starting_now(remote.map_or(1.0, |remote| remote.speed));
        let briefing = Rc::new(Briefing::new(scenario, pace)?);
        let mut fleet = Vec::new();
        for &start in &starts[..first_vda.unwrap_or(starts.len())] {
            let (gate, services) = testbed.gated()?;
            let index = world.borrow_mut().add_vehicle(frame.centre(start), gate.clone());
            let mut config = briefing
                .vehicle_config(vehicle_id(index), remote.map(|remote| remote.offload.len()));
            config.seed = rng.random();
            if remote.is_none() {
                config.boot_id = config.seed;
            }
            let status = Rc::default();
            let agent = Agent::new(
                Rc::clone(&briefing),
                Rc::clone(&status),
                Body::new(Rc::clone(&world), index),
                Vehicle::new(config, services)?,
                Pcg64::from_rng(&mut rng),
            )?;
            spawn_local(agent.run());
            fleet.push(Member { status, gate });
        }
        for (&start, vda_fleet) in starts[fleet.len()..].iter().zip(vda_fleet.into_iter().cycle()) {
            let (gate, dialer) = testbed.gated_dialer();
            let index = world.borrow_mut().add_vehicle(frame.centre(start), gate.clone());
            let status = Rc::default();
            let shared = (Rc::clone(&briefing), Rc::clone(&status));
            let body = Body::new(Rc::clone(&world), index);
            spawn_local(VdaAgent::start(
                index,
                vda_fleet,
                dialer,
                shared,
                body,
                Pcg64::from_rng(&mut rng),
            ));
            fleet.push(Member { status, gate });
        }
        Ok(Self {
            briefing,
            world,
            survey,
            orders: Rc::default(),
            coordination,
            fleet,
            first_start: starts[0],
            readings_before,
            has_own_services: remote.is_none(),
            rng,
        })
    }

    /// Agents take their first step only once the mission runs, so this is in time.
    pub(crate) fn keeping_first_syncs(self, keep: bool) -> Self {
        self.fleet.iter().for_each(|member| member.status.borrow_mut().wants_first_sync = keep);
        self
    }

    pub(crate) async fn run(
        mut self,
        testbed: &Testbed,
        mut watch: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Report, SimError> {
        let surveying = spawn_local(self.keep_surveying());
        let pace = self.briefing.pace;
        let limit_s = self.briefing.scenario.time_limit_s;
        let mut outcome = Outcome::Complete;
        let mut exploration_time_s = None;
        let mut ordering = JoinSet::new();
        if self.briefing.phase.get() == Phase::Orders {
            exploration_time_s = Some(0.0);
            ordering.spawn_local(self.hand_out_orders(0.0)?);
        }
        let mut steps = pace.every(STEP_S, 0.0);
        let mut deadline_s = limit_s;
        loop {
            steps.tick().await;
            let time_s = pace.now_s();
            let phase = self.briefing.phase.get();
            self.world.borrow_mut().step(&self.briefing.scenario, time_s, exploration_time_s);
            for node in &self.briefing.scenario.nodes {
                let stops = |event: &Event| {
                    event.node.as_ref() == Some(&node.name)
                        && event.holds(time_s, exploration_time_s)
                };
                testbed
                    .set_node_running(&node.name, !self.briefing.scenario.events.iter().any(stops));
            }
            let stopped = watch(Progress {
                time_s,
                activity: activity(phase),
                map: self.survey.borrow().latest(),
            })
            .is_break();
            let done = match phase {
                Phase::Orders => self.orders.borrow().is_over(time_s),
                _ => self.working().iter().all(|status| status.borrow().done_with == Some(phase)),
            };
            if !done && !stopped && time_s < deadline_s {
                continue;
            }

            exploration_time_s.get_or_insert(time_s);
            ordering.abort_all();
            if let Some(refusal) = self.orders.borrow_mut().refusal.take() {
                return Err(SimError::Coordination(refusal));
            }
            if outcome == Outcome::Complete && (stopped || !done) {
                outcome = Outcome::Timeout;
            } else if outcome == Outcome::Complete && self.left_undone(phase) {
                outcome = Outcome::Blocked;
            }
            if stopped || phase == Phase::Deliver {
                break;
            } else if phase == Phase::Explore && done {
                self.hand_out_trips()?;
                self.briefing.phase.set(Phase::Trips);
                deadline_s = time_s + limit_s;
            } else if phase == Phase::Trips && done && !self.briefing.scenario.orders.is_empty() {
                ordering.spawn_local(self.hand_out_orders(time_s)?);
                self.briefing.phase.set(Phase::Orders);
                deadline_s = time_s + limit_s;
            } else {
                self.briefing.phase.set(Phase::Deliver);
                deadline_s = time_s + DELIVERY_TIME_S;
            }
        }
        surveying.abort();
        self.report(outcome, exploration_time_s.unwrap_or_default()).await
    }

    fn keep_surveying(&self) -> impl Future<Output = ()> + use<> {
        let survey = Rc::clone(&self.survey);
        let world = Rc::clone(&self.world);
        let coordination = self.coordination.clone();
        let pace = self.briefing.pace;
        async move {
            let mut seconds = pace.every(1.0, 1.0);
            loop {
                seconds.tick().await;
                let fetch = survey.borrow().fetch(&coordination);
                if let Ok(change) = fetch.await {
                    survey.borrow_mut().record(change, &world.borrow().solid, pace.now_s());
                }
            }
        }
    }

    fn hand_out_trips(&mut self) -> Result<(), InvalidValue> {
        let trips = placement::trips(
            &self.briefing.scenario,
            self.survey.borrow().map(),
            self.first_start,
            &mut self.rng,
        )?;
        let numbered = trips.into_iter().enumerate();
        for ((number, [from, to]), status) in numbered.zip(self.working().iter().cycle()) {
            status.borrow_mut().trips_ahead.push_back(RoundTrip { number, from, to });
        }
        Ok(())
    }

    /// Gives the task that adds them and follows them.
    fn hand_out_orders(
        &self,
        time_s: f64,
    ) -> Result<impl Future<Output = ()> + use<>, InvalidValue> {
        let scenario = &self.briefing.scenario;
        let drawn = placement::orders(scenario, self.survey.borrow().map(), self.first_start)?;
        let listed =
            scenario.orders.listed.iter().map(|listed| (listed.order.clone(), listed.at_s));
        let orders = listed.chain(drawn.into_iter().map(|order| (order, 0.0))).collect();
        // Services elsewhere may have the same ids from an earlier mission.
        let prefix = if self.has_own_services {
            String::new()
        } else {
            format!("sim-{:08x}/", rand::random::<u32>())
        };
        *self.orders.borrow_mut() = OrderLog::new(orders, &prefix, time_s);
        Ok(OrderLog::keep_up(
            Rc::clone(&self.orders),
            self.coordination.clone(),
            self.briefing.pace,
        ))
    }

    /// The status of each vehicle that has not broken down.
    fn working(&self) -> Vec<Rc<RefCell<AgentStatus>>> {
        let world = self.world.borrow();
        self.fleet
            .iter()
            .zip(&world.vehicles)
            .filter(|(_, vehicle)| !vehicle.broken)
            .map(|(member, _)| Rc::clone(&member.status))
            .collect()
    }

    /// Whether a phase that is over has left work that could not be done.
    fn left_undone(&self, phase: Phase) -> bool {
        let working = self.working();
        let has_undriven_trips = |member: &Member| {
            let status = member.status.borrow();
            status.has_given_up_a_trip || !status.trips_ahead.is_empty()
        };
        working.is_empty()
            || working.iter().any(|status| status.borrow().blocked)
            || (phase == Phase::Trips && self.fleet.iter().any(has_undriven_trips))
            || self.orders.borrow().done() < self.orders.borrow().records.len()
    }
}

fn vehicle_id(index: usize) -> String {
    format!("sim-{}", index + 1)
}

fn activity(phase: Phase) -> &'static str {
    match phase {
        Phase::Explore => "exploring",
        Phase::Trips => "driving trips",
        Phase::Orders => "carrying orders",
        Phase::Deliver => "delivering",
    }
}

async fn count_readings(coordination: &Connection, vehicles: usize) -> Result<u64, SimError> {
    let ours: Vec<_> = (0..vehicles).map(vehicle_id).collect();
    let fleet = coordination.fleet().await.map_err(SimError::Coordination)?;
    Ok(fleet
        .iter()
        .filter(|vehicle| ours.contains(&vehicle.vehicle_id))
        .map(|vehicle| vehicle.readings)
        .sum())
}

/// Checks that running services are about the same place, and gives them access points if they
/// have none, and likewise a map that is to be known. Gives a snapshot of their map.
async fn agree_with(
    coordination: &Connection,
    scenario: &Scenario,
    first_vda: Option<usize>,
) -> Result<MapChange, SimError> {
    let first_id = if first_vda == Some(0) { crate::vda::vehicle_id(0) } else { vehicle_id(0) };
    let agree = async {
        coordination.register_vehicle(&first_id, *scenario.map.frame()).await?;
        let snapshot = coordination.map_change(None).await?;
        if snapshot.access_points.as_ref().is_none_or(|list| list.is_empty()) {
            coordination.set_access_points(&scenario.access_points).await?;
        }
        if scenario.orders.map_known && snapshot.tiles.is_empty() {
            let map = &scenario.map;
            let mut known = MapChange::new(Default::default(), *map.frame(), true);
            known.tiles =
                Tiles::all(map.frame()).iter().map(|(_, window)| Tile::cut(map, window)).collect();
            coordination.import_map(known).await?;
            return coordination.map_change(None).await;
        }
        Ok(snapshot)
    };
    agree.await.map_err(SimError::Coordination)
}
