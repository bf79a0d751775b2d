//! Numbers a vehicle's uploads, and sends each until it is acknowledged.

use std::sync::Arc;

use parking_lot::Mutex;
use prost::Message;
use radioway_grid::{Frame, InvalidValue};
use radioway_mapping::Fusion;
use radioway_proto::{MapChange, v1};
use radioway_transport::{ClientError, Connection, with_call_timeout};

use crate::batch::{Batch, Numbered};
use crate::config::VehicleConfig;
use crate::fleet_clock::{FleetClock, wall_ms};
use crate::interest::Asked;
use crate::outbox_file::{OutboxFile, Undelivered};
use crate::pace::{Pace, TimedCall};
use crate::state::State;

#[derive(Debug)]
pub(crate) struct Uploads {
    vehicle_id: String,
    frame: Frame,
    boot_id: u64,
    state: Arc<Mutex<State>>,
    /// The number of this boot's latest upload.
    sequence: u64,
    /// An upload that is not yet acknowledged. It may be from an earlier boot.
    in_flight: Option<Numbered>,
    file: Option<OutboxFile>,
    clock: FleetClock,
    pace: Pace,
    /// Whether coordination last said that another vehicle has this one's id.
    is_id_shared: bool,
}

impl Uploads {
    /// Opens the outbox file, if there is one, and restores its contents to `state`.
    pub(crate) fn open(
        config: &VehicleConfig,
        state: Arc<Mutex<State>>,
    ) -> Result<Self, InvalidValue> {
        let mut uploads = Self {
            vehicle_id: config.id.clone(),
            frame: config.frame,
            boot_id: config.boot_id,
            state,
            sequence: 0,
            in_flight: None,
            file: None,
            clock: FleetClock::new(wall_ms()),
            pace: Pace::new(),
            is_id_shared: false,
        };
        if let Some(path) = &config.outbox_file {
            let (file, undelivered, clock) = OutboxFile::open(path, &config.id, &config.frame)?;
            uploads.state.lock().restore(&undelivered);
            uploads.in_flight = undelivered.in_flight;
            uploads.file = Some(file);
            uploads.clock = clock;
        }
        Ok(uploads)
    }

    pub(crate) fn has_one_in_flight(&self) -> bool {
        self.in_flight.is_some()
    }

    pub(crate) fn is_link_slow(&self) -> bool {
        self.pace.is_slow()
    }

    /// Takes coordination's time, which tells how old the contents of the outbox file were.
    pub(crate) fn set_clock(&mut self, time_ms: u64) {
        let Some(correction) = self.clock.set(time_ms) else { return };
        let older_ms = |at| correction.older_ms(at);
        self.state.lock().outbox.age_earlier_runs(older_ms);
        if let Some(upload) = &mut self.in_flight {
            upload.batch.age(older_ms);
        }
    }

    /// Writes what is undelivered to the outbox file, if there is one.
    pub(crate) async fn save(&self) -> Result<(), InvalidValue> {
        let Some(file) = &self.file else { return Ok(()) };
        let undelivered = {
            let state = self.state.lock();
            let in_flight = self.in_flight.clone();
            Undelivered {
                in_flight,
                waiting: state.outbox.copy(),
                is_drawn_blind: state.draws_blind(),
            }
        };
        file.save(&undelivered, &self.vehicle_id, &self.frame, &self.clock).await
    }

    /// A vehicle whose disk is full has all the more reason to deliver, so a failure stops nothing.
    pub(crate) async fn save_or_warn(&self) {
        if let Err(error) = self.save().await {
            tracing::warn!(%error, "the outbox is in memory only");
        }
    }

    /// Sends all that is in the outbox now, but leaves the last batch in flight. Scans that come in
    /// meanwhile may wait for the next sync, so this one is sure to end.
    pub(crate) async fn send_all_but_last(
        &mut self,
        coordination: &Connection,
        fusion: Fusion,
    ) -> Result<(), ClientError> {
        self.lighten_the_one_in_flight(fusion);
        // A pass that an earlier sync began has gone by some of what has come in since.
        let mut passes = if self.state.lock().outbox.is_in_pass() { 2 } else { 1 };
        while passes > 0 {
            self.send(coordination).await?;
            let batch = {
                let mut state = self.state.lock();
                let batch = state.take_batch(fusion, self.pace.bytes());
                if !state.outbox.is_in_pass() {
                    passes = if state.outbox.is_empty() { 0 } else { passes - 1 };
                }
                batch
            };
            self.in_flight = Some(self.number(batch));
            // With its number on disk first, it counts once even if the vehicle restarts.
            self.save_or_warn().await;
        }
        Ok(())
    }

