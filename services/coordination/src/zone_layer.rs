use radioway_planner::{Zone, ZoneSet};

use crate::refusal::Refusal;

/// The zones that operators have drawn.
#[derive(Debug, Clone, Default)]
pub(crate) struct ZoneLayer {
    pub(crate) zones: ZoneSet,
    /// The version of the map in which they last changed, or 0 if there have never been any.
    pub(crate) version: u64,
}

impl ZoneLayer {
    /// The zones with this one among them.
    pub(crate) fn with(&self, zone: &Zone) -> Result<ZoneSet, Refusal> {
        let others = self.zones.without(zone.id());
        if others.len() == ZoneSet::MAX {
            return Err(Refusal::Full { what: "zones", limit: ZoneSet::MAX });
        }
        Ok(ZoneSet::new(others.iter().chain([zone]).cloned().collect())?)
    }

    /// The zones but for the one with this id.
    pub(crate) fn without(&self, id: &str) -> Result<ZoneSet, Refusal> {
        let others = self.zones.without(id);
        (others.len() < self.zones.len())
            .then_some(others)
            .ok_or_else(|| Refusal::UnknownZone(id.into()))
    }

    /// The zones, if they have changed after `version` or, without one, at all.
    pub(crate) fn after(&self, version: Option<u64>) -> Option<ZoneSet> {
        (self.version > version.unwrap_or(0)).then(|| self.zones.clone())
    }
}
