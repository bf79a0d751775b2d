//! Takes a snapshot without holding up uploads.

use std::sync::Arc;

use radioway_grid::Grid;
use radioway_mapping::FusedMap;

use super::spare_time::{Pace, in_spare_time};
use crate::format::snapshot;
use crate::ledger::Ledger;
use crate::master::Master;
use crate::site::Site;
use crate::store::Log;

/// Memory for a copy of the master map's evidence.
///
/// Most of the time that a large copy takes goes into page faults, which this gets out of the way.
pub(super) struct Room(Vec<u64>);

const CELLS_AT_A_TIME: usize = 1 << 14;

impl Room {
    pub(super) fn new(cells: usize, pace: &mut Pace) -> Self {
        let mut room = Vec::with_capacity(cells);
        while room.len() < cells {
            room.resize(cells.min(room.len() + CELLS_AT_A_TIME), u64::MAX);
            pace.keep();
        }
        Self(room)
    }

    /// The one step that uploads wait for.
    pub(super) fn copy(self, ledger: &Ledger) -> Site {
        let (site, Self(mut evidence)) = (ledger.read(), self);
        let master = site.master.as_ref().and_then(|Master { fused, tile_versions }| {
            fused.evidence().clone_into(&mut evidence);
            let fused =
                FusedMap::with_evidence(Grid::clone(fused.map()), fused.fusion(), evidence)?;
            Some(Master { fused, tile_versions: tile_versions.clone() })
        });
        Site { master, radio: site.radio.clone(), fleet: site.fleet.clone(), ..*site }
    }
}

pub(super) async fn save(log: Arc<dyn Log>, position: u64, site: Site) {
    let encode = move |pace: &mut Pace| snapshot::encode(position, &site, || pace.keep());
    let saved = async { log.compact(position, in_spare_time(encode).await?).await };
    match saved.await {
        Ok(()) => tracing::debug!(position, "stored a snapshot"),
        Err(fault) => tracing::warn!("no snapshot was stored, as the store {fault}"),
    }
}
