//! Brings navigation's keep-out zones and speed zones on board.

use std::sync::Arc;
use std::time::Duration;

use radioway_grid::{Frame, Grid, InvalidValue};
use radioway_mapping::Runs;
use radioway_planner::ZoneSet;
use radioway_proto::{required, v1};
use radioway_transport::{ClientError, with_call_timeout};
use tokio::time::Instant;
use tonic::Code;

use crate::vehicle::Vehicle;
use crate::zones::Zones;

/// Which zones a vehicle has.
#[derive(Debug, Default)]
pub(crate) struct KeepOutVersion {
    digest: u64,
    /// When navigation last confirmed them. `None` until it has.
    confirmed: Option<Instant>,
    /// The drawn zones that the master map had by then.
    drawn: ZoneSet,
    /// The zones themselves. `None` until then too.
    pub(crate) zones: Option<Arc<Zones>>,
}

/// How long zones count as up to date.
const LIFETIME: Duration = Duration::from_secs(30);

impl Vehicle {
    /// Fetches the keep-out zones, unless that was done within the last 30 s and no sync has
    /// shown since that an operator has changed them. The local map's
    /// drivable cells, and so all paths that are found on board, then stay clear of them. The
    /// speed zones come along, and a pilot slows down in those.
    ///
    /// [`Vehicle::next_waypoint`], [`Vehicle::plan_route`] and an [`Autopilot`](crate::Autopilot) do
    /// this by themselves.
    ///
    /// # Errors
    ///
    /// [`ClientError::Unreachable`]: try again later. [`ClientError::Invalid`] if the zones are for
    /// another map. The vehicle keeps those that it has.
    pub async fn sync_keep_out(&self) -> Result<(), ClientError> {
        let KeepOutVersion { digest: known_digest, confirmed, .. } = *self.keep_out_version();
        let map_version = self.state().map_version();
        let drawn = self.state().drawn_zones();
        let is_redrawn = drawn != self.keep_out_version().drawn;
        if !is_redrawn && confirmed.is_some_and(|at| at.elapsed() < LIFETIME) {
            return Ok(());
        }
        let request = v1::GetKeepOutRequest {
            known_digest,
            min_map_version: map_version.filter(|_| is_redrawn),
        };
        let mut client = self.navigation().navigation();
        let call = with_call_timeout(client.get_keep_out(request));
        let digest = match self.traced(call).await.map(tonic::Response::into_inner) {
            Ok(response) if response.digest == known_digest => known_digest,
            Ok(response) => {
                let digest = response.digest;
                let (keep_out, speed_mask) = zones(response, &self.config().frame)?;
                self.state().local.set_keep_out(&keep_out);
                self.state().local.set_speed_mask(speed_mask.clone());
                self.keep_out_version().zones = Some(Arc::new(Zones { keep_out, speed_mask }));
                digest
            }
            // A server from before this call does not know it, or takes it to be for operators.
            Err(error)
                if error.is_refusal(Code::Unimplemented)
                    || error.is_refusal(Code::PermissionDenied) =>
            {
                known_digest
            }
            Err(error) => return Err(error),
        };
        let mut version = self.keep_out_version();
        version.digest = digest;
        version.drawn = drawn;
        version.confirmed = Some(Instant::now());
        version.zones.get_or_insert_default();
        Ok(())
    }

    /// For calls that have their own answer to give, whatever becomes of the zones.
    pub(crate) async fn sync_keep_out_or_log(&self) {
        match self.sync_keep_out().await {
            Ok(()) => {}
            Err(error @ ClientError::Unreachable(_)) => {
                tracing::debug!(%error, "no keep-out zones came")
            }
            Err(error) => tracing::warn!(%error, "the keep-out zones may be out of date"),
        }
    }
}

fn zones(
    response: v1::GetKeepOutResponse,
    frame: &Frame,
) -> Result<(Runs, Option<Grid<u8>>), InvalidValue> {
    let theirs: Frame = required("frame", response.frame)?;
    if !theirs.matches(frame) {
        return Err(InvalidValue::new("frame", format!("is {frame}, but the zones have {theirs}")));
    }
    let runs = |steps| {
        let runs = Runs::from_steps(steps).filter(|runs| runs.end() <= frame.cell_count());
        runs.ok_or_else(|| InvalidValue::new("runs", "must be pairs that end inside the map"))
    };
    let mut speed_mask = None;
    for zone in response.speed_zones {
        let value = InvalidValue::check("percent_off", zone.percent_off, 1..=99)? as u8;
        let mask = speed_mask.get_or_insert_with(|| Grid::filled(*frame, 0));
        runs(zone.runs)?.iter().for_each(|run| mask.values_mut()[run].fill(value));
    }
    Ok((runs(response.runs)?, speed_mask))
}
