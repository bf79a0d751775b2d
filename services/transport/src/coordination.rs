//! Calls to coordination, with checked types in place of messages.

use radioway_grid::{Frame, Point};
use radioway_proto::{MapAssembler, MapChange, required, v1};
use radioway_radio::AccessPoints;
use tonic::Streaming;

use crate::{ClientError, Connection, MapReplica, with_call_timeout};

impl Connection {
    /// Downloads the master map.
    ///
    /// # Errors
    ///
    /// As for [`Connection::map_change`].
    pub async fn map(&self) -> Result<MapReplica, ClientError> {
        Ok(MapReplica::new(self.map_change(None).await?))
    }

    /// Downloads what has changed since a version.
    ///
    /// # Errors
    ///
    /// [`ClientError::Unreachable`] if the download fails or breaks off: try again.
    /// [`ClientError::Refused`] if coordination has no map yet, or the caller may not read it.
    pub async fn map_change(
        &self,
        since: Option<v1::MapVersion>,
    ) -> Result<MapChange, ClientError> {
        let mut client = self.coordination_with_plain_requests();
        let parts = with_call_timeout(client.get_map(v1::GetMapRequest { since })).await?;
        assemble(parts.into_inner(), |part| part.update).await
    }

    /// Makes a vehicle known to coordination. Calling it again does no harm.
    ///
    /// # Errors
    ///
    /// [`ClientError::Unreachable`]: try again. [`ClientError::Refused`] if the master map has
    /// another frame, or the credentials are not this vehicle's.
    pub async fn register_vehicle(
        &self,
        vehicle_id: &str,
        frame: Frame,
    ) -> Result<v1::RegisterVehicleResponse, ClientError> {
        let frame = Some(frame.into());
        self.register(v1::RegisterVehicleRequest {
            vehicle_id: vehicle_id.into(),
            frame,
            radius_m: None,
        })
        .await
    }

    /// Like [`Connection::register_vehicle`], with all that a vehicle can say of itself.
    ///
    /// # Errors
    ///
    /// As for [`Connection::register_vehicle`].
    pub async fn register(
        &self,
        request: v1::RegisterVehicleRequest,
    ) -> Result<v1::RegisterVehicleResponse, ClientError> {
        let mut client = self.coordination_with_plain_requests();
        Ok(with_call_timeout(client.register_vehicle(request)).await?.into_inner())
    }

    /// Uploads without downloading, for a caller that follows the map in another way.
    ///
    /// # Errors
    ///
    /// As for [`Connection::sync_map`].
    pub async fn upload(&self, request: v1::UploadObservationsRequest) -> Result<(), ClientError> {
        let mut client = self.coordination_with_plain_requests();
        with_call_timeout(client.upload_observations(request)).await.map(drop)
    }

    /// Uploads and downloads in one round trip. `on_acknowledged` is called as soon as the upload
    /// has been counted, even if the download then fails.
    ///
    /// # Errors
    ///
    /// [`ClientError::Unreachable`]: try again, with the same upload unless it was acknowledged.
    /// [`ClientError::Refused`] if the upload is invalid, or its vehicle is not registered.
    pub async fn sync_map(
        &self,
        request: v1::SyncMapRequest,
        on_acknowledged: impl FnOnce(),
    ) -> Result<MapChange, ClientError> {
        self.sync_map_with(request, |_| on_acknowledged()).await
    }

    /// Like [`Connection::sync_map`], and gives `on_acknowledged` the message with the
    /// acknowledgement.
    ///
    /// # Errors
    ///
    /// As for [`Connection::sync_map`].
    pub async fn sync_map_with(
        &self,
        request: v1::SyncMapRequest,
        on_acknowledged: impl FnOnce(v1::SyncMapResponse),
    ) -> Result<MapChange, ClientError> {
        let mut parts =
            with_call_timeout(self.coordination().sync_map(request)).await?.into_inner();
        let first = with_call_timeout(parts.message()).await?;
        let Some(first) = first.filter(|first| first.acknowledgement.is_some()) else {
            return Err(ClientError::Unreachable("the upload was not acknowledged".into()));
        };
        on_acknowledged(first);
        assemble(parts, |part| part.update).await
    }

    /// What coordination last heard from each vehicle.
    ///
    /// # Errors
    ///
    /// [`ClientError::Unreachable`]: try again. [`ClientError::Refused`] if the caller's role may
    /// not see the fleet.
    pub async fn fleet(&self) -> Result<Vec<v1::VehicleState>, ClientError> {
        let mut client = self.coordination_with_plain_requests();
        let response = with_call_timeout(client.get_fleet(v1::GetFleetRequest {})).await?;
        Ok(response.into_inner().vehicles)
    }

