use std::path::PathBuf;
use std::time::Duration;

use radioway_grid::Frame;
use radioway_mapping::{Footprint, Strategy};
use rand::RngExt;

use crate::offload::{OnBoard, Placement};

/// The settings of a [`Vehicle`](crate::Vehicle).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct VehicleConfig {
    /// A name that no other vehicle of the fleet has.
    pub id: String,
    /// The master map's frame. Knowing it lets a vehicle start work out of coverage.
    pub frame: Frame,
    /// How far its centre must stay from obstacles.
    pub clearance_m: f64,
    /// The radius of a circle that holds all of it, so that others do not map it as an obstacle. If
    /// unset, the clearance is taken.
    pub radius_m: Option<f64>,
    /// Takes scans as they are, which suits only a lidar without noise. By default they are judged
    /// first, unless coordination runs with plain fusion.
    pub plain_fusion: bool,
    /// How it explores.
    pub strategy: Strategy,
    /// It does not explore unknown cells this near to a wall, so that it does not chase every dent
    /// that noise makes. 0 stands for two cells, or under plain fusion for no margin. With a real lidar
    /// and plain fusion, give two cells plus twice the lidar's error.
    pub wall_margin_m: f64,
    /// If set, it explores no further from coverage than this much driving.
    pub max_depth_m: Option<f64>,
    /// How long others keep away from its target if it falls silent. The default is a minute.
    pub claim_time: Duration,
    /// How it chooses where a task runs.
    pub placement: Placement,
    /// Its own computer.
    pub on_board: OnBoard,
    /// If set, a sync fetches only the changes within this distance of the vehicle and of its
    /// [itinerary](crate::Vehicle::report_itinerary). Give at least the lidar's range, plus the way that it
    /// drives between two syncs. By default it fetches all, as a vehicle that explores must.
    pub download_radius_m: Option<f64>,
    /// What it sends beside its syncs and its tasks, such as video, in megabits a second. The fleet's
    /// forecasts leave room for that.
    pub other_traffic_mbps: f64,
    /// Whether it expects only the share of its link that the fleet leaves, as it does by default.
    pub heeds_load: bool,
    /// Makes its choices repeatable.
    pub seed: u64,
    /// Tells this run's uploads from those of earlier runs. It is random by default, and two runs
    /// against the same coordination service must never share it.
    pub boot_id: u64,
    /// A file in which to keep what is undelivered, so that it outlasts a restart. Every sync
    /// rewrites it.
    pub outbox_file: Option<PathBuf>,
}

impl VehicleConfig {
    /// The default settings, with a clearance of 0.3 m.
    pub fn new(id: impl Into<String>, frame: Frame) -> Self {
        let mut rng = rand::rng();
        Self {
            id: id.into(),
            frame,
            clearance_m: 0.3,
            radius_m: None,
            plain_fusion: false,
            strategy: Strategy::default(),
            placement: Placement::default(),
            on_board: OnBoard::default(),
            download_radius_m: None,
            other_traffic_mbps: 0.0,
            heeds_load: true,
            wall_margin_m: 0.0,
            max_depth_m: None,
            claim_time: Duration::from_secs(60),
            seed: rng.random(),
            boot_id: rng.random(),
            outbox_file: None,
        }
    }

    pub(crate) fn registered_radius_m(&self) -> f64 {
        self.radius_m.unwrap_or(self.clearance_m.min(Footprint::MAX_RADIUS_M))
    }
}
