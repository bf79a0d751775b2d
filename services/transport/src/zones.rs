//! Calls about the zones that operators draw, with checked types in place of messages.

use radioway_planner::{Zone, ZoneSet};
use radioway_proto::{required, v1};

use crate::{ClientError, Connection, with_call_timeout};

impl Connection {
    /// Adds a zone, or replaces the one with its id.
    ///
    /// # Errors
    ///
    /// [`ClientError::Unreachable`]: try again. [`ClientError::Refused`] if the caller is no operator, or
    /// the zone is not on the map.
    pub async fn set_zone(&self, zone: &Zone) -> Result<(), ClientError> {
        let request = v1::SetZoneRequest { zone: Some(zone.into()) };
        with_call_timeout(self.coordination_with_plain_requests().set_zone(request)).await.map(drop)
    }

    /// Removes a zone.
    ///
    /// # Errors
    ///
    /// [`ClientError::Unreachable`]: try again. [`ClientError::Refused`] if the caller is no operator, or
    /// there is no such zone.
    pub async fn remove_zone(&self, id: &str) -> Result<(), ClientError> {
        let request = v1::RemoveZoneRequest { id: id.into() };
        with_call_timeout(self.coordination_with_plain_requests().remove_zone(request))
            .await
            .map(drop)
    }

    /// The site's zones.
    ///
    /// # Errors
    ///
    /// [`ClientError::Unreachable`]: try again.
    pub async fn zones(&self) -> Result<ZoneSet, ClientError> {
        let mut client = self.coordination_with_plain_requests();
        let response = with_call_timeout(client.list_zones(v1::ListZonesRequest {})).await?;
        Ok(required("zones", response.into_inner().zones)?)
    }
}
