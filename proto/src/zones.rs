use radioway_grid::InvalidValue;
use radioway_planner::{Zone, ZoneSet};

use crate::{each, v1};

impl From<&Zone> for v1::Zone {
    fn from(zone: &Zone) -> Self {
        Self {
            id: zone.id().into(),
            corners: zone.corners().iter().map(|&corner| corner.into()).collect(),
            speed_percent: zone.speed_percent().map(Into::into),
        }
    }
}

impl TryFrom<v1::Zone> for Zone {
    type Error = InvalidValue;

    fn try_from(message: v1::Zone) -> Result<Self, InvalidValue> {
        let corners = each("corners", message.corners, Self::MAX_CORNERS)?;
        Self::new(message.id, corners, message.speed_percent)
    }
}

impl From<&ZoneSet> for v1::Zones {
    fn from(zones: &ZoneSet) -> Self {
        Self { zones: zones.iter().map(Into::into).collect() }
    }
}

impl TryFrom<v1::Zones> for ZoneSet {
    type Error = InvalidValue;

    fn try_from(message: v1::Zones) -> Result<Self, InvalidValue> {
        Self::new(each("zones", message.zones, Self::MAX)?)
    }
}
