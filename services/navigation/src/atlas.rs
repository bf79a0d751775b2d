//! One version of the map, with all that has been worked out from it.

use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use radioway_client::MapReplica;
use radioway_planner::{Planner, Rules};

#[derive(Debug)]
pub(crate) struct Atlas {
    replica: MapReplica,
    /// The planner for each set of rules, the latest used last. Each is built by the first call
    /// that needs it, while calls for other rules carry on.
    planners: Mutex<Vec<(Rules, Slot)>>,
}

type Slot = Arc<OnceLock<Arc<Planner>>>;

const MAX_PLANNERS: usize = 4;

impl Atlas {
    pub(crate) fn new(replica: MapReplica) -> Self {
        Self { replica, planners: Mutex::default() }
    }

    pub(crate) fn replica(&self) -> &MapReplica {
        &self.replica
    }

    pub(crate) fn planner(&self, rules: Rules) -> Arc<Planner> {
        let slot = {
            let mut planners = self.planners.lock();
            let known = planners.iter().position(|(known, _)| *known == rules);
            let slot = known.map_or_else(Slot::default, |i| planners.remove(i).1);
            if planners.len() == MAX_PLANNERS {
                planners.remove(0);
            }
            planners.push((rules, Arc::clone(&slot)));
            slot
        };
        let build =
            || Arc::new(Planner::new(self.replica.map(), self.replica.access_points(), rules));
        Arc::clone(slot.get_or_init(build))
    }
}
