use std::ops::Deref;
use std::sync::Arc;

use radioway_grid::InvalidValue;

use crate::Zone;

/// The zones of a site, ordered by their ids. It is cheap to clone.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ZoneSet(Arc<[Zone]>);

impl ZoneSet {
    /// The most zones on one site. With so many, they still fit into one part of a change to the map.
    pub const MAX: usize = 256;

    /// A set of these zones.
    ///
    /// # Errors
    ///
    /// If there are too many, or two share an id.
    pub fn new(mut zones: Vec<Zone>) -> Result<Self, InvalidValue> {
        InvalidValue::check("zones.length", zones.len(), 0..=Self::MAX)?;
        zones.sort_by(|a, b| a.id().cmp(b.id()));
        if let Some([twin, _]) = zones.array_windows().find(|[a, b]| a.id() == b.id()) {
            return Err(InvalidValue::new("zones.id", format!("{:?} is used twice", twin.id())));
        }
        Ok(Self(zones.into()))
    }

    /// The same zones, but for the one with this id.
    #[must_use]
    pub fn without(&self, id: &str) -> Self {
        Self(self.iter().filter(|zone| zone.id() != id).cloned().collect())
    }
}

impl Deref for ZoneSet {
    type Target = [Zone];

    fn deref(&self) -> &[Zone] {
        &self.0
    }
}
