//! What an earlier release has stored opens whole.
//!
//! The samples of each format version hold the same history: a start, an import, two vehicles, an
//! upload, new access points and a claim. In one it is a log, and in the other a snapshot.

#![allow(clippy::unwrap_used)]

use radioway_coordination::{Coordination, Store};
use radioway_grid::{Occupancy, Point};
use radioway_mapping::Fusion;
use radioway_proto::v1;
use radioway_runtime::Server;

const SAMPLES: [&str; 2] = ["store-1-log.redb.gz", "store-1-snapshot.redb.gz"];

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

#[tokio::test]
async fn every_sample_opens_whole() {
    for sample in SAMPLES {
        let folder = tempfile::tempdir().unwrap();
        let packed =
            std::fs::File::open(format!("{}/fixtures/{sample}", env!("CARGO_MANIFEST_DIR")))
                .unwrap();
        let mut file = std::fs::File::create(folder.path().join("coordination.redb")).unwrap();
        std::io::copy(&mut flate2::read::GzDecoder::new(packed), &mut file).unwrap();
        let mut settings = Coordination::default();
        (settings.store, settings.fusion) = (Store::directory(folder.path()), Fusion::Majority);
        // This clock starts long before the sample was written.
        let service = settings.mount(&mut Server::simulated()).await.unwrap();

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
