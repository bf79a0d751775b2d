//! The exchange with coordination: register, upload, download.

use radioway_grid::{InvalidValue, Point};
use radioway_mapping::{Fusion, Observation};
use radioway_proto::v1::observation::Content;
use radioway_proto::{enum_field, v1};
use radioway_radio::Signal;
use tokio::time::Instant;
use tonic::Code;

use crate::connection::bounded;
use crate::outbox::Batch;
use crate::vehicle::State;
use crate::{ClientError, MapReplica, Vehicle};

#[derive(Debug, Default)]
pub(crate) struct Uplink {
    /// The rule in force, once registered.
    fusion: Option<Fusion>,
    /// The number of the latest upload.
    sequence: u64,
    /// That upload, until it is acknowledged.
    in_flight: Option<Batch>,
}

impl Vehicle {
    /// Delivers all that the vehicle has seen, and fetches what others have.
    ///
    /// It may fail or be dropped at any point with nothing lost or counted twice: the next sync
    /// takes up where this one stopped.
    pub async fn sync(&self) -> Result<(), ClientError> {
        let mut uplink = self.0.uplink.lock().await;
        match self.deliver(&mut uplink).await {
            // Coordination has started afresh, and no longer knows this vehicle.
            Err(error) if error.is(Code::NotFound) => {
                uplink.fusion = None;
                self.deliver(&mut uplink).await?;
            }
            result => result?,
        }
        self.download().await
    }

    async fn deliver(&self, uplink: &mut Uplink) -> Result<(), ClientError> {
        let fusion = match uplink.fusion {
            Some(fusion) => fusion,
            None => *uplink.fusion.insert(self.register().await?),
        };
        // Scans that come in meanwhile wait for the next sync, so that this one is sure to end.
        let mut emptied = false;
        while !emptied {
            let batch = uplink.in_flight.get_or_insert_with(|| {
                uplink.sequence += 1;
                let mut state = self.0.state.lock();
                let batch = next_batch(&mut state, fusion);
                state.unacknowledged = batch.readings;
                emptied = state.outbox.readings() == 0;
                batch
            });
            let request = self.request(batch, uplink.sequence);
            bounded(self.0.services.coordination.coordination().upload_observations(request))
                .await?;
            uplink.in_flight = None;
            self.0.state.lock().unacknowledged = 0;
        }
        Ok(())
    }

    async fn register(&self) -> Result<Fusion, ClientError> {
        let config = &self.0.config;
        let request = v1::RegisterVehicleRequest {
            vehicle_id: config.id.clone(),
            frame: Some(config.frame.into()),
        };
        let response =
            bounded(self.0.services.coordination.coordination().register_vehicle(request)).await?;
        // A rule from a later release takes the vehicle's own observations, as the default does.
        let rule: v1::FusionRule =
            enum_field("fusion_rule", response.get_ref().fusion_rule).unwrap_or_default();
        Ok(rule.into())
    }

    fn request(&self, batch: &Batch, sequence: u64) -> v1::UploadObservationsRequest {
        let observation = |(seen_at, cells): &(Instant, Observation)| v1::Observation {
            age_s: seen_at.elapsed().as_secs_f64(),
            content: Some(Content::Cells(cells.into())),
        };
        let link_sample =
            |(at, position, signal): &(Instant, Point, Option<Signal>)| v1::LinkSample {
                position: Some((*position).into()),
                signal: signal.clone().map(Into::into),
                age_s: at.elapsed().as_secs_f64(),
            };
        v1::UploadObservationsRequest {
            vehicle_id: self.0.config.id.clone(),
            boot_id: self.0.config.boot_id,
            sequence,
            observations: batch.observations.iter().map(observation).collect(),
            pose: self.0.state.lock().pose.map(Into::into),
            readings: Some(batch.readings),
            link_samples: batch.links.iter().map(link_sample).collect(),
        }
    }

    async fn download(&self) -> Result<(), ClientError> {
        let change = self.0.services.coordination.map_change(self.map_version()).await?;
        let frame = self.0.config.frame;
        if !change.frame.matches(&frame) {
            return Err(InvalidValue::new(
                "frame",
                format!("is {frame}, but the master map has {}", change.frame),
            )
            .into());
        }
        let State { master, local, outbox, .. } = &mut *self.0.state.lock();
        let master =
            master.get_or_insert_with(|| MapReplica::of(local.map().clone(), Default::default()));
        let tiles = master.apply(change);
        local.adopt(master.map(), &tiles, |cell| outbox.holds(cell));
        Ok(())
    }

    /// The version of the master map that was last downloaded.
    pub(crate) fn map_version(&self) -> Option<v1::MapVersion> {
        self.0.state.lock().master.as_ref().map(MapReplica::version)
    }
}

fn next_batch(state: &mut State, fusion: Fusion) -> Batch {
    let mut batch = state.outbox.take();
    if fusion == Fusion::LastArrival {
        batch.observations = vec![(Instant::now(), Observation::of_map(state.local.map()))];
    }
    batch
}
