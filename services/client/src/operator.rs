//! Calls to coordination that need no vehicle.

use radioway_grid::Point;
use radioway_proto::{MapAssembler, MapChange, required, v1};
use radioway_radio::AccessPoints;
use tonic::Streaming;

use crate::connection::bounded;
use crate::{ClientError, Connection, MapReplica};

impl Connection {
    /// Downloads the master map.
    pub async fn map(&self) -> Result<MapReplica, ClientError> {
        Ok(MapReplica::new(self.map_change(None).await?))
    }

    /// Downloads what has changed since a version.
    pub async fn map_change(
        &self,
        since: Option<v1::MapVersion>,
    ) -> Result<MapChange, ClientError> {
        let request = v1::GetMapRequest { since };
        let parts = bounded(self.coordination_briefly().get_map(request)).await?.into_inner();
        assemble(parts, |part| part.update).await
    }

    /// What coordination last heard from each vehicle.
    pub async fn fleet(&self) -> Result<Vec<v1::VehicleState>, ClientError> {
        Ok(bounded(self.coordination_briefly().get_fleet(v1::GetFleetRequest {}))
            .await?
            .into_inner()
            .vehicles)
    }

    /// Replaces the site's access points.
    pub async fn set_access_points(&self, access_points: &AccessPoints) -> Result<(), ClientError> {
        let request = v1::SetAccessPointsRequest { access_points: Some(access_points.into()) };
        bounded(self.coordination().set_access_points(request)).await.map(drop)
    }

    /// Replaces the master map with a snapshot. This has no time limit, as a map may be large.
    pub async fn import_map(&self, snapshot: MapChange) -> Result<(), ClientError> {
        let parts = snapshot.into_parts().map(|part| v1::ImportMapRequest { update: Some(part) });
        self.coordination().import_map(tokio_stream::iter(parts)).await?;
        Ok(())
    }

    /// The holder and the target of each claim.
    pub async fn claims(&self) -> Result<Vec<(String, Point)>, ClientError> {
        let claims = bounded(self.coordination_briefly().list_claims(v1::ListClaimsRequest {}))
            .await?
            .into_inner()
            .claims;
        claims
            .into_iter()
            .map(|claim| Ok((claim.vehicle_id, required("target", claim.target)?)))
            .collect()
    }

    /// Makes or gives up a claim, and says whether it was granted.
    pub async fn claim(&self, request: v1::ClaimTargetRequest) -> Result<bool, ClientError> {
        Ok(bounded(self.coordination_briefly().claim_target(request)).await?.get_ref().granted)
    }
}

/// Reads a stream to its end, and gives the change that its parts add up to.
pub(crate) async fn assemble<T>(
    mut parts: Streaming<T>,
    update: fn(T) -> Option<v1::MapUpdate>,
) -> Result<MapChange, ClientError> {
    let (mut assembler, mut whole) = (MapAssembler::default(), None);
    while let Some(part) = bounded(parts.message()).await? {
        whole = assembler.push(update(part).unwrap_or_default())?;
    }
    whole.ok_or_else(|| ClientError::Unreachable("the map broke off before its last part".into()))
}
