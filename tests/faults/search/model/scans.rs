//! What the vehicles have seen, and so what the master map may hold.

use radioway_grid::{LaserScan, Occupancy, OccupancyGrid};
use radioway_mapping::Observation;

use super::{Checked, Invariant, ensure};
use crate::hall;
use crate::script::Script;

#[derive(Default)]
pub(crate) struct Scans {
    /// Oldest first.
    scans: Vec<Scan>,
    /// The longest that a call with ages or with coordination's time has taken.
    longest_delay_ms: u64,
    /// The sum of all jumps of the replicas' clocks.
    time_error_ms: u64,
}

struct Scan {
    vehicle: usize,
    taken_ms: u64,
    seen: Observation,
    fate: Fate,
}

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    InOutbox,
    /// Its vehicle has said by then that nothing is undelivered.
    Delivered {
        by_ms: u64,
    },
    /// A reboot or a rollback may have lost it.
    Unsure,
}

impl Scans {
    pub(crate) fn note_taken(&mut self, vehicle: usize, scan: &LaserScan, taken_ms: u64) {
        let seen = Observation::of_scan(&hall::frame(), scan);
        self.scans.push(Scan { vehicle, taken_ms, seen, fate: Fate::InOutbox });
    }

    pub(crate) fn note_delivered(&mut self, vehicle: usize, script: &Script) {
        for scan in self.outbox_of(vehicle) {
            scan.fate = match script.may_undo(scan.taken_ms) {
                true => Fate::Unsure,
                false => Fate::Delivered { by_ms: script.now_ms() },
            };
        }
    }

    pub(crate) fn note_outbox_lost(&mut self, vehicle: usize) {
        self.outbox_of(vehicle).for_each(|scan| scan.fate = Fate::Unsure);
    }

    pub(crate) fn note_delay(&mut self, delay_ms: u64) {
        self.longest_delay_ms = self.longest_delay_ms.max(delay_ms);
    }

    pub(crate) fn note_time_error(&mut self, jump_ms: u64) {
        self.time_error_ms += jump_ms;
    }

    /// Each scan is one reading, however the client has packed it into uploads.
    pub(super) fn check_count(&self, vehicle: usize, readings: u64, asked_ms: u64) -> Checked {
        let own = || self.scans.iter().filter(|scan| scan.vehicle == vehicle);
        let is_in =
            |scan: &&Scan| matches!(scan.fate, Fate::Delivered { by_ms } if by_ms < asked_ms);
        let allowed = own().filter(is_in).count()..=own().count();
        ensure(allowed.contains(&(readings as usize)), Invariant::UploadsCountOnce, || {
            format!("v{vehicle} has {readings} readings, for {allowed:?} scans")
        })
    }

    /// Under plain fusion, no delivered scan is clearly later than the one that a cell is from.
    pub(crate) fn check_bays(&self, master: &OccupancyGrid) -> Checked {
        // An outbox file is dated by one call, aged by a second, and delivered by a third.
        let slack_ms = 3 * self.longest_delay_ms + self.time_error_ms;
        for &cell in hall::bay_cells() {
            let sightings = self.scans.iter().filter_map(|scan| Some((scan, scan.state_of(cell)?)));
            let sightings: Vec<_> = sightings.collect();
            let is_delivered = |scan: &Scan| matches!(scan.fate, Fate::Delivered { .. });
            let latest_ms = sightings.iter().rfind(|it| is_delivered(it.0)).map(|it| it.0.taken_ms);
            let state = master.values()[cell];
            let is_as_at_first = latest_ms.is_none() && state == Occupancy::Free;
            let may_have_won =
                |scan: &Scan| latest_ms.is_none_or(|ms| ms <= scan.taken_ms + slack_ms);
            let is_as_seen =
                sightings.iter().any(|&(scan, seen)| seen == state && may_have_won(scan));
            ensure(is_as_at_first || is_as_seen, Invariant::MapIsRight, || {
                let cell = hall::frame().cell_at(cell);
                format!("{cell:?} is {state:?}, but was seen otherwise at {latest_ms:?} ms")
            })?;
        }
        Ok(())
    }

    /// With judging, no scan from a wrong pose has changed the hall itself.
    pub(crate) fn check_walls(master: &OccupancyGrid) -> Checked {
        let first = hall::first_map();
        let is_wrong = |&cell: &usize| {
            master.values()[cell] != first.values()[cell] && !hall::bay_cells().contains(&cell)
        };
        let wrong = (0..first.values().len()).filter(is_wrong);
        let wrong: Vec<_> = wrong.map(|cell| first.frame().cell_at(cell)).collect();
        ensure(wrong.is_empty(), Invariant::MapIsRight, || format!("{wrong:?} have changed"))
    }

    fn outbox_of(&mut self, vehicle: usize) -> impl Iterator<Item = &mut Scan> {
        let own = self.scans.iter_mut().rev().filter(move |scan| scan.vehicle == vehicle);
        own.take_while(|scan| scan.fate == Fate::InOutbox)
    }
}

impl Scan {
    fn state_of(&self, cell: usize) -> Option<Occupancy> {
        if self.seen.occupied.contains(cell) {
            return Some(Occupancy::Occupied);
        }
        self.seen.free.contains(cell).then_some(Occupancy::Free)
    }
}
