//! Vehicles that fetch only the changes near them, and that send little for what they see again.

use std::time::Duration;

use radioway_client::{Connection, Services, Vehicle, VehicleConfig};
use radioway_grid::{Frame, Grid, LaserScan, Occupancy, OccupancyGrid, Point, Pose};
use radioway_proto::v1;
use radioway_radio::{AccessPoint, AccessPoints};
use radioway_sim::{Outcome, Scenario, Testbed};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tokio::time::advance;
use tonic::Code;

use crate::missions::run;

const RADIUS_M: f64 = 5.0;

/// 100 x 20 m of open floor, turned so that tiles and square metres do not line up.
fn hall() -> OccupancyGrid {
    Grid::filled(Frame::new(1000, 200, 0.1, Pose::new(-7.0, 3.0, 0.3)).unwrap(), Occupancy::Free)
}

/// A place by its metres along and across the hall.
fn at(along_m: f64, across_m: f64) -> Point {
    hall().frame().to_point([10.0 * along_m, 10.0 * across_m])
}

fn scenario() -> Scenario {
    let mast = AccessPoint::new("mast", at(50.0, 10.0), 200.0);
    let mut scenario = Scenario::new(hall(), AccessPoints::new(vec![mast]).unwrap());
    scenario.orders.map_known = true;
    scenario
}

/// Another program, which uploads single cells and lost links.
struct Other {
    coordination: Connection,
    frame: Frame,
    sequence: u64,
}

impl Other {
    async fn new(services: &Services) -> Self {
        let frame = *hall().frame();
        services.coordination.register_vehicle("other", frame).await.unwrap();
        Self { coordination: services.coordination.clone(), frame, sequence: 0 }
    }

    fn request(
        &mut self,
        place: Point,
        state: Occupancy,
        age_s: f64,
    ) -> v1::UploadObservationsRequest {
        let mut cells = v1::ObservedCells::default();
        let runs =
            if state == Occupancy::Free { &mut cells.free_runs } else { &mut cells.occupied_runs };
        *runs = vec![self.frame.index_of(self.frame.cell_of(place)).unwrap() as u32, 1];
        self.sequence += 1;
        v1::UploadObservationsRequest {
            vehicle_id: "other".into(),
            sequence: self.sequence,
            observations: vec![v1::Observation {
                age_s,
                content: Some(v1::observation::Content::Cells(cells)),
            }],
            link_samples: vec![v1::LinkSample {
                position: Some(place.into()),
                signal: None,
                age_s,
            }],
            ..Default::default()
        }
    }

    async fn see(&mut self, place: Point, state: Occupancy, age_s: f64) {
        advance(Duration::from_millis(10)).await;
        let request = self.request(place, state, age_s);
        self.coordination.upload(request).await.unwrap();
    }
}

async fn follower(services: &Services) -> Vehicle {
    let mut config = VehicleConfig::new("near", *hall().frame());
    config.download_radius_m = Some(RADIUS_M);
    let vehicle = Vehicle::new(config, services.clone()).unwrap();
    vehicle.sync().await.unwrap();
    vehicle
}

/// A scan that shows where the vehicle is, and nothing else.
fn stand(vehicle: &Vehicle, position: Point) {
    vehicle.observe(
        &LaserScan::new(Pose { position, yaw: 0.0 }, 0.0, 0.0, 12.0, vec![f32::NAN]).unwrap(),
    );
}

/// Whether it knows of an obstacle there, and of a dead spot, and takes its map to be current.
fn knows(vehicle: &Vehicle, place: Point) -> [bool; 3] {
    let is_occupied = vehicle.with_map(|local| local.map().at(place) == Some(Occupancy::Occupied));
    let coverage = vehicle.expected_coverage();
    let is_dark = !coverage.covers(coverage.frame().cell_of(place));
    [is_occupied, is_dark, vehicle.is_map_current_along(&[place])]
}

#[tokio::test(start_paused = true)]
async fn a_vehicle_gets_what_is_near_and_on_its_way_and_the_rest_when_it_gets_there() {
    let testbed = Testbed::start(&scenario()).await.unwrap();
    let services = testbed.wired().unwrap();
    let vehicle = follower(&services).await;
    let mut other = Other::new(&services).await;
    let places = [at(6.0, 12.0), at(50.0, 12.0), at(92.0, 12.0)];
    for place in places {
        other.see(place, Occupancy::Occupied, 0.0).await;
    }
    let known = || places.map(|place| knows(&vehicle, place));

    stand(&vehicle, at(3.0, 10.0));
    vehicle.sync().await.unwrap();
    assert_eq!(known(), [[true; 3], [false; 3], [false; 3]]);
    vehicle.report_itinerary(&[at(3.0, 10.0), at(60.0, 10.0)]).unwrap();
    vehicle.sync().await.unwrap();
    assert_eq!(known(), [[true; 3], [true; 3], [false; 3]]);

    other.see(at(30.0, 1.0), Occupancy::Occupied, 0.0).await;
    vehicle.report_itinerary(&[]).unwrap();
    stand(&vehicle, at(95.0, 10.0));
    vehicle.sync().await.unwrap();
    assert_eq!(known(), [[true, true, false], [true, true, false], [true; 3]]);
}

