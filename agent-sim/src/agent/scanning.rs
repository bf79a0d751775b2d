//! Takes and judges the scans of a whole fleet on every core.
//!
//! That is most of a mission's work. Each scan reads the world as it is before anybody moves, and changes only
//! its own vehicle, so the result does not depend on the number of cores.

use std::cell::RefCell;

use radioway_client::Vehicle;
use radioway_grid::LaserScan;
use rand_pcg::Pcg64;
use rayon::prelude::*;
use tokio::runtime::Handle;
use tokio::sync::oneshot;

use crate::Scenario;
use crate::world::{Body, Hits};

/// The scans that are due at this step.
#[derive(Debug, Default)]
pub(crate) struct Scanning(RefCell<Vec<Job>>);

#[derive(Debug)]
struct Job {
    index: usize,
    vehicle: Vehicle,
    rng: Pcg64,
    reply: oneshot::Sender<(LaserScan, Hits, Pcg64)>,
}

/// Waking another thread takes longer than a few scans with so few beams in all.
const BEAMS_WORTH_SHARING: usize = 2000;

impl Scanning {
    /// Gives a scan from `body`, once `vehicle` has observed it. `None` if the mission has ended meanwhile.
    pub(super) async fn scan(
        &self,
        scenario: &Scenario,
        body: &Body,
        vehicle: &Vehicle,
        rng: &mut Pcg64,
    ) -> Option<(LaserScan, Hits)> {
        body.localise(&scenario.noisy_lidar(), scenario.sensors, rng);
        let (reply, answer) = oneshot::channel();
        self.0.borrow_mut().push(Job {
            index: body.index(),
            vehicle: vehicle.clone(),
            rng: rng.clone(),
            reply,
        });
        // The other agents of this step come first. Whichever is then the first to go on does the work of all.
        tokio::task::yield_now().await;
        self.take_all(scenario, body);
        let (scan, hits, used) = answer.await.ok()?;
        *rng = used;
        Some((scan, hits))
    }

    fn take_all(&self, scenario: &Scenario, any: &Body) {
        let mut jobs = self.0.take();
        let lidar = scenario.noisy_lidar();
        let sensors = scenario.sensors;
        let runtime = Handle::current();
        let world = &*any.world();
        let take = |job: &mut Job| {
            // The client reads the mission's clock, which is the runtime's.
            let _clock = runtime.enter();
            let (scan, hits) = world.scan(job.index, &lidar, sensors, &mut job.rng);
            job.vehicle.observe(&scan);
            (scan, hits)
        };
        // Missions that run side by side use the cores already. And while one of their threads waited here, it
        // would start another mission within this one's runtime.
        let is_alone = rayon::current_thread_index().is_none();
        let scans: Vec<_> = match is_alone && jobs.len() * lidar.beams >= BEAMS_WORTH_SHARING {
            true => jobs.par_iter_mut().map(take).collect(),
            false => jobs.iter_mut().map(take).collect(),
        };
        for (Job { rng, reply, .. }, (scan, hits)) in jobs.into_iter().zip(scans) {
            drop(reply.send((scan, hits, rng)));
        }
    }
}
