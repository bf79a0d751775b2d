//! A copy of the master map that is made in steps, while uploads go on changing the original.
//!
//! What an upload does to a cell depends on that cell alone. So each upload is fused into the copy
//! too: that keeps the cells copied so far level, and the others will be overwritten anyway.

use radioway_grid::{Frame, Grid, Occupancy};
use radioway_mapping::{FusedMap, Fusion};

use crate::command::Command;
use crate::format::entry::Timed;
use crate::master::Master;
use crate::site::Site;

pub(super) struct Shadow {
    /// Its tile versions mean nothing until it is complete.
    master: Master,
    /// The cells before this one are as in the original.
    copied: usize,
}

const CELLS_AT_A_TIME: usize = 1 << 14;

impl Shadow {
    /// This writes to all of its memory, as page faults would otherwise take most of each step's
    /// time. `between_steps` is called after every few thousand cells.
    pub(super) fn new(frame: Frame, fusion: Fusion, mut between_steps: impl FnMut()) -> Self {
        let cells = frame.cell_count();
        let map = Grid::filled(frame, Occupancy::Occupied);
        let mut evidence = Vec::with_capacity(cells);
        while evidence.len() < cells {
            evidence.resize(cells.min(evidence.len() + CELLS_AT_A_TIME), 1);
            between_steps();
        }
        let fused = FusedMap::with_evidence(map, fusion, evidence);
        Self { master: Master::new(fused.expect("there is a number for each cell"), 0), copied: 0 }
    }

    /// Must be told of every command that takes effect on the original.
    pub(super) fn follow(&mut self, (command, now_ms): &Timed) {
        match command {
            Command::Upload(upload) => {
                self.master.fuse(&upload.observations, *now_ms, 0);
            }
            Command::Import(_) => self.copied = 0,
            // Once there is a map, these leave it alone.
            Command::Start(_)
            | Command::Resume { .. }
            | Command::Remove { .. }
            | Command::Register { .. }
            | Command::SetAccessPoints(_)
            | Command::ReplaceAccessPoints(_)
            | Command::SetZone(_)
            | Command::RemoveZone { .. }
            | Command::Hold { .. }
            | Command::Claim { .. }
            | Command::Traffic(_)
            | Command::Trust { .. } => {}
        }
    }

    /// Copies so many more cells, and says whether the copy is whole.
    pub(super) fn advance(&mut self, original: &Site, cells: usize) -> bool {
        let Some(Master { fused, .. }) = &original.master else { return true };
        let end = fused.evidence().len().min(self.copied + cells);
        self.master.fused.copy_from(fused, std::mem::replace(&mut self.copied, end)..end);
        end == fused.evidence().len()
    }

    /// A copy of the whole site, once that of its map is whole.
    pub(super) fn complete(self, original: &Site) -> Site {
        let master = original
            .master
            .as_ref()
            .map(|master| Master { tile_versions: master.tile_versions.clone(), ..self.master });
        Site {
            master,
            numbering: original.numbering.clone(),
            radio: original.radio.clone(),
            zones: original.zones.clone(),
            fleet: original.fleet.clone(),
            traffic: original.traffic.clone(),
            stations: original.stations.clone(),
            ..*original
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::format::tests::history;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 1000, rng_seed: prop::test_runner::RngSeed::Fixed(6), ..Default::default() })]

        #[test]
        fn a_copy_made_between_commands_equals_the_site(history in history(), cells in 1..60_usize) {
            let mut site = Site::default();
            let mut shadow = None::<Shadow>;
            for timed in &history {
                let took_effect = site.apply(&timed.0, timed.1).is_ok_and(|applied| applied.took_effect && !applied.is_held_out);
                let Ok(frame) = site.frame() else { continue };
                let shadow = shadow.get_or_insert_with(|| Shadow::new(frame, site.fusion, || ()));
                if took_effect {
                    shadow.follow(timed);
                }
                shadow.advance(&site, cells);
            }
            let gives_a_map = |command: &_| matches!(command, Command::Register { .. } | Command::Import(_));
            prop_assert_eq!(shadow.is_some(), history.iter().any(|(command, _)| gives_a_map(command)));
            if let Some(mut shadow) = shadow {
                while !shadow.advance(&site, cells) {}
                prop_assert_eq!(format!("{:?}", shadow.complete(&site)), format!("{site:?}"));
            }
        }
    }
}
