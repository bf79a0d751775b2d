//! The tiles in which a vehicle has told coordination something other than what the master map holds.
//!
//! Such a sighting may lose to a later one that merely confirms the map. Then no tile changes, and no
//! download puts the vehicle's own map right. So it takes these tiles from its copy of the master map.

use radioway_grid::{Frame, OccupancyGrid, Tiles};

use crate::batch::Batch;
use crate::interest::Asked;

#[derive(Debug)]
pub(crate) struct Contested {
    frame: Frame,
    tiles: Tiles,
}

impl Contested {
    pub(crate) fn new(frame: Frame) -> Self {
        Self { frame, tiles: Tiles::none(&frame) }
    }

    pub(crate) fn note(&mut self, batch: &Batch, master: &OccupancyGrid) {
        for (run, seen) in batch.observations.iter().flat_map(|(_, seen)| seen.runs()) {
            let known = run.clone().zip(&master.values()[run]);
            for (index, _) in known.filter(|&(_, &state)| state != seen) {
                self.tiles.mark(self.frame.cell_at(index));
            }
        }
    }

    /// Adds to `changed` those that a download has brought up to date, and forgets them.
    pub(crate) fn settle(&mut self, asked: &Asked, changed: &mut Tiles) {
        let contested = std::mem::replace(&mut self.tiles, Tiles::none(&self.frame));
        for (number, window) in contested.iter() {
            let is_current = match asked {
                Asked::All(_) => true,
                Asked::Only(tiles) => tiles.iter().any(|(other, _)| other == number),
            };
            if is_current { &mut *changed } else { &mut self.tiles }.mark_window(window);
        }
    }
}
