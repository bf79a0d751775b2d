//! Requests that are too large, and followers that are too slow.

use radioway_coordination::Coordination;
use radioway_grid::{Frame, Grid, LaserScan, Occupancy, Pose, Tiles};
use radioway_proto::v1::observation::Content;
use radioway_proto::{MapAssembler, MapChange, Tile, v1};
use tonic::Code;

use crate::api::{coordination, upload};

fn large_frame() -> Frame {
    Frame::new(2500, 2000, 0.05, Pose::default()).unwrap()
}

fn registration() -> v1::RegisterVehicleRequest {
    v1::RegisterVehicleRequest {
        vehicle_id: "a".into(),
        frame: Some(large_frame().into()),
        ..Default::default()
    }
}

fn observing(count: usize, content: Option<Content>) -> v1::UploadObservationsRequest {
    let observations = vec![v1::Observation { age_s: 0.0, content }; count];
    v1::UploadObservationsRequest { observations, ..upload("a", 1, 1.0, 1.0) }
}

fn cells(free_runs: Vec<u32>, occupied_runs: Vec<u32>) -> Option<Content> {
    Some(Content::Cells(v1::ObservedCells { free_runs, occupied_runs }))
}

#[tokio::test]
async fn a_request_past_a_limit_is_refused_by_name_and_changes_nothing() {
    let running = coordination(Coordination::default()).await;
    let (connection, mut client) = (running.connect(), running.connect().coordination());
    client.register_vehicle(registration()).await.unwrap();
    let before = connection.map().await.unwrap();

    // Beams that start far outside the map cost nothing here, but could cost all that they claim.
    let far =
        LaserScan::new(Pose::new(9e3, 0.0, 0.0), 0.0, 0.0, 999.0, vec![900.0; 16_384]).unwrap();
    for (request, code, naming) in [
        (observing(4097, cells(vec![], vec![])), Code::InvalidArgument, "observations.length"),
        (observing(600_000, None), Code::InvalidArgument, "observations takes the request past"),
        (
            observing(300, cells(vec![0, 5_000_000], vec![])),
            Code::InvalidArgument,
            "observations[214].cells",
        ),
        (
            observing(20, Some(Content::Scan((&far).into()))),
            Code::InvalidArgument,
            "observations[14].scan",
        ),
        (
            observing(1, cells(vec![u32::MAX; 7_000_000], vec![])),
            Code::ResourceExhausted,
            "33554432 bytes",
        ),
    ] {
        let status = client.upload_observations(request).await.unwrap_err();
        assert!(status.code() == code && status.message().contains(naming), "{status}");
    }
    let mut huge = registration();
    huge.frame.as_mut().unwrap().height = 32_768;
    let status = client.register_vehicle(huge).await.unwrap_err();
    assert!(
        status.code() == Code::InvalidArgument
            && status.message().starts_with("frame.width x height")
    );

    assert!(connection.map().await.unwrap() == before);
    assert_eq!(connection.fleet().await.unwrap()[0].uploads, 0);
}

#[tokio::test]
async fn a_map_larger_than_four_mebibytes_goes_in_whole_or_not_at_all() {
    let running = coordination(Coordination::default()).await;
    let (connection, frame) = (running.connect(), large_frame());
    connection.coordination().register_vehicle(registration()).await.unwrap();
    connection.coordination().upload_observations(upload("a", 1, 1.0, 5.0)).await.unwrap();
    let mut follower = connection.map().await.unwrap();

    let states = [Occupancy::Unknown, Occupancy::Free, Occupancy::Occupied];
    let map = Grid::from_fn(frame, |cell| states[(cell.x / 200 + cell.y / 77) as usize % 3]);
    let mut snapshot = MapChange::new(Default::default(), frame, true);
    snapshot.tiles = Tiles::all(&frame).iter().map(|(_, window)| Tile::cut(&map, window)).collect();
    let parts =
        snapshot.clone().into_parts().map(|part| v1::ImportMapRequest { update: Some(part) });
    let broken_off = connection.coordination().import_map(tokio_stream::iter(parts.take(3))).await;
    assert!(broken_off.unwrap_err().message().starts_with("update.last"));
    assert!(connection.map().await.unwrap() == follower);

    connection.import_map(snapshot).await.unwrap();
    follower.apply(connection.map_change(Some(follower.version())).await.unwrap());
    assert!(*follower.map() == map);

    let elsewhere = MapChange::new(Default::default(), radioway_tests::yard_frame(), true);
    assert!(
        connection
            .import_map(elsewhere)
            .await
            .unwrap_err()
            .to_string()
            .contains("FailedPrecondition")
    );
}

#[tokio::test]
async fn a_follower_that_stops_reading_holds_up_nobody_and_gets_fewer_changes() {
    const UPLOADS: u64 = 12;
    let running = coordination(Coordination::default()).await;
    let mut client = running.connect().coordination();
    client.register_vehicle(registration()).await.unwrap();
    // Without compression, one change to every cell is more than the connection's buffers hold.
    let slow = v1::coordination_service_client::CoordinationServiceClient::new(running.connect());
    let mut stream =
        slow.clone().watch_map(v1::WatchMapRequest::default()).await.unwrap().into_inner();

    let mut last = None;
    for sequence in 1..=UPLOADS {
        let all = vec![0, 5_000_000];
        let content = if sequence % 2 == 0 { cells(vec![], all) } else { cells(all, vec![]) };
        let request = v1::UploadObservationsRequest { sequence, ..observing(1, content) };
        last = client.upload_observations(request).await.unwrap().into_inner().map_version;
    }

    assert!(last.is_some());
    let (mut assembler, mut versions) = (MapAssembler::default(), Vec::new());
    while versions.last() != last.as_ref() {
        let part = stream.message().await.unwrap().unwrap().update.unwrap();
        versions.extend(assembler.push(part).unwrap().map(|change| change.version));
    }
    assert!(versions.len() <= UPLOADS as usize / 2, "{versions:?}");
}
