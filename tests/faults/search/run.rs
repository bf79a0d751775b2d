//! One run of a schedule, on virtual time.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Once};

use radioway_client::{ClientError, Vehicle};
use radioway_grid::{OccupancyGrid, Tiles};

use crate::cluster::Cluster;
use crate::followers::Followers;
use crate::model::{Checked, Invariant, Model, Scans, SharedModel, Violation, ensure};
use crate::robot::{Robot, STEP_MS};
use crate::schedule::{CALM_MS, Caller, Schedule};
use crate::script::{Script, Tally};
use crate::{hall, network, operator, scratch};

#[derive(Debug, PartialEq)]
pub(crate) struct Outcome {
    pub(crate) checked: Checked,
    pub(crate) tally: Tally,
    pub(crate) ended_ms: u64,
}

struct Run {
    script: Arc<Script>,
    model: SharedModel,
    cluster: Arc<Cluster>,
    followers: Followers,
}

/// The orders take about 10 s after the faults. This leaves room for several of the longest waits in
/// the system, such as the 20 s for which plans avoid a spot that was blocked.
const WORK_DEADLINE_MS: u64 = CALM_MS + 120_000;
/// Once all is quiet, a caller may still have to find that each of its connections is dead.
const AGREEMENT_TRIES: u32 = 20;
const TRY_PERIOD_MS: u64 = 1_000;

thread_local! {
    /// The first panic of a run. The runtime hides those of the tasks that nobody waits for.
    static PANIC: RefCell<Option<String>> = const { RefCell::new(None) };
}

pub(crate) fn run(schedule: &Schedule) -> Outcome {
    note_panics();
    let mut builder = tokio::runtime::Builder::new_current_thread();
    // The end of a write to an outbox file is then noticed only when no other task is ready.
    builder.global_queue_interval(u32::MAX);
    let runtime = builder.enable_time().start_paused(true).build().unwrap();
    let script = runtime.block_on(async { Arc::new(Script::starting_now(schedule.clone())) });
    let whole_run = async {
        tracing::info!("{:?}", schedule.setup);
        Run::start(&script).finish().await
    };
    let checked = catch_unwind(AssertUnwindSafe(|| runtime.block_on(whole_run)));
    let checked = match PANIC.take() {
        Some(details) => Err(Violation { invariant: Invariant::NoPanic, details }),
        None => checked.unwrap(),
    };
    Outcome {
        checked,
        tally: script.tally(),
        ended_ms: runtime.block_on(async { script.now_ms() }),
    }
}

fn note_panics() {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual_hook = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            PANIC.with_borrow_mut(|first| _ = first.get_or_insert_with(|| panic.to_string()));
            usual_hook(panic);
        }));
    });
    PANIC.take();
}

impl Run {
    fn start(script: &Arc<Script>) -> Self {
        let model = Model::new(script);
        let cluster = Cluster::start(script, &model);
        let followers = Followers::start(network::connect(&cluster, &model, Caller::Follower));
        Self { script: Arc::clone(script), model, cluster, followers }
    }

    async fn finish(self) -> Checked {
        let setup = self.script.schedule.setup;
        let folder = setup.has_outbox_file.then(scratch::folder);
        let mut outbox_file = folder.as_ref().map(|folder| folder.path().join("outbox"));
        let navigation = &self.followers.navigation;
        let mut robots = Vec::new();
        for index in 0..setup.vehicles {
            let file = outbox_file.take();
            robots.push(Robot::start(index, &self.cluster, &self.model, navigation, file).await);
        }
        self.work(&mut robots).await?;

        let vehicles: Vec<_> = robots.into_iter().map(Robot::park).collect();
        let mut master = self.await_agreement(&vehicles).await?;
        if setup.follows_a_part {
            vehicles.iter().for_each(|vehicle| vehicle.report_itinerary(&hall::STATIONS).unwrap());
            master = self.await_agreement(&vehicles).await?;
        }
        let is_level = vehicles.iter().all(|vehicle| vehicle.is_map_current_along(&hall::STATIONS));
        ensure(is_level, Invariant::AllAgree, || "a vehicle has not caught up".into())?;
        self.check_so_far()?;
        match setup.is_judged {
            true => Scans::check_walls(&master),
            false => self.model.lock().scans.check_bays(&master),
        }
    }

