//! The load that the fleet puts on the access points just now.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use radioway_grid::{Point, Pose};
use radioway_proto::{optional, v1};
use radioway_radio::{AccessPoints, Coverage, Load, Sender};
use radioway_runtime::Workers;
use radioway_transport::Connection;
use tokio::sync::Mutex;
use tokio::time::{Instant, timeout};

use crate::atlas::Atlas;

/// Asks coordination for the fleet when a call needs the load, and keeps the result for a second.
#[derive(Debug, Clone)]
pub(crate) struct LoadCache {
    coordination: Option<Connection>,
    workers: Workers,
    latest: Arc<Mutex<Option<Kept>>>,
}

/// A load, and when coordination was last asked for a newer one.
type Kept = (Instant, Arc<FleetLoad>);

/// The load, with the vehicles that make it.
#[derive(Debug, Default)]
pub(crate) struct FleetLoad {
    access_points: AccessPoints,
    /// The id and the position of each of the load's senders.
    vehicles: Vec<(String, Point)>,
    load: Load,
}

const MAX_AGE: Duration = Duration::from_secs(1);
/// No route waits longer than this for the fleet.
const PATIENCE: Duration = Duration::from_millis(250);
/// A vehicle that has missed three syncs is off the air.
const MAX_SILENCE_S: f64 = 10.0;
/// A vehicle may have driven this far since it last gave its pose.
const DRIVER_WITHIN_M: f64 = 5.0;

impl LoadCache {
    pub(crate) fn new(coordination: Option<Connection>, workers: Workers) -> Self {
        Self { coordination, workers, latest: Arc::default() }
    }

    /// The load on the access points of `atlas`. If coordination does not answer, the last one stands.
    pub(crate) async fn get(&self, atlas: &Arc<Atlas>, used: &v1::MapUsed) -> Arc<FleetLoad> {
        let access_points = atlas.replica().access_points();
        let Some(coordination) = self.coordination.as_ref().filter(|_| !access_points.is_empty())
        else {
            return Arc::default();
        };
        let mut latest = self.latest.lock().await;
        latest.take_if(|(_, load)| load.access_points != *access_points);
        let is_cut_off = used.stale_s > 0.0;
        let load = match latest.clone() {
            Some((asked, load)) if asked.elapsed() < MAX_AGE || is_cut_off => return load,
            None if is_cut_off => return Arc::default(),
            Some((_, load)) => load,
            None => {
                Arc::new(FleetLoad { access_points: access_points.clone(), ..Default::default() })
            }
        };
        let load = self.fetch(coordination, Arc::clone(atlas)).await.unwrap_or(load);
        *latest = Some((Instant::now(), Arc::clone(&load)));
        load
    }

    async fn fetch(&self, coordination: &Connection, atlas: Arc<Atlas>) -> Option<Arc<FleetLoad>> {
        let Ok(Ok(fleet)) = timeout(PATIENCE, coordination.fleet()).await else {
            tracing::debug!("coordination did not give the fleet in time, so the last load stands");
            return None;
        };
        self.workers.run(move || Arc::new(FleetLoad::new(fleet, atlas.coverage()))).await.ok()
    }
}

impl FleetLoad {
    fn new(fleet: Vec<v1::VehicleState>, coverage: &Coverage) -> Self {
        let access_points = coverage.access_points().clone();
        let places: HashMap<&str, usize> =
            access_points.iter().enumerate().map(|(place, it)| (it.id.as_str(), place)).collect();
        let on_the_air = fleet.into_iter().filter(|vehicle| vehicle.silent_s <= MAX_SILENCE_S);
        let (vehicles, senders): (Vec<_>, Vec<_>) = on_the_air
            .filter_map(|vehicle| {
                let pose: Pose = optional("pose", vehicle.pose).ok()??;
                let mut sender = Sender::new(pose.position);
                sender.access_point =
                    vehicle.signal.and_then(|signal| places.get(&*signal.access_point_id).copied());
                sender.sending_mbps = vehicle.sending_mbps.filter(|mbps| mbps.is_finite());
                Some(((vehicle.vehicle_id, pose.position), sender))
            })
            .unzip();
        Self { load: Load::new(coverage, &senders), vehicles, access_points }
    }

    /// The load that a route from `start` meets. The vehicle that stands there is taken to drive it.
    pub(crate) fn on_route_from(&self, start: Point) -> Load {
        let distances_m = self.vehicles.iter().map(|(_, position)| position.distance(start));
        let nearest = distances_m.enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
        let driver = nearest.filter(|&(_, distance_m)| distance_m <= DRIVER_WITHIN_M);
        self.without(driver.map(|(driver, _)| driver))
    }

    pub(crate) fn answer(&self, vehicle_id: &str) -> v1::GetLoadResponse {
        let asker = self.vehicles.iter().position(|(id, _)| id == vehicle_id);
        let load = self.without(asker);
        let own = asker.and_then(|asker| load.access_point_of(asker));
        let id = |place: usize| self.access_points[place].id.clone();
        let loaded = (0..self.access_points.len()).filter(|&place| load.share(place) < 1.0);
        v1::GetLoadResponse {
            access_points: loaded
                .map(|place| v1::AccessPointLoad {
                    access_point_id: id(place),
                    share: load.share(place),
                })
                .collect(),
            own_access_point_id: own.map(id).unwrap_or_default(),
        }
    }

    fn without(&self, vehicle: Option<usize>) -> Load {
        vehicle.map_or_else(|| self.load.clone(), |vehicle| self.load.without(vehicle))
    }
}
