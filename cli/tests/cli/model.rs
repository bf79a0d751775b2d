//! A fleet that uploads as fast as it can, and knows what the master map must hold.
//!
//! Each upload marks a cell that no other does, and stands for as many readings as its number. So
//! the map shows which uploads were kept, and the fleet's counts show any that was counted twice.

use std::time::Duration;

use radioway_client::{ClientError, Connection};
use radioway_grid::{Frame, Occupancy, Pose};
use radioway_proto::v1;
use tokio::sync::watch;
use tokio::task::JoinSet;

pub(crate) const VEHICLES: usize = 8;
/// The cells beyond these are seen again and again, to make uploads as large as real ones.
const MARKED_CELLS: u32 = 50_000;

/// The number of each vehicle's last acknowledged upload.
#[derive(Default)]
pub(crate) struct Model(watch::Sender<[u64; VEHICLES]>);

pub(crate) fn frame() -> Frame {
    Frame::new(300, 200, 0.1, Pose::default()).unwrap()
}

pub(crate) fn upload(vehicle: usize, sequence: u64) -> v1::UploadObservationsRequest {
    let cells = v1::ObservedCells {
        occupied_runs: vec![(sequence as usize * VEHICLES + vehicle) as u32, 1],
        free_runs: [MARKED_CELLS, 1].into_iter().chain([1; 8000]).collect(),
    };
    let content = Some(v1::observation::Content::Cells(cells));
    v1::UploadObservationsRequest {
        vehicle_id: format!("v{vehicle}"),
        boot_id: 1,
        sequence,
        observations: vec![v1::Observation { age_s: 0.0, content }],
        readings: Some(sequence as u32),
        ..Default::default()
    }
}

/// Waits for the acknowledgement, and no longer. The two RPCs that take uploads take turns.
async fn send(service: &Connection, upload: v1::UploadObservationsRequest) -> tonic::Result<()> {
    if upload.sequence.is_multiple_of(2) {
        return service.coordination().upload_observations(upload).await.map(drop);
    }
    let request = v1::SyncMapRequest { upload: Some(upload), ..Default::default() };
    let first = service.coordination().sync_map(request).await?.get_mut().message().await?;
    assert!(first.unwrap().acknowledgement.is_some());
    Ok(())
}

impl Model {
    pub(crate) async fn register(service: &Connection) -> Self {
        for vehicle in 0..VEHICLES {
            let request = v1::RegisterVehicleRequest {
                vehicle_id: format!("v{vehicle}"),
                frame: Some(frame().into()),
                ..Default::default()
            };
            service.coordination().register_vehicle(request).await.unwrap();
        }
        Self::default()
    }

    /// Uploads until the result is dropped. Each vehicle repeats an upload until it is acknowledged.
    pub(crate) fn drive(&self, service: &Connection) -> JoinSet<()> {
        let vehicle = |vehicle: usize| {
            let (acknowledged, service) = (self.0.clone(), service.clone());
            async move {
                loop {
                    let sequence = acknowledged.borrow()[vehicle] + 1;
                    match send(&service, upload(vehicle, sequence)).await.map_err(ClientError::from)
                    {
                        Ok(()) => acknowledged.send_modify(|numbers| numbers[vehicle] = sequence),
                        Err(ClientError::Unreachable(_)) => {
                            tokio::time::sleep(Duration::from_millis(20)).await
                        }
                        Err(error) => panic!("{error}"),
                    }
                }
            }
        };
        (0..VEHICLES).map(vehicle).collect()
    }

    /// Waits until each vehicle has had `more` further uploads acknowledged.
    pub(crate) async fn advance(&self, more: u64) {
        let (start, mut numbers) = (*self.0.borrow(), self.0.subscribe());
        let advanced =
            numbers.wait_for(|now| now.iter().zip(start).all(|(now, start)| *now >= start + more));
        tokio::time::timeout(Duration::from_secs(120), advanced)
            .await
            .expect("uploads go on")
            .unwrap();
    }

    /// Checks a service at rest. Gives the number of uploads that it kept but never acknowledged.
    pub(crate) async fn check(&self, service: &Connection) -> u64 {
        let (fleet, replica) = (service.fleet().await.unwrap(), service.map().await.unwrap());
        assert_eq!(fleet.len(), VEHICLES);
        let mut unacknowledged = 0;
        for (vehicle, (state, acknowledged)) in fleet.iter().zip(*self.0.borrow()).enumerate() {
            let own =
                replica.map().values()[vehicle..MARKED_CELLS as usize].iter().step_by(VEHICLES);
            let kept: Vec<u64> = (0..)
                .zip(own)
                .filter(|(_, cell)| **cell == Occupancy::Occupied)
                .map(|(number, _)| number)
                .collect();
            assert!(
                kept.iter().copied().eq(1..=state.uploads),
                "{state:?}, but the map has {kept:?}"
            );
            assert!(
                [acknowledged, acknowledged + 1].contains(&state.uploads),
                "{acknowledged} acknowledged: {state:?}"
            );
            assert_eq!(state.readings, kept.iter().sum::<u64>());
            unacknowledged += state.uploads - acknowledged;
        }
        unacknowledged
    }
}
