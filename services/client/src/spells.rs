//! Gives one time to all that a vehicle has seen again, unchanged, within a few seconds.
//!
//! The last sightings of neighbouring cells are of different scans, which breaks an upload into tens of
//! thousands of short runs. Where they only confirm the master map, their exact times matter little, and
//! with one time they join into few long runs. That time is the start of the spell, and so never later than
//! the truth: a confirmation beats every sighting from before its spell, and none from after itself.

/// The moments at which the spells began, in ascending order.
#[derive(Debug, Default)]
pub(crate) struct Spells {
    starts: Vec<u64>,
    /// Whether the next sighting may still belong to the last of them.
    is_open: bool,
}

/// The usual time between two syncs, with room for one that is a little late.
const SPELL_MS: u64 = 3_400;
/// More than two days without a link. Sightings from before that keep their own times.
const MAX_SPELLS: usize = 1 << 16;

impl Spells {
    pub(crate) fn note(&mut self, moment: u64) {
        let length_ms = if self.is_open { SPELL_MS } else { 0 };
        if self.starts.last().is_none_or(|&start| moment > start + length_ms) {
            if self.starts.len() == MAX_SPELLS {
                self.starts.drain(..MAX_SPELLS / 2);
            }
            self.starts.push(moment);
            self.is_open = true;
        }
    }

    /// Ends the spell when cells have left the outbox, so that no later sighting is dated before those.
    pub(crate) fn end(&mut self, are_cells_left: bool) {
        self.is_open = false;
        if !are_cells_left {
            self.starts.clear();
        }
    }

    /// `moment` itself if it lies in no spell.
    pub(crate) fn start_of(&self, moment: u64) -> u64 {
        let earlier = &self.starts[..self.starts.partition_point(|&start| start <= moment)];
        earlier.last().copied().filter(|start| moment - start <= SPELL_MS).unwrap_or(moment)
    }
}
