//! What an earlier release has stored opens whole.
//!
//! Each format version has two samples of one history: a log, and a snapshot.

#![allow(clippy::unwrap_used)]

use radioway_coordination::{Coordination, Store};
use radioway_grid::{LaserScan, Occupancy, Point, Pose};
use radioway_mapping::Fusion;
use radioway_proto::v1;
use radioway_runtime::Server;
use radioway_transport::Connection;
use tempfile::TempDir;

/// Starts a service on a copy of the sample, which is in the folder returned.
async fn open(sample: &str, fusion: Fusion) -> (Connection, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let path = format!("{}/fixtures/{sample}.redb.gz", env!("CARGO_MANIFEST_DIR"));
    let packed = std::fs::File::open(path).unwrap();
    let mut file = std::fs::File::create(folder.path().join("coordination.redb")).unwrap();
    std::io::copy(&mut flate2::read::GzDecoder::new(packed), &mut file).unwrap();
    let mut settings = Coordination::default();
    settings.store = Store::directory(folder.path());
    settings.fusion = fusion;
    // This clock starts long before the sample was written.
    (settings.mount(&mut Server::simulated()).await.unwrap(), folder)
}

fn upload(sequence: u64, age_s: f64, cells: v1::ObservedCells) -> v1::UploadObservationsRequest {
    let content = Some(v1::observation::Content::Cells(cells));
    let observations = vec![v1::Observation { age_s, content }];
    v1::UploadObservationsRequest {
        vehicle_id: "a".into(),
        boot_id: 7,
        sequence,
        observations,
        ..Default::default()
    }
}

/// The history is a start, an import, two vehicles, an upload, new access points and a claim.
#[tokio::test]
async fn version_1_opens_whole() {
    for sample in ["store-1-log", "store-1-snapshot"] {
        let (service, _folder) = open(sample, Fusion::Majority).await;
        let replica = service.map().await.unwrap();
        let count = |state| replica.map().values().iter().filter(|&&cell| cell == state).count();
        assert_eq!(
            [count(Occupancy::Free), count(Occupancy::Occupied)],
            [10_000 - 2, 5],
            "{sample}"
        );
        assert_eq!(replica.version().number, 4);
        assert_eq!(replica.access_points()[0].id, "set later");
        let heard: Vec<_> = replica
            .link_log()
            .records()
            .map(|(record, _)| record.signal.as_ref().map(|signal| signal.dbm))
            .collect();
        assert_eq!(heard, [Some(-61.5), None]);
        let fleet = service.fleet().await.unwrap();
        let counts: Vec<_> =
            fleet.iter().map(|state| (&*state.vehicle_id, state.uploads, state.readings)).collect();
        assert_eq!(counts, [("a", 1, 12), ("b", 0, 0)]);
        assert_eq!(fleet[0].itinerary.as_ref().unwrap().waypoints, [Point::new(5.0, 6.0).into()]);
        assert_eq!(service.claims().await.unwrap(), [("b".into(), Point::new(3.0, 4.0))]);

        // The upload's number is remembered, and so is the time at which its cells were seen.
        let wall = async |sequence, age_s| {
            let free = v1::ObservedCells { free_runs: vec![9_998, 5], occupied_runs: vec![] };
            service
                .coordination()
                .upload_observations(upload(sequence, age_s, free))
                .await
                .unwrap();
            service.map().await.unwrap().map().values()[10_000]
        };
        let states = [wall(1, 0.0).await, wall(2, 600.0).await, wall(3, 0.0).await];
        assert_eq!(states, [Occupancy::Occupied, Occupancy::Occupied, Occupancy::Free]);
    }
}

/// From the middle of a room of 4 x 4 m, this scan sees through all of its walls.
async fn is_suspect_after_a_wrong_scan(service: &Connection, id: &str, sequence: u64) -> bool {
    let scan = LaserScan::new(Pose::new(5.0, 5.0, 0.0), 0.0, 0.0175, 12.0, vec![4.0; 359]).unwrap();
    let request = v1::UploadObservationsRequest {
        vehicle_id: id.into(),
        sequence,
        check_scan: Some((&scan).into()),
        ..Default::default()
    };
    service.coordination().upload_observations(request).await.unwrap().get_ref().suspect
}

/// The history is a start with that room, a vehicle with a radius that has become suspect, and one
/// without that an operator trusts for an hour.
#[tokio::test]
async fn version_2_opens_whole() {
    for sample in ["store-2-log", "store-2-snapshot"] {
        let (service, _folder) = open(sample, Fusion::default()).await;
        let fleet = service.fleet().await.unwrap();
        let states: Vec<_> =
            fleet.iter().map(|state| (&*state.vehicle_id, state.radius_m, state.suspect)).collect();
        assert_eq!(states, [("lost", Some(0.4), true), ("trusted", None, false)], "{sample}");
        assert!(is_suspect_after_a_wrong_scan(&service, "lost", 2).await, "{sample}");
        assert!(!is_suspect_after_a_wrong_scan(&service, "trusted", 2).await, "{sample}");
    }
}
