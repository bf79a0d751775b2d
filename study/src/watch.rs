//! Runs the jobs of a stage on all cores, reports progress, and stops when told to.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use radioway_planner::{PlanError, Planner, Query, Route};
use rayon::prelude::*;

use crate::StudyError;

pub(crate) struct Watch<'a> {
    pub(crate) stop: &'a AtomicBool,
    pub(crate) progress: &'a (dyn Fn(&str, usize, usize) + Sync),
}

impl Watch<'_> {
    pub(crate) fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    pub(crate) fn plan(&self, planner: &Planner, query: &Query) -> Result<Route, PlanError> {
        planner.plan_unless(query, &|| self.is_stopped())
    }

    /// The results in the order of the jobs, which is also the order in which they start. A job
    /// that the stop may have cut short gives none.
    pub(crate) fn each<J: Sync, T: Send>(
        &self,
        stage: &str,
        jobs: &[J],
        work: impl Fn(&J) -> Result<T, StudyError> + Sync,
    ) -> Result<Vec<T>, StudyError> {
        if self.is_stopped() {
            return Ok(Vec::new());
        }
        (self.progress)(stage, 0, jobs.len());
        let done = AtomicUsize::new(0);
        let run = |(index, job)| {
            let result = work(job);
            (!self.is_stopped()).then(|| {
                (self.progress)(stage, done.fetch_add(1, Ordering::Relaxed) + 1, jobs.len());
                result.map(|result| (index, result))
            })
        };
        let waiting = jobs.iter().enumerate().take_while(|_| !self.is_stopped());
        let mut results: Vec<_> = waiting.par_bridge().filter_map(run).collect::<Result<_, _>>()?;
        results.sort_by_key(|(index, _)| *index);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    }
}
