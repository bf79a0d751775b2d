//! The exchange with coordination: register, upload, download.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use radioway_grid::InvalidValue;
use radioway_mapping::Fusion;
use radioway_proto::{MapChange, enum_field, v1};
use radioway_transport::{ClientError, Connection};
use tokio::time::Instant;
use tonic::Code;

use crate::config::VehicleConfig;
use crate::downloads::{PartialDownload, is_unknown_rpc};
use crate::interest::Asked;
use crate::state::State;
use crate::uploads::Uploads;

#[derive(Debug)]
pub(crate) struct Uplink {
    coordination: Connection,
    registration: v1::RegisterVehicleRequest,
    state: Arc<Mutex<State>>,
    /// The rule that coordination fuses by. `None` until the vehicle is registered.
    fusion: Option<Fusion>,
    uploads: Uploads,
    /// A download that has begun or has broken off, and must end before more cells go up.
    download: Option<PartialDownload>,
    /// How many more syncs do without `SyncMap`, which coordination has refused.
    syncs_in_two_calls: u32,
    /// How many will do so after its next refusal.
    next_back_off: u32,
}

/// After so long, the change in the master map may be too much for a slow link to carry at once.
const LONG_ABSENCE: Duration = Duration::from_secs(30);
/// How often the pose goes up during a long download.
const POSE_PERIOD: Duration = Duration::from_secs(2);
/// A coordination service from before `SyncMap` is asked for it once in so many syncs.
const LONGEST_BACK_OFF: u32 = 32;

impl Uplink {
    /// Opens the outbox file, if there is one, and restores its contents to `state`.
    pub(crate) fn open(
        config: &VehicleConfig,
        coordination: Connection,
        state: Arc<Mutex<State>>,
    ) -> Result<Self, InvalidValue> {
        Ok(Self {
            coordination,
            registration: v1::RegisterVehicleRequest {
                vehicle_id: config.id.clone(),
                frame: Some(config.frame.into()),
                radius_m: Some(config.registered_radius_m()),
            },
            uploads: Uploads::open(config, Arc::clone(&state))?,
            state,
            fusion: None,
            download: None,
            syncs_in_two_calls: 0,
            next_back_off: 1,
        })
    }

    pub(crate) async fn sync(&mut self) -> Result<(), ClientError> {
        if self.fusion.is_none() || self.uploads.has_one_in_flight() || self.download.is_some() {
            self.uploads.save_or_warn().await;
        }
        match self.exchange().await {
            // Coordination has started afresh, and no longer knows this vehicle.
            Err(error) if error.is_refusal(Code::NotFound) => {
                self.fusion = None;
                self.exchange().await
            }
            result => result,
        }
    }

    /// Writes what is undelivered to the outbox file, if there is one.
    pub(crate) async fn save(&self) -> Result<(), InvalidValue> {
        self.uploads.save().await
    }

    /// Delivers the outbox, and takes in what has changed in the master map.
    async fn exchange(&mut self) -> Result<(), ClientError> {
        let is_resumed = self.download.is_some();
        let fusion = match self.fusion {
            Some(fusion) => fusion,
            None => self.register().await?,
        };
        self.finish_download(is_resumed).await?;
        self.uploads.send_all_but_last(&self.coordination, fusion).await?;
        if self.uploads.is_link_slow() && self.may_have_missed_much() {
            self.uploads.send(&self.coordination).await?;
            self.begin_download();
            return self.finish_download(false).await;
        }
        match self.send_last_and_download().await {
            Ok((asked, change)) => Ok(self.state.lock().adopt(&asked, change)?),
            Err(error) => {
                if !self.uploads.has_one_in_flight() {
                    self.begin_download();
                }
                Err(error)
            }
        }
    }

    fn may_have_missed_much(&self) -> bool {
        let state = self.state.lock();
        !state.has_downloaded_within(LONG_ABSENCE) && !state.interest.is_in_part()
    }

    async fn register(&mut self) -> Result<Fusion, ClientError> {
        let response = self.coordination.register(self.registration.clone()).await?;
        self.uploads.set_clock(response.time_ms);
        self.state.lock().note_registration(&response);
        if self.state.lock().needs_map_first() {
            self.begin_download();
        }
        // A rule from a later release takes the vehicle's own observations, as the default does.
        let rule: v1::FusionRule =
            enum_field("fusion_rule", response.fusion_rule).unwrap_or_default();
        Ok(*self.fusion.insert(rule.into()))
    }

    async fn send_last_and_download(&mut self) -> Result<(Asked, MapChange), ClientError> {
        if self.syncs_in_two_calls == 0 {
            match self.uploads.send_and_download(&self.coordination).await {
                Err(error) if is_unknown_rpc(&error) => {
                    self.syncs_in_two_calls = self.next_back_off;
                    self.next_back_off = (2 * self.next_back_off).min(LONGEST_BACK_OFF);
                }
                result => return result.inspect(|_| self.next_back_off = 1),
            }
        }
        self.syncs_in_two_calls -= 1;
        self.uploads.send(&self.coordination).await?;
        let since = self.state.lock().interest.oldest_version();
        Ok((Asked::All(since), self.coordination.map_change(since).await?))
    }

    fn begin_download(&mut self) {
        self.download = Some(PartialDownload::new(self.state.lock().interest.oldest_version()));
    }

    /// No cells go up meanwhile. The outbox would forget them, and an earlier part would undo them.
    async fn finish_download(&mut self, is_resumed: bool) -> Result<(), ClientError> {
        let mut pose_due = Instant::now() + if is_resumed { Duration::ZERO } else { POSE_PERIOD };
        while let Some(download) = &mut self.download {
            let pose = async {
                if Instant::now() < pose_due {
                    return Ok(());
                }
                pose_due = Instant::now() + POSE_PERIOD;
                self.uploads.send_pose(&self.coordination).await
            };
            // A whole change is taken in at once, since the sync may be dropped before the pose is through.
            let part = async {
                let asked = Asked::All(download.since());
                let change = download.fetch_part(&self.coordination).await?;
                let adopted =
                    change.map(|change| self.state.lock().adopt(&asked, change)).transpose()?;
                Ok(adopted.is_some())
            };
            let (pose, is_whole) = tokio::join!(biased; pose, part);
            if matches!(is_whole, Ok(true)) {
                self.download = None;
            }
            pose.and(is_whole)?;
        }
        Ok(())
    }
}
