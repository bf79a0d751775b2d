//! What to simulate. `docs/simulation.md` describes the TOML form.

mod camera;
mod events;
mod file;
mod orders;
mod rectangle;
mod sensors;
mod settings;
mod syntax;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use camera::Remembering;
pub use events::{Event, Mover};
pub use orders::Orders;
use radioway_detection::{Image, ImageDetector};
use radioway_formats::FileError;
use radioway_grid::{Grid, InvalidValue, OccupancyGrid, Point};
use radioway_mapping::{Fusion, Strategy};
use radioway_planner::Lanes;
use radioway_radio::{AccessPoint, AccessPoints, Technology};
pub(crate) use rectangle::cells_in;
pub use sensors::{Lidar, Sensors};
pub use settings::{Node, Policy, Tasks, Trips, Vehicles};

/// A world, a fleet and a mission.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Scenario {
    /// The truth. All that is not free is solid.
    pub map: OccupancyGrid,
    /// The radio network.
    pub access_points: AccessPoints,
    /// Fixes all that is random.
    pub seed: u64,
    /// How long exploring may take, and likewise the trips and the orders. The default is four hours.
    pub time_limit_s: f64,
    /// The rule of the coordination service, unless that runs elsewhere.
    pub fusion: Fusion,
    /// Whether scans are fused as they are, without being judged first. Those of an ideal lidar are
    /// in any case, unless an event spoils them.
    pub plain_fusion: bool,
    /// A mask of zones that vehicles keep out of, unless navigation runs elsewhere.
    pub keep_out: Option<OccupancyGrid>,
    /// A Nav2 speed mask that vehicles obey, likewise.
    pub speed_mask: Option<Grid<u8>>,
    /// The lanes that trips and grants keep to. Services that run elsewhere keep to their own.
    pub lanes: Option<Lanes>,
    /// How vehicles explore.
    pub strategy: Strategy,
    /// Whether navigation learns from the links that vehicles report, unless it runs elsewhere.
    pub learning: bool,
    /// The fleet.
    pub vehicles: Vehicles,
    /// What the sensors get wrong.
    pub sensors: Sensors,
    /// Each vehicle's sensor.
    pub lidar: Lidar,
    /// The compute nodes.
    pub nodes: Vec<Node>,
    /// The detection work.
    pub tasks: Tasks,
    /// If there are any, each task is one of these in place of a scan.
    pub frames: Vec<Image>,
    /// What reads those, on the vehicles and on the nodes of this process.
    pub image_detector: Option<Arc<dyn ImageDetector>>,
    /// What the fleet does once the map is made.
    pub trips: Trips,
    /// What it does after that.
    pub orders: Orders,
    /// Doors that close, and things that fail.
    pub events: Vec<Event>,
    /// Obstacles that move.
    pub movers: Vec<Mover>,
    /// The files that the scenario was read from.
    pub sources: Vec<PathBuf>,
}

const BUILT_IN: [(&str, &str); 4] = [
    ("warehouse", include_str!("../../scenarios/warehouse.toml")),
    ("paper-mapping", include_str!("../../scenarios/paper-mapping.toml")),
    ("paper-planning", include_str!("../../scenarios/paper-planning.toml")),
    ("changing", include_str!("../../scenarios/changing.toml")),
];

impl Scenario {
    /// The default settings in this world. With no access points, one 5G base station covers all.
    pub fn new(map: OccupancyGrid, access_points: AccessPoints) -> Self {
        Self {
            access_points: if access_points.is_empty() {
                full_coverage(&map)
            } else {
                access_points
            },
            map,
            seed: 1,
            time_limit_s: 4.0 * 3600.0,
            fusion: Fusion::default(),
            strategy: Strategy::default(),
            vehicles: Vehicles::default(),
            plain_fusion: false,
            keep_out: None,
            speed_mask: None,
            lanes: None,
            sensors: Sensors::default(),
            lidar: Lidar::default(),
            nodes: Node::papers_three(),
            trips: Trips::default(),
            orders: Orders::default(),
            tasks: Tasks::default(),
            frames: Vec::new(),
            image_detector: None,
            learning: true,
            events: Vec::new(),
            movers: Vec::new(),
            sources: Vec::new(),
        }
    }

    /// Reads a TOML file. The paths in it count from its folder.
    ///
    /// # Errors
    ///
    /// If this file or one that it names is unreadable or invalid. The error names the file and the
    /// field.
    pub fn load(path: &Path) -> Result<Self, FileError> {
        file::parse(&radioway_formats::read_text(path, 16 << 20)?, path)
    }

    /// Takes the JPEG and PNG files in a folder as its `frames`, and adds them to its `sources`.
    ///
    /// # Errors
    ///
    /// If the folder or an image cannot be read, or there is no image.
    pub fn load_frames(&mut self, folder: &Path) -> Result<(), FileError> {
        let paths = camera::frame_paths(folder)?;
        self.frames = camera::read_frames(folder, &paths)?;
        self.sources.extend(paths);
        Ok(())
    }

