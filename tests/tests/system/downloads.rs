//! Callers that accept gzip get answers that are spliced from cached pieces. Others get plain ones,
//! made afresh, which are the model here.

use radioway_client::Connection;
use radioway_coordination::Coordination;
use radioway_grid::{Frame, Grid, Occupancy, Point, Pose};
use radioway_proto::v1::coordination_service_client::CoordinationServiceClient;
use radioway_proto::{MapAssembler, MapChange, v1};
use radioway_tests::yard_radio;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::api::coordination;

/// More tiles than fit in one part, and more square metres than a part has link records.
fn frame() -> Frame {
    Frame::new(1000, 700, 0.1, Pose::default()).unwrap()
}

async fn plain_change(service: &Connection, since: Option<v1::MapVersion>) -> MapChange {
    let mut client = CoordinationServiceClient::new(service.clone());
    let mut parts = client.get_map(v1::GetMapRequest { since }).await.unwrap().into_inner();
    let mut assembler = MapAssembler::default();
    loop {
        let part = parts.message().await.unwrap().unwrap().update.unwrap();
        if let Some(change) = assembler.push(part).unwrap() {
            return change;
        }
    }
}

/// `client` accepts gzip or not.
async fn sync(
    mut client: CoordinationServiceClient<Connection>,
    request: v1::SyncMapRequest,
) -> (v1::UploadObservationsResponse, MapChange) {
    let mut parts = client.sync_map(request).await.unwrap().into_inner();
    let first = parts.message().await.unwrap().unwrap();
    assert_eq!(first.update, None);
    let (mut assembler, mut change) = (MapAssembler::default(), None);
    while let Some(part) = parts.message().await.unwrap() {
        assert_eq!(part.acknowledgement, None);
        change = assembler.push(part.update.unwrap()).unwrap();
    }
    (first.acknowledgement.unwrap(), in_order(change.unwrap()))
}

fn in_order(mut change: MapChange) -> MapChange {
    change.tiles.sort_by_key(|tile| (tile.window().start().y, tile.window().start().x));
    change
}

fn random_upload(rng: &mut Pcg64, sequence: u64) -> v1::UploadObservationsRequest {
    let length = *[0, 5, 5, 3000, 650_000].choose(rng).unwrap();
    let runs = vec![rng.random_range(0..frame().cell_count() as u32 - length), length];
    let (free_runs, occupied_runs) = if rng.random() { (runs, vec![]) } else { (vec![], runs) };
    let cells = v1::observation::Content::Cells(v1::ObservedCells { free_runs, occupied_runs });
    let samples = *[0, 0, 3, 3, 3, 500, 9000].choose(rng).unwrap();
    let sample = |_| v1::LinkSample {
        position: Some(
            Point::new(rng.random_range(0.0..100.0), rng.random_range(0.0..70.0)).into(),
        ),
        signal: Some(v1::Signal { access_point_id: format!("ap{sequence}"), dbm: -60.0 }),
        age_s: 0.0,
    };
    v1::UploadObservationsRequest {
        vehicle_id: "a".into(),
        sequence,
        observations: vec![v1::Observation { age_s: 0.0, content: Some(cells) }],
        link_samples: (0..samples).map(sample).collect(),
        ..Default::default()
    }
}

#[tokio::test]
async fn a_spliced_answer_is_the_plain_one_from_any_version() {
    const SEED: u64 = 6;
    let mut settings = Coordination::default();
    settings.map = Some(Grid::filled(frame(), Occupancy::Free));
    let (running, mut rng) = (coordination(settings).await, Pcg64::seed_from_u64(SEED));
    let service = running.connect();
    let registration =
        v1::RegisterVehicleRequest { vehicle_id: "a".into(), frame: None, ..Default::default() };
    service.coordination().register_vehicle(registration).await.unwrap();
    let first = service.map_change(None).await.unwrap();
    // Only a compressed answer is spliced.
    let answer = service.coordination().get_map(v1::GetMapRequest::default()).await.unwrap();
    assert_eq!(answer.into_parts().0.get("grpc-encoding").unwrap(), "gzip");

    let mut versions = vec![None, Some(first.version)];
    for step in 1..=30 {
        match step {
            10 => service.set_access_points(&yard_radio()).await.unwrap(),
            20 => service.import_map(first.clone()).await.unwrap(),
            _ => {
                let (upload, since) =
                    (Some(random_upload(&mut rng, step)), *versions.choose(&mut rng).unwrap());
                let request = v1::SyncMapRequest { upload, since, ..Default::default() };
                let spliced = sync(service.coordination(), request.clone()).await;
                let again = sync(CoordinationServiceClient::new(service.clone()), request).await;
                let plain = plain_change(&service, since).await;
                for ((acknowledgement, change), duplicate) in [(spliced, false), (again, true)] {
                    let map_version = Some(plain.version);
                    assert_eq!(
                        acknowledgement,
                        v1::UploadObservationsResponse {
                            map_version,
                            time_ms: acknowledgement.time_ms,
                            duplicate,
                            ..Default::default()
                        }
                    );
                    assert!(change == plain, "seed {SEED}, step {step}, since {since:?}");
                }
            }
        }
        let (last, any) = (versions[versions.len() - 1], *versions.choose(&mut rng).unwrap());
        versions.push(Some(plain_change(&service, last).await.version));
        for since in [last, any, last, versions[versions.len() - 1]] {
            let spliced = in_order(service.map_change(since).await.unwrap());
            let plain = plain_change(&service, since).await;
            assert!(spliced == plain, "seed {SEED}, step {step}, since {since:?}");
        }
    }
}