#[tokio::test(start_paused = true)]
async fn whatever_a_vehicle_takes_for_current_is_as_in_the_master_map() {
    let testbed = Testbed::start(&scenario()).await.unwrap();
    let services = testbed.wired().unwrap();
    let vehicle = follower(&services).await;
    let mut other = Other::new(&services).await;
    let mut rng = Pcg64::seed_from_u64(1);
    let places: Vec<_> =
        (0..40).map(|_| at(rng.random_range(1.0..99.0), rng.random_range(12.0..19.0))).collect();
    let mut counts = [0, 0];
    for round in 0..60 {
        for _ in 0..8 {
            let state = [Occupancy::Free, Occupancy::Occupied][rng.random_range(0..2)];
            other.see(places[rng.random_range(0..places.len())], state, 0.0).await;
        }
        if round == 30 {
            let snapshot = services.coordination.map_change(None).await.unwrap();
            services.coordination.import_map(snapshot).await.unwrap();
        }
        stand(&vehicle, at(rng.random_range(1.0..99.0), 10.0));
        vehicle.sync().await.unwrap();
        let master = services.coordination.map().await.unwrap();
        for &place in &places {
            let is_right =
                vehicle.with_map(|local| local.map().at(place)) == master.map().at(place);
            assert!(
                is_right || !vehicle.is_map_current_along(&[place]),
                "{place} in round {round}"
            );
            counts[usize::from(is_right)] += 1;
        }
    }
    assert!(counts.iter().all(|&count| count > 200), "{counts:?}");
}

#[tokio::test(start_paused = true)]
async fn a_wrong_list_of_tiles_is_refused_before_the_upload_counts() {
    let testbed = Testbed::start(&scenario()).await.unwrap();
    let services = testbed.wired().unwrap();
    let mut other = Other::new(&services).await;
    for lists in [vec![vec![0, 1, 2]], vec![vec![60, 5]], vec![vec![3, 2], vec![4, 1]]] {
        let request = v1::SyncMapRequest {
            upload: Some(other.request(at(1.0, 1.0), Occupancy::Occupied, 0.0)),
            since: None,
            wanted: lists
                .into_iter()
                .map(|runs| v1::WantedTiles { since_number: 1, runs })
                .collect(),
        };
        let refusal = services.coordination.sync_map(request, || ()).await.unwrap_err();
        assert!(
            refusal.is_refusal(Code::InvalidArgument) && refusal.to_string().contains("wanted[")
        );
    }
    assert_eq!(services.coordination.fleet().await.unwrap()[0].uploads, 0);
}

#[tokio::test(start_paused = true)]
async fn a_stale_sighting_loses_to_floor_that_was_seen_again_and_a_fresh_one_does_not() {
    let testbed = Testbed::start(&scenario()).await.unwrap();
    let services = testbed.wired().unwrap();
    let vehicle = follower(&services).await;
    let mut other = Other::new(&services).await;
    let position = at(10.0, 10.0);
    // Each scan is of another beam, so that each cell has its own time.
    for step in 0..12 {
        advance(Duration::from_millis(250)).await;
        let pose = Pose { position, yaw: 0.5 * f64::from(step) };
        vehicle.observe(&LaserScan::new(pose, 0.0, 0.0, 4.0, vec![f32::INFINITY]).unwrap());
    }
    vehicle.sync().await.unwrap();
    for (step, age_s, state) in
        [(0, 3.1, Occupancy::Free), (11, 3.1, Occupancy::Free), (5, 1.0, Occupancy::Occupied)]
    {
        let place = position.moved(0.5 * f64::from(step), 3.0);
        other.see(place, Occupancy::Occupied, age_s).await;
        assert_eq!(
            services.coordination.map().await.unwrap().map().at(place),
            Some(state),
            "{step}"
        );
    }
}

#[test]
fn a_fleet_that_follows_only_what_is_near_carries_its_orders_with_fewer_bytes() {
    let mut scenario = scenario();
    scenario.vehicles.count = 6;
    scenario.orders.count = 6;
    scenario.lidar.beams = 8;
    let [all, near] = [None, Some(RADIUS_M)].map(|radius_m| {
        scenario.vehicles.download_radius_m = radius_m;
        run(&scenario)
    });
    assert_eq!((near.outcome, near.orders_done, near.collisions), (Outcome::Complete, 6, 0));
    assert!(near.sync_bytes / near.syncs < all.sync_bytes / all.syncs, "{} bytes", near.sync_bytes);
}