    /// The name and the TOML text of each built-in scenario, the default one first.
    pub fn built_ins() -> impl Iterator<Item = (&'static str, &'static str)> {
        BUILT_IN.into_iter()
    }

    /// The built-in scenario of this name.
    pub fn built_in(name: &str) -> Option<Self> {
        let (_, text) = Self::built_ins().find(|(known, _)| *known == name)?;
        Some(file::parse(text, Path::new(name)).expect("the built-in scenarios are tested"))
    }

    pub(crate) fn check(&self) -> Result<(), InvalidValue> {
        InvalidValue::check("time_limit_s", self.time_limit_s, 1.0..=1e7)?;
        self.vehicles.check().map_err(|error| error.within("vehicles"))?;
        self.lidar.check().map_err(|error| error.within("lidar"))?;
        self.tasks.check().map_err(|error| error.within("tasks"))?;
        self.trips.check().map_err(|error| error.within("trips"))?;
        self.orders.check().map_err(|error| error.within("orders"))?;
        for (i, node) in self.nodes.iter().enumerate() {
            node.check().map_err(|error| error.within(format_args!("nodes[{i}]")))?;
        }
        for (i, event) in self.events.iter().enumerate() {
            event.check(self).map_err(|error| error.within(format_args!("events[{i}]")))?;
        }
        for (i, mover) in self.movers.iter().enumerate() {
            mover.check().map_err(|error| error.within(format_args!("movers[{i}]")))?;
        }
        if self.nodes.iter().filter(|node| node.cloud).count() != 1 {
            return Err(InvalidValue::new("nodes", "must hold exactly one with cloud = true"));
        }
        Ok(())
    }

    /// The settings, events and movers that are valid, but that no vehicle can ever notice.
    fn parts_without_effect(&self) -> impl Iterator<Item = InvalidValue> {
        let events =
            self.events.iter().enumerate().filter(|(_, event)| event.until_s == Some(event.from_s));
        let events = events.map(|(i, _)| (format!("events[{i}]"), "ends when it begins"));
        let is_off_the_map = |&[x, y]: &[f64; 2]| self.map.at(Point::new(x, y)).is_none();
        let movers = self
            .movers
            .iter()
            .enumerate()
            .filter(move |(_, mover)| mover.path.iter().all(is_off_the_map));
        let movers = movers.map(|(i, _)| (format!("movers[{i}].path"), "has no point on the map"));
        let is_idle_rate =
            self.vehicles.needs_mbps.is_some() && self.vehicles.offline_speed_mps.is_none();
        let rate = is_idle_rate
            .then(|| ("vehicles.needs_mbps".into(), "has no effect without offline_speed_mps"));
        events.chain(movers).chain(rate).map(|(field, problem)| InvalidValue::new(field, problem))
    }

    /// The lidar, with the errors that the sensors add.
    pub(crate) fn noisy_lidar(&self) -> Lidar {
        self.lidar.with_errors_of(self.sensors)
    }

    /// Whether vehicles judge their scans before they use them.
    pub(crate) fn filters_scans(&self) -> bool {
        let spoils_scans = |event: &Event| event.lost.is_some() || event.dark.is_some();
        !self.plain_fusion
            && (!self.noisy_lidar().is_flawless() || self.events.iter().any(spoils_scans))
    }

    /// How near to a wall unknown cells are put down to noise. With 0, the client chooses.
    pub(crate) fn wall_margin_m(&self) -> f64 {
        let Lidar {
            range_m,
            range_noise_m,
            angle_noise_deg,
            position_noise_m,
            heading_noise_deg,
            ..
        } = self.noisy_lidar();
        let error_m = range_noise_m
            + position_noise_m
            + range_m / 2.0 * (angle_noise_deg + heading_noise_deg).to_radians();
        if error_m > 0.0 && !self.filters_scans() {
            (2.0 * (error_m + self.map.frame().resolution_m())).min(2.0)
        } else {
            0.0
        }
    }

    /// What vehicles plan with. That is their radius if they steer by their scans, and else has room
    /// for the errors of their sensors too.
    pub(crate) fn clearance_m(&self) -> f64 {
        if self.sensors == Sensors::Real && self.filters_scans() {
            return self.vehicles.radius_m;
        }
        let lidar = self.noisy_lidar();
        self.vehicles.radius_m + 3.0 * (lidar.range_noise_m + lidar.position_noise_m)
    }
}

fn full_coverage(map: &OccupancyGrid) -> AccessPoints {
    let (low, high) = map.frame().bounds();
    let diagonal_m = low.distance(high);
    let mut station =
        AccessPoint::new("5g", low.moved(low.bearing(high), diagonal_m / 2.0), diagonal_m.min(1e6));
    station.technology = Technology::FiveG;
    AccessPoints::new(vec![station]).unwrap_or_default()
}
