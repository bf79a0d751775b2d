//! The exchange with coordination: register, upload, download.

use std::sync::Arc;

use parking_lot::Mutex;
use radioway_grid::{Frame, InvalidValue};
use radioway_mapping::Fusion;
use radioway_proto::{MapChange, enum_field, v1};
use radioway_transport::{ClientError, Connection, with_call_timeout};
use tonic::Code;

use crate::batch::Numbered;
use crate::config::VehicleConfig;
use crate::outbox_file::{OutboxFile, Undelivered};
use crate::state::State;

/// Numbers a vehicle's uploads, and sends each until it is acknowledged.
#[derive(Debug)]
pub(crate) struct Uplink {
    coordination: Connection,
    vehicle_id: String,
    frame: Frame,
    radius_m: f64,
    boot_id: u64,
    state: Arc<Mutex<State>>,
    /// The rule that coordination fuses by. `None` until the vehicle is registered.
    fusion: Option<Fusion>,
    /// The number of this boot's latest upload.
    sequence: u64,
    /// An upload that is not yet acknowledged. It may be from an earlier boot.
    in_flight: Option<Numbered>,
    file: Option<OutboxFile>,
    /// Whether coordination has turned out to be from before `SyncMap`.
    needs_two_calls: bool,
}

impl Uplink {
    /// Opens the outbox file, if there is one, and restores its contents to `state`.
    pub(crate) fn open(
        config: &VehicleConfig,
        coordination: Connection,
        state: Arc<Mutex<State>>,
    ) -> Result<Self, InvalidValue> {
        let mut uplink = Self {
            coordination,
            vehicle_id: config.id.clone(),
            frame: config.frame,
            radius_m: config.registered_radius_m(),
            boot_id: config.boot_id,
            state,
            fusion: None,
            sequence: 0,
            in_flight: None,
            file: None,
            needs_two_calls: false,
        };
        if let Some(path) = &config.outbox_file {
            let (file, undelivered) = OutboxFile::open(path, &config.id, &config.frame)?;
            uplink.state.lock().restore(&undelivered);
            uplink.in_flight = undelivered.in_flight;
            uplink.file = Some(file);
        }
        Ok(uplink)
    }

    pub(crate) async fn sync(&mut self) -> Result<(), ClientError> {
        if self.fusion.is_none() || self.in_flight.is_some() {
            self.save_or_warn().await;
        }
        let change = match self.exchange().await {
            // Coordination has started afresh, and no longer knows this vehicle.
            Err(error) if error.is_refusal(Code::NotFound) => {
                self.fusion = None;
                self.exchange().await?
            }
            result => result?,
        };
        Ok(self.state.lock().adopt(change)?)
    }

    /// Writes what is undelivered to the outbox file, if there is one.
    pub(crate) async fn save(&self) -> Result<(), InvalidValue> {
        let Some(file) = &self.file else { return Ok(()) };
        let waiting = self.state.lock().outbox.copy();
        let undelivered = Undelivered { in_flight: self.in_flight.clone(), waiting };
        file.save(&undelivered, &self.vehicle_id, &self.frame).await
    }

    /// A vehicle whose disk is full has all the more reason to deliver, so a failure stops nothing.
    async fn save_or_warn(&self) {
        if let Err(error) = self.save().await {
            tracing::warn!(%error, "the outbox is in memory only");
        }
    }

    /// Delivers the outbox, and gives what has changed in the master map.
    async fn exchange(&mut self) -> Result<MapChange, ClientError> {
        let fusion = match self.fusion {
            Some(fusion) => fusion,
            None => *self.fusion.insert(self.register().await?),
        };
        if self.state.lock().needs_map_first() {
            let snapshot = self.coordination.map_change(None).await?;
            self.state.lock().adopt(snapshot)?;
        }
        self.upload_all_but_last_batch(fusion).await?;
        if !self.needs_two_calls {
            match self.upload_and_download().await {
                // To a secured server, an RPC that it does not know is for operators alone.
                Err(error)
                    if error.is_refusal(Code::Unimplemented)
                        || error.is_refusal(Code::PermissionDenied) =>
                {
                    self.needs_two_calls = true;
                }
                result => return result,
            }
        }
        self.upload().await?;
        let since = self.state.lock().map_version();
        self.coordination.map_change(since).await
    }

    async fn register(&self) -> Result<Fusion, ClientError> {
        let request = v1::RegisterVehicleRequest {
            vehicle_id: self.vehicle_id.clone(),
            frame: Some(self.frame.into()),
            radius_m: Some(self.radius_m),
        };
        let response = self.coordination.register(request).await?;
        self.state.lock().note_registration(&response);
        // A rule from a later release takes the vehicle's own observations, as the default does.
        let rule: v1::FusionRule =
            enum_field("fusion_rule", response.fusion_rule).unwrap_or_default();
        Ok(rule.into())
    }

    /// Empties the outbox batch by batch, and leaves the last batch in flight. Scans that come in
    /// after that one wait for the next sync, so this one is sure to end.
    async fn upload_all_but_last_batch(&mut self, fusion: Fusion) -> Result<(), ClientError> {
        let mut is_last = false;
        while !is_last {
            self.upload().await?;
            let batch = {
                let mut state = self.state.lock();
                let batch = state.take_batch(fusion);
                is_last = state.outbox.readings() == 0;
                batch
            };
            self.sequence += 1;
            self.in_flight =
                Some(Numbered { boot_id: self.boot_id, sequence: self.sequence, batch });
            // With its number on disk first, it counts once even if the vehicle restarts.
            self.save_or_warn().await;
        }
        Ok(())
    }

    async fn upload(&mut self) -> Result<(), ClientError> {
        let Some(request) = self.request_in_flight() else { return Ok(()) };
        let mut client = self.coordination.coordination();
        let response = with_call_timeout(client.upload_observations(request)).await?;
        let acknowledgement = Some(response.into_inner());
        self.note_acknowledged(v1::SyncMapResponse { acknowledgement, ..Default::default() });
        Ok(())
    }

    async fn upload_and_download(&mut self) -> Result<MapChange, ClientError> {
        let since = self.state.lock().map_version();
        let request = v1::SyncMapRequest { upload: self.request_in_flight(), since };
        let coordination = self.coordination.clone();
        coordination.sync_map_with(request, |first| self.note_acknowledged(first)).await
    }

    fn request_in_flight(&self) -> Option<v1::UploadObservationsRequest> {
        let mut request = self.in_flight.as_ref()?.request(&self.vehicle_id);
        self.state.lock().complete(&mut request);
        Some(request)
    }

    fn note_acknowledged(&mut self, message: v1::SyncMapResponse) {
        self.in_flight = None;
        self.state.lock().note_acknowledgement(message);
    }
}