    /// Sends the upload that is in flight, if there is one.
    pub(crate) async fn send(&mut self, coordination: &Connection) -> Result<(), ClientError> {
        let Some(request) = self.request_in_flight() else { return Ok(()) };
        let (bytes, call) = (request.encoded_len(), self.pace.start());
        let response =
            with_call_timeout(coordination.coordination().upload_observations(request)).await?;
        let acknowledgement = Some(response.into_inner());
        self.note_acknowledged(
            v1::SyncMapResponse { acknowledgement, ..Default::default() },
            call,
            bytes,
        );
        Ok(())
    }

    /// Sends the upload that is in flight, and downloads what has changed.
    pub(crate) async fn send_and_download(
        &mut self,
        coordination: &Connection,
    ) -> Result<(Asked, MapChange), ClientError> {
        let mut request =
            v1::SyncMapRequest { upload: self.request_in_flight(), ..Default::default() };
        let tiles = {
            let state = self.state.lock();
            state.interest.ask(state.pose.map(|pose| pose.position), &mut request)
        };
        let mut asked = Asked::All(request.since);
        let (bytes, call) = (request.encoded_len(), self.pace.start());
        let on_acknowledged = |first: v1::SyncMapResponse| {
            if let Some(tiles) = tiles.filter(|_| first.only_wanted) {
                asked = Asked::Only(tiles);
            }
            self.note_acknowledged(first, call, bytes);
        };
        let change = coordination.sync_map_with(request, on_acknowledged).await?;
        Ok((asked, change))
    }

    /// Tells where the vehicle is, and nothing else.
    pub(crate) async fn send_pose(&mut self, coordination: &Connection) -> Result<(), ClientError> {
        let mut request = self.number(Batch::default()).request(&self.vehicle_id);
        request.pose = self.state.lock().pose.map(Into::into);
        request.sending_mbps = Some(self.state.lock().sending_mbps);
        with_call_timeout(coordination.coordination().upload_observations(request)).await.map(drop)
    }

    fn number(&mut self, batch: Batch) -> Numbered {
        self.sequence += 1;
        Numbered { boot_id: self.boot_id, sequence: self.sequence, batch }
    }

    /// An upload that was made for a better link might never cross this one. Its cells go back into the
    /// outbox, since it does no harm if they arrive twice. Its readings keep their number.
    fn lighten_the_one_in_flight(&mut self, fusion: Fusion) {
        if let Some(Numbered { batch, .. }) = &mut self.in_flight
            && fusion != Fusion::LastArrival
            && batch.bytes() > 2 * self.pace.bytes()
        {
            let observations = std::mem::take(&mut batch.observations);
            let links = std::mem::take(&mut batch.links);
            self.state.lock().outbox.restore(Batch { observations, links, ..Default::default() });
        }
    }

    fn request_in_flight(&self) -> Option<v1::UploadObservationsRequest> {
        let mut request = self.in_flight.as_ref()?.request(&self.vehicle_id);
        self.state.lock().complete(&mut request, self.pace.bytes());
        Some(request)
    }

    fn note_acknowledged(&mut self, message: v1::SyncMapResponse, call: TimedCall, bytes: usize) {
        self.pace.end(call, bytes);
        self.in_flight = None;
        let acknowledgement = message.acknowledgement.unwrap_or_default();
        self.set_clock(acknowledgement.time_ms);
        if acknowledgement.id_shared && !self.is_id_shared {
            tracing::error!(id = self.vehicle_id, "another running vehicle has this id");
        }
        self.is_id_shared = acknowledgement.id_shared;
        self.state.lock().note_acknowledgement(message);
    }
}
