//! A mapped site in which vehicles stand and scan, on virtual time.

use std::time::Duration;

use radioway_client::{ClientError, Connection, Services, Vehicle, VehicleConfig};
use radioway_coordination::Coordination;
use radioway_grid::{LaserScan, Occupancy, OccupancyGrid, Point};
use radioway_navigation::Navigation;
use radioway_planner::{Query, Route, Rules};
use radioway_proto::v1;
use radioway_runtime::Server;
use radioway_tests::{NoisyLidar, Scene};
use tokio::task::JoinHandle;
use tokio::time::Instant;

/// Where a vehicle's scans are judged.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Client {
    /// It uploads raw scans.
    Raw,
    /// It runs `radioway-client`.
    Rust,
}

pub(super) const CLIENTS: [Client; 2] = [Client::Raw, Client::Rust];

pub(super) struct Site {
    pub(super) scene: Scene,
    pub(super) fleet: Vec<Member>,
    pub(super) coordination: Connection,
    /// The master map at the start.
    pub(super) surveyed: OccupancyGrid,
    /// The scene that the vehicles' true ranges are for.
    measured: Option<Scene>,
    navigation: Connection,
    server: JoinHandle<()>,
}

pub(super) struct Member {
    pub(super) id: String,
    pub(super) position: Point,
    pub(super) lidar: NoisyLidar,
    /// Whether it has been told, or has found, that it is suspect.
    pub(super) is_suspect: bool,
    pub(super) vehicle: Option<Vehicle>,
    pub(super) ranges_m: Vec<f64>,
    unsent: Vec<(Instant, LaserScan)>,
    sequence: u64,
}

const SCAN_PERIOD: Duration = Duration::from_millis(250);
const SCANS_PER_SYNC: usize = 12;

impl Site {
    pub(super) async fn new(map: &OccupancyGrid) -> Self {
        Self::with(map, |_| {}).await
    }

    pub(super) async fn with(map: &OccupancyGrid, adjust: impl FnOnce(&mut Coordination)) -> Self {
        let mut server = Server::simulated();
        let mut settings = Coordination::default();
        settings.map = Some(map.clone());
        adjust(&mut settings);
        let coordination = settings.mount(&mut server).await.unwrap();
        let navigation = Navigation::following(coordination.clone()).mount(&mut server);
        let no_callers = tokio_stream::pending::<std::io::Result<tokio::io::DuplexStream>>();
        let serve = server.serve_streams(no_callers, std::future::pending());
        Self {
            scene: Scene::of(map),
            fleet: Vec::new(),
            measured: None,
            surveyed: map.clone(),
            server: tokio::spawn(async { serve.await.unwrap() }),
            coordination,
            navigation,
        }
    }

    /// Adds a vehicle, which others can see. It has registered and has the map, but has not scanned.
    pub(super) async fn add(&mut self, client: Client, position: Point) {
        let id = format!("v{}", self.fleet.len());
        let radius_m = Some(Scene::RADIUS_M);
        let mut vehicle = None;
        if client == Client::Rust {
            let mut config = VehicleConfig::new(&id, *self.surveyed.frame());
            config.radius_m = radius_m;
            let services =
                Services::new(self.coordination.clone(), self.navigation.clone(), vec![]);
            vehicle.insert(Vehicle::new(config, services).unwrap()).sync().await.unwrap();
        } else {
            let request =
                v1::RegisterVehicleRequest { vehicle_id: id.clone(), frame: None, radius_m };
            self.coordination.register(request).await.unwrap();
        }
        self.fleet.push(Member {
            id,
            position,
            lidar: NoisyLidar::new(self.fleet.len() as u64),
            is_suspect: false,
            vehicle,
            ranges_m: Vec::new(),
            unsent: Vec::new(),
            sequence: 0,
        });
        self.scene.discs.push(position);
    }

    /// Every vehicle scans for 3 s and then syncs, so many times.
    pub(super) async fn run(&mut self, syncs: usize) {
        for _ in 0..syncs {
            for _ in 0..SCANS_PER_SYNC {
                self.scan().await;
            }
            self.sync().await;
        }
    }

    pub(super) async fn scan(&mut self) {
        tokio::time::advance(SCAN_PERIOD).await;
        if self.measured.as_ref() != Some(&self.scene) {
            let scene = self.measured.insert(self.scene.clone());
            self.fleet
                .iter_mut()
                .for_each(|member| member.ranges_m = scene.ranges_m(member.position));
        }
        for member in &mut self.fleet {
            let scan = member.lidar.scan(member.position, &member.ranges_m);
            match &member.vehicle {
                Some(vehicle) => vehicle.observe(&scan),
                None => member.unsent.push((Instant::now(), scan)),
            }
        }
    }

    pub(super) async fn sync(&mut self) {
        for member in &mut self.fleet {
            tokio::time::advance(Duration::from_millis(1)).await;
            member.sync(&self.coordination).await;
        }
    }

    pub(super) async fn master(&self) -> OccupancyGrid {
        self.coordination.map().await.unwrap().map().clone()
    }

    /// How many cells of the surveyed map the master map now shows as free and as occupied, though
    /// they were not.
    pub(super) async fn changes(&self) -> [usize; 2] {
        let master = self.master().await;
        [Occupancy::Free, Occupancy::Occupied].map(|state| {
            let cells = master.values().iter().zip(self.surveyed.values());
            cells.filter(|(now, before)| **now == state && **before != state).count()
        })
    }

    pub(super) async fn suspects(&self) -> Vec<String> {
        let fleet = self.coordination.fleet().await.unwrap();
        fleet.into_iter().filter(|state| state.suspect).map(|state| state.vehicle_id).collect()
    }

    /// A route on the latest master map.
    pub(super) async fn route(&self, from: Point, to: Point) -> Result<Route, ClientError> {
        let services = Services::new(self.coordination.clone(), self.navigation.clone(), vec![]);
        let asker = Vehicle::new(VehicleConfig::new("asker", *self.surveyed.frame()), services)?;
        asker.sync().await?;
        asker.plan_route(Query::new(from, to), Rules::default()).await
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        self.server.abort();
    }
}

impl Member {
    async fn sync(&mut self, coordination: &Connection) {
        if let Some(vehicle) = &self.vehicle {
            vehicle.sync().await.unwrap();
            self.is_suspect = vehicle.is_suspect();
            return;
        }
        let observation = |(taken, scan): (Instant, LaserScan)| v1::Observation {
            age_s: taken.elapsed().as_secs_f64(),
            content: Some(v1::observation::Content::Scan((&scan).into())),
        };
        self.sequence += 1;
        let request = v1::UploadObservationsRequest {
            vehicle_id: self.id.clone(),
            sequence: self.sequence,
            observations: self.unsent.drain(..).map(observation).collect(),
            ..Default::default()
        };
        let response = coordination.coordination().upload_observations(request).await.unwrap();
        self.is_suspect = response.get_ref().suspect;
    }
}
