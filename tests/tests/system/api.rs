//! The servers as any gRPC client sees them, over TCP.

use radioway_client::{Followed, MapFollower, MapReplica, Services};
use radioway_coordination::Coordination;
use radioway_grid::{Frame, Grid, Occupancy, Point, Pose};
use radioway_proto::v1;
use radioway_proto::v1::coordination_service_client::CoordinationServiceClient;
use radioway_runtime::Server;
use radioway_tests::{Running, beam, vehicle, yard_frame};
use tonic::Code;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

pub(crate) async fn coordination(settings: Coordination) -> Running {
    let mut server = Server::new();
    settings.mount(&mut server).await.unwrap();
    Running::start(server).await
}

pub(crate) fn registration(id: &str) -> v1::RegisterVehicleRequest {
    v1::RegisterVehicleRequest {
        vehicle_id: id.into(),
        frame: Some(yard_frame().into()),
        ..Default::default()
    }
}

/// An upload of one raw scan that marks a cell of its own.
pub(crate) fn upload(
    id: &str,
    sequence: u64,
    y: f64,
    range_m: f32,
) -> v1::UploadObservationsRequest {
    let content = Some(v1::observation::Content::Scan((&beam(y, range_m)).into()));
    let observations = vec![v1::Observation { age_s: 0.0, content }];
    v1::UploadObservationsRequest {
        vehicle_id: id.into(),
        boot_id: 7,
        sequence,
        observations,
        ..Default::default()
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn many_vehicles_upload_raw_scans_at_once_and_a_follower_sees_them_all() {
    let running = coordination(Coordination::default()).await;
    let mut follower = MapFollower::new(running.connect());
    assert!(matches!(follower.next().await, Followed::Connected));

    let mut vehicles = tokio::task::JoinSet::new();
    for row in 0..50 {
        let (id, mut client) = (format!("v{row}"), running.connect().coordination());
        vehicles.spawn(async move {
            client.register_vehicle(registration(&id)).await.unwrap();
            for (sequence, duplicate) in [(2, false), (1, false), (2, true)] {
                let request =
                    upload(&id, sequence, f64::from(row) * 0.2 + sequence as f64 * 0.1 - 0.05, 5.0);
                assert_eq!(
                    client.upload_observations(request).await.unwrap().get_ref().duplicate,
                    duplicate
                );
            }
        });
    }
    vehicles.join_all().await;

    let master = running.connect().map().await.unwrap();
    assert_eq!(
        master.map().values().iter().filter(|&&cell| cell == Occupancy::Occupied).count(),
        100
    );
    let mut followed =
        MapReplica::of(Grid::filled(yard_frame(), Occupancy::Occupied), Default::default());
    while followed.version() != master.version() {
        let Followed::Changed(change) = follower.next().await else { panic!("the stream broke") };
        followed.apply(*change);
    }
    assert!(followed == master);
}

#[tokio::test]
async fn a_download_carries_only_what_changed() {
    let running = coordination(Coordination::default()).await;
    let vehicle = vehicle("a", Services::all_at(running.connect()));
    vehicle.observe(&beam(1.05, 11.0));
    vehicle.sync().await.unwrap();
    let before = running.connect().map().await.unwrap().version();
    vehicle.observe(&beam(9.05, 2.0));
    vehicle.sync().await.unwrap();

    let change = running.connect().map_change(Some(before)).await.unwrap();
    assert_eq!((change.snapshot, change.tiles.len(), change.access_points), (false, 1, None));
    let foreign = v1::MapVersion { epoch: before.epoch + 1, ..before };
    let change = running.connect().map_change(Some(foreign)).await.unwrap();
    assert_eq!((change.snapshot, change.tiles.len()), (true, 3));
}

#[tokio::test]
async fn a_map_larger_than_any_message_arrives_whole() {
    let frame = Frame::new(3000, 2001, 0.02, Pose::new(-3.0, 4.0, 0.5)).unwrap();
    let map = Grid::from_fn(frame, |cell| {
        [Occupancy::Free, Occupancy::Occupied, Occupancy::Unknown][(cell.x * cell.y % 3) as usize]
    });
    let mut settings = Coordination::default();
    settings.map = Some(map.clone());
    let running = coordination(settings).await;
    assert!(*running.connect().map().await.unwrap().map() == map);

    // A plain client has no compression, and gRPC's default limit of 4 MiB.
    let mut parts = CoordinationServiceClient::new(running.connect())
        .get_map(v1::GetMapRequest::default())
        .await
        .unwrap()
        .into_inner();
    let mut bytes = 0;
    while let Some(part) = parts.message().await.unwrap() {
        bytes += part.update.unwrap().tiles.iter().map(|tile| tile.cells.len()).sum::<usize>();
    }
    assert_eq!(bytes, frame.cell_count());
}

#[tokio::test]
async fn a_bad_upload_names_its_field_and_changes_nothing() {
    let running = coordination(Coordination::default()).await;
    let mut client = running.connect().coordination();
    assert_eq!(
        client.upload_observations(upload("a", 1, 1.05, 5.0)).await.unwrap_err().code(),
        Code::NotFound
    );
    client.register_vehicle(registration("a")).await.unwrap();

    let cells = |free_runs| {
        Some(v1::observation::Content::Cells(v1::ObservedCells {
            free_runs,
            occupied_runs: vec![],
        }))
    };
    for (age_s, content, field) in [
        (f64::NAN, cells(vec![]), "observations[1].age_s"),
        (0.0, None, "observations[1].content"),
        (0.0, cells(vec![1]), "observations[1].cells.free_runs"),
        (0.0, cells(vec![19_999, 2]), "observations[1].cells"),
        (
            0.0,
            Some(v1::observation::Content::Scan(v1::LaserScan::default())),
            "observations[1].scan.pose",
        ),
    ] {
        let mut request = upload("a", 1, 1.05, 5.0);
        request.observations.push(v1::Observation { age_s, content });
        let within = v1::SyncMapRequest { upload: Some(request.clone()), ..Default::default() };
        for (status, path) in [
            (client.upload_observations(request).await.unwrap_err(), field.into()),
            (client.sync_map(within).await.err().unwrap(), format!("upload.{field}")),
        ] {
            assert_eq!(status.code(), Code::InvalidArgument);
            assert!(status.message().starts_with(&path), "{status}");
        }
    }
    let empty = client.sync_map(v1::SyncMapRequest::default()).await.err().unwrap();
    assert_eq!((empty.code(), empty.message()), (Code::InvalidArgument, "upload is required"));
    assert_eq!(
        running.connect().map().await.unwrap().map().at(Point::new(5.05, 1.05)),
        Some(Occupancy::Unknown)
    );
    assert!(
        !client.upload_observations(upload("a", 1, 1.05, 5.0)).await.unwrap().get_ref().duplicate
    );

    let mut elsewhere = registration("b");
    elsewhere.frame.as_mut().unwrap().resolution_m = 0.05;
    assert_eq!(
        client.register_vehicle(elsewhere).await.unwrap_err().code(),
        Code::FailedPrecondition
    );
}

#[tokio::test]
async fn health_and_both_reflections_answer() {
    let running = coordination(Coordination::default()).await;
    for service in ["", "liveness", "radioway.v1.CoordinationService"] {
        let request = tonic_health::pb::HealthCheckRequest { service: service.into() };
        assert_eq!(
            HealthClient::new(running.connect()).check(request).await.unwrap().get_ref().status(),
            ServingStatus::Serving
        );
    }
    macro_rules! listed_by {
        ($version:ident) => {{
            use tonic_reflection::pb::$version as pb;
            let message_request =
                Some(pb::server_reflection_request::MessageRequest::ListServices(String::new()));
            let request = tokio_stream::once(pb::ServerReflectionRequest {
                host: String::new(),
                message_request,
            });
            let mut client =
                pb::server_reflection_client::ServerReflectionClient::new(running.connect());
            format!(
                "{:?}",
                client
                    .server_reflection_info(request)
                    .await
                    .unwrap()
                    .into_inner()
                    .message()
                    .await
                    .unwrap()
            )
        }};
    }
    for listed in [listed_by!(v1), listed_by!(v1alpha)] {
        assert!(
            listed.contains("radioway.v1.CoordinationService")
                && !listed.contains("OffloadService"),
            "{listed}"
        );
    }
}

#[tokio::test]
async fn a_server_drains_while_streams_are_open() {
    let running = coordination(Coordination::default()).await;
    let mut map = running
        .connect()
        .coordination()
        .watch_map(v1::WatchMapRequest::default())
        .await
        .unwrap()
        .into_inner();
    let mut health = HealthClient::new(running.connect())
        .watch(tonic_health::pb::HealthCheckRequest::default())
        .await
        .unwrap()
        .into_inner();
    assert_eq!(health.message().await.unwrap().unwrap().status(), ServingStatus::Serving);
    // The health stream never ends by itself, so this returns only because draining is bounded.
    running.stop().await;
    assert_eq!(map.message().await.unwrap_err().code(), Code::Unavailable);
    assert_eq!(health.message().await.unwrap().unwrap().status(), ServingStatus::NotServing);
}
