//! Real radio.

use radioway_coordination::Coordination;
use radioway_formats::{read_access_points, read_map, read_survey};
use radioway_grid::{Clearance, Frame, Grid, Point, Pose};
use radioway_planner::{Planner, Query, Rules};
use radioway_proto::v1;
use radioway_radio::{AccessPoint, AccessPoints, Coverage, SignalMap, SignalModel};
use radioway_tests::{shared, yard};

use crate::api::coordination;
use crate::navigation::{across_the_yard, site};

#[tokio::test]
async fn access_points_change_without_a_restart() {
    let (coordination, _navigation, vehicle) = site(true).await;
    assert!(
        vehicle.plan_route(across_the_yard(), Rules::default()).await.unwrap().covered_fraction
            < 0.6
    );
    let everywhere = Grid::filled(Frame::new(20, 10, 1.0, Pose::default()).unwrap(), -60.0);
    let measured =
        AccessPoint::measured("new", SignalMap::from_dbm(&everywhere, -80.0).unwrap().unwrap());
    coordination
        .connect()
        .set_access_points(&AccessPoints::new(vec![measured]).unwrap())
        .await
        .unwrap();
    vehicle.sync().await.unwrap();
    let route = vehicle.plan_route(across_the_yard(), Rules::default()).await.unwrap();
    assert_eq!(
        (route.covered_fraction, route.forecast[0].access_point.as_deref()),
        (1.0, Some("new"))
    );
}

#[tokio::test]
async fn large_radio_maps_fit_a_plain_clients_messages() {
    let signal = SignalMap::new(
        Grid::filled(Frame::new(2048, 1024, 0.1, Pose::default()).unwrap(), 9),
        -80.0,
    )
    .unwrap();
    let mut settings = Coordination::default();
    settings.access_points = AccessPoints::new(
        (0..4).map(|i| AccessPoint::measured(format!("tx{i}"), signal.clone())).collect(),
    )
    .unwrap();
    settings.map = Some(yard());
    let running = coordination(settings.clone()).await;
    assert!(*running.connect().map().await.unwrap().access_points() == settings.access_points);
    let mut client =
        v1::coordination_service_client::CoordinationServiceClient::new(running.connect());
    let mut parts = client.get_map(v1::GetMapRequest::default()).await.unwrap().into_inner();
    while parts.message().await.unwrap().is_some() {}
}

#[test]
#[ignore = "needs RADIOWAY_TEST_DATA"]
fn a_fit_on_one_drive_predicts_another() {
    let [fit, test] = ["calibration_df", "test_robot_df"].map(|name| {
        read_survey(&shared(&format!("data/radio/ble_robot_flat/{name}.csv"))).unwrap()
    });
    assert_eq!((fit.len(), fit[0].1.len(), test[0].1.len()), (6, 4104, 719));
    let mut errors = Vec::new();
    for ((_, fit), (_, test)) in fit.iter().zip(&test) {
        let model = SignalModel::fit(fit, 2.0).unwrap();
        errors.extend(
            test.iter()
                .filter_map(|reading| Some(reading.dbm? - model.dbm(reading.position).unwrap())),
        );
    }
    let rms_db =
        (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).sqrt();
    // The manual has 5.12 dB. This guards against getting worse, and is no target.
    assert!(rms_db <= 5.2, "{rms_db}");
}

#[test]
#[ignore = "needs RADIOWAY_TEST_DATA"]
fn a_route_is_planned_on_radio_map_seer() {
    let (folder, data) = (tempfile::tempdir().unwrap(), shared("data/radio/radiomapseer"));
    let images = [0, 1, 10, 11, 12].map(|i| data.join(format!("0_{i}.png")));
    let frame = "resolution: 1.0\norigin: [0, 0, 0]";
    // Black is a building.
    let city = format!("image: {:?}\n{frame}\noccupied_thresh: 1.0\nfree_thresh: 0.999", images[0]);
    let radio = format!(
        "data: {images:?}\n{frame}\nunits: gain_db\ngrey_range: [-147, -47.84]\ntx_power_dbm: 23\nthreshold_dbm: -75"
    );
    let [city, radio] = [("city.yaml", city), ("radio.yaml", radio)].map(|(name, text)| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name)
    });
    let (map, access_points) = (read_map(&city).unwrap(), read_access_points(&radio).unwrap());
    let mut rules = Rules::default();
    rules.clearance = Clearance::distance(0.0).unwrap();
    let planner = Planner::new(&map, &Coverage::new(&access_points, &map), rules);
    let [shortest, aware] = [0.0, 1.0].map(|alpha| {
        let mut query = Query::new(Point::new(5.5, 5.5), Point::new(247.5, 250.5));
        query.alpha = alpha;
        planner.plan(&query).unwrap()
    });
    assert!(
        access_points.len() == 5 && aware.covered_fraction > shortest.covered_fraction,
        "{shortest:?}"
    );
}