    /// Drives through the faults, and on until all orders are done and all grants are sound.
    async fn work(&self, robots: &mut [Robot]) -> Checked {
        let coordination = network::connect(&self.cluster, &self.model, Caller::Operator);
        let operator =
            operator::operate(Arc::clone(&self.script), Arc::clone(&self.model), coordination);
        let operator = tokio::spawn(operator);
        let turn_ms = STEP_MS / robots.len() as u64;
        for step_ms in (self.script.now_ms()..WORK_DEADLINE_MS).step_by(STEP_MS as usize) {
            for (turn, robot) in (0..).zip(&mut *robots) {
                self.script.wait_until(step_ms + turn * turn_ms).await;
                robot.step().await;
            }
            self.check_so_far()?;
            if operator.is_finished() && !self.model.lock().grants.is_recovering() {
                return Ok(());
            }
        }
        let model = self.model.lock();
        let details = format!("{}; {}", model.orders.describe(), model.grants.describe());
        Err(Violation { invariant: Invariant::WorkResumes, details })
    }

    fn check_so_far(&self) -> Checked {
        self.model.lock().violation.clone().map_or(Ok(()), Err)
    }

    async fn await_agreement(&self, vehicles: &[Vehicle]) -> Result<OccupancyGrid, Violation> {
        for _ in 1..AGREEMENT_TRIES {
            match self.agreed_map(vehicles).await {
                Ok(master) => return Ok(master),
                Err(_) => self.script.wait(TRY_PERIOD_MS).await,
            }
        }
        self.agreed_map(vehicles).await
    }

    /// Syncs every vehicle, and gives the master map if all have the same.
    async fn agreed_map(&self, vehicles: &[Vehicle]) -> Result<OccupancyGrid, Violation> {
        // The second round brings the first vehicle what the last has uploaded.
        for (index, vehicle) in vehicles.iter().enumerate().cycle().take(2 * vehicles.len() - 1) {
            vehicle.sync().await.map_err(no_answer)?;
            let left = vehicle.undelivered();
            ensure(left == 0, Invariant::WorkResumes, || format!("v{index} keeps {left} scans"))?;
            self.model.lock().scans.note_delivered(index, &self.script);
        }
        self.script.wait(STEP_MS).await;

        let mut states = Vec::new();
        for replica in 0..self.script.schedule.setup.replicas() {
            let down = || no_answer(ClientError::Unreachable(format!("replica {replica} is down")));
            let service = self.cluster.running(replica).ok_or_else(down)?.service;
            let asked_ms = self.script.now_ms();
            let fleet = service.fleet().await.map_err(no_answer)?;
            let orders = service.orders().await.map_err(no_answer)?;
            self.model.lock().check_fleet(&fleet, asked_ms);
            self.model.lock().check_orders(&orders, asked_ms);
            let counts: Vec<_> =
                fleet.iter().map(|state| [state.uploads, state.readings]).collect();
            states.push((service.map().await.map_err(no_answer)?, orders, counts));
        }
        let agree =
            |holds, who: &str| ensure(holds, Invariant::AllAgree, || format!("{who} differs"));
        agree(states.iter().all(|state| *state == states[0]), "a replica")?;
        let master = &states[0].0;
        agree(self.followers.copy().as_ref() == Some(master), "a follower's map")?;
        agree(self.followers.version_in_use().await == Some(master.version()), "navigation's map")?;
        for (index, vehicle) in vehicles.iter().enumerate() {
            check_own_map(index, vehicle, master.map())?;
        }
        Ok(master.map().clone())
    }
}

/// A vehicle's map is the master map in every tile that the vehicle takes to be current.
fn check_own_map(index: usize, vehicle: &Vehicle, master: &OccupancyGrid) -> Checked {
    let own = vehicle.with_map(|local| local.lasting_map().clone());
    let is_current = |cell| vehicle.is_map_current_along(&[master.frame().centre(cell)]);
    let tiles = Tiles::all(master.frame());
    let current = tiles.iter().map(|(_, tile)| tile).filter(|tile| is_current(tile.start()));
    let wrong = current.flat_map(|tile| tile.cells()).find(|&cell| own[cell] != master[cell]);
    ensure(wrong.is_none(), Invariant::AllAgree, || format!("v{index}'s map differs at {wrong:?}"))
}

fn no_answer(error: ClientError) -> Violation {
    Violation { invariant: Invariant::WorkResumes, details: error.to_string() }
}
