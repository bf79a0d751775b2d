//! The exchange with coordination: register, upload, download.

use radioway_grid::InvalidValue;
use radioway_mapping::{Fusion, Observation};
use radioway_proto::{MapChange, enum_field, v1};
use tokio::time::Instant;
use tonic::Code;

use crate::batch::{Batch, Numbered};
use crate::connection::bounded;
use crate::operator::assemble;
use crate::outbox_file::{OutboxFile, Undelivered};
use crate::vehicle::State;
use crate::{ClientError, MapReplica, Vehicle};

#[derive(Debug, Default)]
pub(crate) struct Uplink {
    /// The rule in force, once registered.
    fusion: Option<Fusion>,
    /// The number of this boot's latest upload.
    sequence: u64,
    /// An upload that is not yet acknowledged. It may be from an earlier boot.
    pub(crate) in_flight: Option<Numbered>,
    pub(crate) file: Option<OutboxFile>,
    /// Whether coordination has turned out to be from before `SyncMap`.
    needs_two_calls: bool,
}

impl Vehicle {
    /// Delivers all that the vehicle has seen, and fetches what others have.
    ///
    /// It may fail or be dropped at any point with nothing lost or counted twice: the next sync
    /// takes up where this one stopped.
    pub async fn sync(&self) -> Result<(), ClientError> {
        self.traced(async {
            let mut uplink = self.0.uplink.lock().await;
            if uplink.fusion.is_none() || uplink.in_flight.is_some() {
                self.save_or_warn(&uplink).await;
            }
            let change = match self.exchange(&mut uplink).await {
                // Coordination has started afresh, and no longer knows this vehicle.
                Err(error) if error.is(Code::NotFound) => {
                    uplink.fusion = None;
                    self.exchange(&mut uplink).await?
                }
                result => result?,
            };
            Ok(self.adopt(change)?)
        })
        .await
    }

    /// Writes what is undelivered to [`outbox_file`](crate::VehicleConfig::outbox_file), if that is
    /// set. Every sync does so too, link or no link; call this before shutting down.
    pub async fn save_outbox(&self) -> Result<(), ClientError> {
        Ok(self.save(&*self.0.uplink.lock().await).await?)
    }

    async fn save(&self, uplink: &Uplink) -> Result<(), InvalidValue> {
        let (Some(file), config) = (&uplink.file, &self.0.config) else { return Ok(()) };
        let waiting = self.0.state.lock().outbox.copy();
        let undelivered = Undelivered { in_flight: uplink.in_flight.clone(), waiting };
        file.save(&undelivered, &config.id, &config.frame).await
    }

    /// A vehicle whose disk is full has all the more reason to deliver.
    async fn save_or_warn(&self, uplink: &Uplink) {
        if let Err(error) = self.save(uplink).await {
            tracing::warn!(%error, "the outbox is in memory only");
        }
    }

    /// Delivers the outbox, and gives what has changed in the master map.
    async fn exchange(&self, uplink: &mut Uplink) -> Result<MapChange, ClientError> {
        let fusion = match uplink.fusion {
            Some(fusion) => fusion,
            None => *uplink.fusion.insert(self.register().await?),
        };
        // Scans that come in after the last batch wait for the next sync, so this one is sure to end.
        let mut emptied = false;
        while !emptied {
            self.send(uplink).await?;
            let batch = {
                let mut state = self.0.state.lock();
                let batch = next_batch(&mut state, fusion);
                state.unacknowledged = batch.readings;
                emptied = state.outbox.readings() == 0;
                batch
            };
            uplink.sequence += 1;
            let (boot_id, sequence) = (self.0.config.boot_id, uplink.sequence);
            uplink.in_flight = Some(Numbered { boot_id, sequence, batch });
            // With its number on disk first, it counts once even if the vehicle restarts.
            self.save_or_warn(uplink).await;
        }
        if !uplink.needs_two_calls {
            match self.send_and_download(uplink).await {
                // To a secured server, an RPC that it does not know is for operators alone.
                Err(error) if error.is(Code::Unimplemented) || error.is(Code::PermissionDenied) => {
                    uplink.needs_two_calls = true;
                }
                result => return result,
            }
        }
        self.send(uplink).await?;
        self.0.services.coordination.map_change(self.map_version()).await
    }

    async fn send(&self, uplink: &mut Uplink) -> Result<(), ClientError> {
        let Some(request) = self.in_flight(uplink) else { return Ok(()) };
        bounded(self.0.services.coordination.coordination().upload_observations(request)).await?;
        self.acknowledged(uplink);
        Ok(())
    }

    async fn send_and_download(&self, uplink: &mut Uplink) -> Result<MapChange, ClientError> {
        let request =
            v1::SyncMapRequest { upload: self.in_flight(uplink), since: self.map_version() };
        let mut client = self.0.services.coordination.coordination();
        let mut parts = bounded(client.sync_map(request)).await?.into_inner();
        let first = bounded(parts.message()).await?.and_then(|first| first.acknowledgement);
        first.ok_or_else(|| ClientError::Unreachable("the upload was not acknowledged".into()))?;
        self.acknowledged(uplink);
        assemble(parts, |part| part.update).await
    }

    fn in_flight(&self, uplink: &Uplink) -> Option<v1::UploadObservationsRequest> {
        let request = uplink.in_flight.as_ref()?.request(&self.0.config.id);
        let pose = self.0.state.lock().pose.map(Into::into);
        Some(v1::UploadObservationsRequest { pose, ..request })
    }

    fn acknowledged(&self, uplink: &mut Uplink) {
        uplink.in_flight = None;
        self.0.state.lock().unacknowledged = 0;
    }

    async fn register(&self) -> Result<Fusion, ClientError> {
        let config = &self.0.config;
        let request = v1::RegisterVehicleRequest {
            vehicle_id: config.id.clone(),
            frame: Some(config.frame.into()),
        };
        let response =
            bounded(self.0.services.coordination.coordination_briefly().register_vehicle(request))
                .await?;
        // A rule from a later release takes the vehicle's own observations, as the default does.
        let rule: v1::FusionRule =
            enum_field("fusion_rule", response.get_ref().fusion_rule).unwrap_or_default();
        Ok(rule.into())
    }

    fn adopt(&self, change: MapChange) -> Result<(), InvalidValue> {
        let frame = self.0.config.frame;
        if !change.frame.matches(&frame) {
            return Err(InvalidValue::new(
                "frame",
                format!("is {frame}, but the master map has {}", change.frame),
            ));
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
    let mut batch = Batch { itinerary: state.itinerary.take(), ..state.outbox.take() };
    if fusion == Fusion::LastArrival {
        batch.observations = vec![(Instant::now(), Observation::of_map(state.local.map()))];
    }
    batch
}