    /// Lets a vehicle's scans in for `duration_s`, however much they disagree with the map.
    ///
    /// # Errors
    ///
    /// [`ClientError::Unreachable`]: try again. [`ClientError::Refused`] if the caller is no
    /// operator, the vehicle is not registered, or the duration is more than an hour.
    pub async fn trust_vehicle(
        &self,
        vehicle_id: &str,
        duration_s: f64,
    ) -> Result<(), ClientError> {
        let request =
            v1::TrustVehicleRequest { vehicle_id: vehicle_id.into(), duration_s: Some(duration_s) };
        let mut client = self.coordination_with_plain_requests();
        with_call_timeout(client.trust_vehicle(request)).await.map(drop)
    }

    /// Keeps a vehicle's uploads out of the map and pauses it, or lets its uploads in again.
    ///
    /// # Errors
    ///
    /// As for [`Connection::remove_vehicle`].
    pub async fn hold_vehicle(&self, vehicle_id: &str, held: bool) -> Result<(), ClientError> {
        let request = v1::HoldVehicleRequest { vehicle_id: vehicle_id.into(), held };
        let mut client = self.coordination_with_plain_requests();
        with_call_timeout(client.hold_vehicle(request)).await.map(drop)
    }

    /// Forgets a vehicle that has been retired.
    ///
    /// # Errors
    ///
    /// [`ClientError::Unreachable`]: try again. [`ClientError::Refused`] if the caller is no
    /// operator, or the vehicle is not registered.
    pub async fn remove_vehicle(&self, vehicle_id: &str) -> Result<(), ClientError> {
        let request = v1::RemoveVehicleRequest { vehicle_id: vehicle_id.into() };
        let mut client = self.coordination_with_plain_requests();
        with_call_timeout(client.remove_vehicle(request)).await.map(drop)
    }

    /// Replaces the site's access points.
    ///
    /// # Errors
    ///
    /// [`ClientError::Unreachable`]: try again. [`ClientError::Refused`] if the caller is no
    /// operator.
    pub async fn set_access_points(&self, access_points: &AccessPoints) -> Result<(), ClientError> {
        let request = v1::SetAccessPointsRequest { access_points: Some(access_points.into()) };
        with_call_timeout(self.coordination().set_access_points(request)).await.map(drop)
    }

    /// Replaces the master map with a snapshot. It may take any time, for as long as the link lives.
    ///
    /// # Errors
    ///
    /// [`ClientError::Unreachable`]: try again. [`ClientError::Refused`] if the caller is no
    /// operator, or the snapshot is invalid.
    pub async fn import_map(&self, snapshot: MapChange) -> Result<(), ClientError> {
        let parts = snapshot.into_parts().map(|part| v1::ImportMapRequest { update: Some(part) });
        self.coordination().import_map(tokio_stream::iter(parts)).await?;
        Ok(())
    }

    /// The holder and the target of each claim.
    ///
    /// # Errors
    ///
    /// [`ClientError::Unreachable`]: try again. [`ClientError::Refused`] if the caller's role may
    /// not see the claims.
    pub async fn claims(&self) -> Result<Vec<(String, Point)>, ClientError> {
        let mut client = self.coordination_with_plain_requests();
        let response = with_call_timeout(client.list_claims(v1::ListClaimsRequest {})).await?;
        let claims = response.into_inner().claims.into_iter();
        claims.map(|claim| Ok((claim.vehicle_id, required("target", claim.target)?))).collect()
    }

    /// Makes or gives up a claim, and says whether it was granted.
    ///
    /// # Errors
    ///
    /// [`ClientError::Unreachable`]: try again. [`ClientError::Refused`] if the request is invalid,
    /// or the caller's role may not make claims.
    pub async fn claim(&self, request: v1::ClaimTargetRequest) -> Result<bool, ClientError> {
        let mut client = self.coordination_with_plain_requests();
        Ok(with_call_timeout(client.claim_target(request)).await?.get_ref().granted)
    }
}

/// Reads a stream to its end, and gives the change that its parts add up to.
async fn assemble<T>(
    mut parts: Streaming<T>,
    update: fn(T) -> Option<v1::MapUpdate>,
) -> Result<MapChange, ClientError> {
    let mut assembler = MapAssembler::default();
    let mut whole = None;
    while let Some(part) = with_call_timeout(parts.message()).await? {
        whole = assembler.push(update(part).unwrap_or_default())?;
    }
    whole.ok_or_else(|| ClientError::Unreachable("the map broke off before its last part".into()))
}
