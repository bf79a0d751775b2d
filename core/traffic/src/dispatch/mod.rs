//! Assigns orders, plans all vehicles' ways, and proposes grants.
//!
//! ```text
//! Dispatcher         plans for a small fleet in each round, and for a large one between rounds
//!   Scheduler        keeps the plans from round to round
//!     Feasibility    finds the orders that cannot be done
//!     Round          extends the grants by precedence
//!       retiming     moves the times of the plans, and keeps their order
//!       planning     chooses whom to plan for
//!         Query      has the solver plan one vehicle among the Holds of the others, on the Network
//!     assignment     matches orders with vehicles
//! ```

mod assignment;
mod buckets;
mod deep_stop;
mod distances;
mod feasibility;
mod floor;
mod holds;
mod incoming;
mod lists;
mod network;
mod obstacles;
mod outlook;
mod plan;
mod planning;
mod pockets;
mod query;
mod retiming;
mod round;
mod scheduler;
mod to_go;
mod vehicle;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use radioway_grid::Point;

pub use self::floor::Floor;
pub use self::outlook::Outlook;
use self::outlook::Outlooks;
use self::scheduler::{Granting, Scheduler, Situation};
use crate::{Decision, TrafficState};

/// Works out what a [`TrafficState`] should do next.
///
/// It keeps plans, but nothing that must not be lost: a new one carries on from the grants. It reads no
/// clock, and bounds its work by counting, so the same inputs give the same decisions.
///
/// For a large fleet it plans on a thread of its own, from the end of every other round to the start of the
/// next. That round waits for the thread, so the decisions do not depend on how fast it is.
#[derive(Debug)]
pub struct Dispatcher {
    scheduler: Arc<Mutex<Scheduler>>,
    /// The thread that has been planning since the last round, if one has.
    planning: Option<JoinHandle<(Vec<Decision>, Outlooks)>>,
    /// What that thread has decided, until the next round gives it out.
    planned: Option<Vec<Decision>>,
    outlooks: Outlooks,
}

/// For more vehicles than this, planning takes so long that grants should not wait for it.
const LARGE_FLEET: usize = 64;

impl Dispatcher {
    /// How often [`Dispatcher::decide`] should be called.
    pub const PERIOD_MS: u64 = 250;

    /// A dispatcher with no plans. This takes time in step with the size of the map.
    pub fn new(floor: Floor, state: &TrafficState, now_ms: u64) -> Self {
        let scheduler = Arc::new(Mutex::new(Scheduler::new(floor, state, now_ms)));
        Self { scheduler, planning: None, planned: None, outlooks: Outlooks::new() }
    }

    /// Takes in a newer map or coverage, in the same frame. The plans that it leaves possible are kept.
    pub fn set_floor(&mut self, floor: Floor) {
        self.wait_for_plans();
        lock(&self.scheduler).set_floor(floor);
    }

    /// One round. Give the decisions to [`TrafficState::decide`] before the next.
    ///
    /// `bystanders` are the centres and the radii of the vehicles that take no orders.
    pub fn decide(
        &mut self,
        state: &TrafficState,
        bystanders: &[(Point, f64)],
        now_ms: u64,
    ) -> Vec<Decision> {
        self.wait_for_plans();
        let situation = Situation { state, bystanders, now_ms };
        if let Some(mut decisions) = self.planned.take() {
            decisions.extend(lock(&self.scheduler).grant(situation));
            return decisions;
        }
        let with_grants = state.carriers().values().filter(|carrier| carrier.grant.is_some());
        if with_grants.count() > LARGE_FLEET {
            let decisions = lock(&self.scheduler).grant(situation);
            self.start_planning(situation, decisions.clone());
            return decisions;
        }
        let (decisions, outlooks) = lock(&self.scheduler).plan(situation, Granting::AtOnce);
        self.outlooks = outlooks;
        decisions
    }

    /// The outlook of each vehicle with a grant as last planned, by its id.
    pub fn outlooks(&self) -> BTreeMap<String, Outlook> {
        self.outlooks.clone()
    }

    /// Plans for the state as it will be once it has taken `decisions`.
    fn start_planning(&mut self, situation: Situation<'_>, decisions: Vec<Decision>) {
        let scheduler = Arc::clone(&self.scheduler);
        let mut state = situation.state.outline();
        let bystanders = situation.bystanders.to_vec();
        let now_ms = situation.now_ms;
        self.planning = Some(std::thread::spawn(move || {
            state.take_all(&decisions, now_ms);
            let situation = Situation { state: &state, bystanders: &bystanders, now_ms };
            lock(&scheduler).plan(situation, Granting::Later)
        }));
    }

    fn wait_for_plans(&mut self) {
        if let Some(thread) = self.planning.take() {
            let (decisions, outlooks) =
                thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            self.planned = Some(decisions);
            self.outlooks = outlooks;
        }
    }
}

/// A round that has panicked has lost only plans.
fn lock(scheduler: &Mutex<Scheduler>) -> MutexGuard<'_, Scheduler> {
    scheduler.lock().unwrap_or_else(PoisonError::into_inner)
}
