//! What a vehicle has seen and not yet delivered.

use std::collections::BTreeMap;
use std::time::Duration;

use radioway_grid::{Cell, Frame, Grid, Occupancy, OccupancyGrid, Point};
use radioway_mapping::Observation;
use radioway_radio::{LinkLog, LinkRecord, Signal};
use tokio::time::Instant;

use crate::batch::{Batch, LINK_BYTES, MAX_AGE, OBSERVATION_BYTES, RUN_BYTES};
use crate::fleet_clock::CLOCK_ERROR_MS;
use crate::spells::Spells;

/// Keeps only the latest sighting of each cell, which is all that fusion would keep. So it never
/// holds more than one number a cell, however long an outage lasts, and nothing has to be dropped.
#[derive(Debug)]
pub(crate) struct Outbox {
    /// Zero where nothing waits. Otherwise the milliseconds since [`PAST_MS`] before `origin`, doubled,
    /// plus one if occupied: a later sighting has the larger number.
    sightings: Grid<u64>,
    /// For each stretch of [`BLOCK`] cells, whether any of them waits.
    waiting: Vec<bool>,
    /// The cells that the vehicle has stood on. Others may have drawn it there until it left, which only the
    /// exact time of its next sighting can undo.
    trodden: Grid<bool>,
    /// Timed like the sightings.
    links: LinkLog,
    origin: Instant,
    /// The latest moment that has gone in.
    latest: u64,
    spells: Spells,
    readings: u32,
    pass: Option<Pass>,
    /// Whether the sightings of earlier runs were judged without the master map.
    pub(crate) is_past_drawn_blind: bool,
}

/// One way through the map, from its first cell to its last. It may take many uploads.
#[derive(Debug, Clone, Copy)]
struct Pass {
    next_block: usize,
    /// The readings that waited when it began. They have all left when it ends.
    readings: u32,
}

const BLOCK: usize = 256;
/// These keep an upload within the service's limits.
const MAX_MOMENTS: usize = 4096;
const MAX_LINKS: usize = 16_384;

/// Lets observations be dated from before the outbox was made.
const PAST_MS: u64 = 1 << 40;

impl Outbox {
    pub(crate) fn new(frame: Frame, now: Instant) -> Self {
        let waiting = vec![false; frame.cell_count().div_ceil(BLOCK)];
        Self {
            sightings: Grid::filled(frame, 0),
            waiting,
            trodden: Grid::filled(frame, false),
            links: LinkLog::default(),
            origin: now,
            latest: 0,
            spells: Spells::default(),
            readings: 0,
            pass: None,
            is_past_drawn_blind: false,
        }
    }

    /// `observation` must fit the map.
    pub(crate) fn add(&mut self, observation: &Observation, seen_at: Instant) {
        let moment = self.moment(seen_at);
        for (run, seen) in observation.runs() {
            let sighting = moment << 1 | u64::from(seen == Occupancy::Occupied);
            self.waiting[run.start / BLOCK..=(run.end - 1) / BLOCK].fill(true);
            let cells = &mut self.sightings.values_mut()[run];
            if moment > self.latest {
                cells.fill(sighting);
            } else {
                cells.iter_mut().for_each(|old| *old = sighting.max(*old));
            }
        }
        self.spells.note(moment);
        self.latest = self.latest.max(moment);
        self.readings = self.readings.saturating_add(1);
    }

    /// Until they are next taken, the sightings of these cells keep their own times.
    pub(crate) fn tread(&mut self, floor: &Observation) {
        floor.free.iter().for_each(|run| self.trodden.values_mut()[run].fill(true));
    }

    pub(crate) fn add_link(&mut self, position: Point, signal: Option<Signal>, at: Instant) {
        self.links.insert(LinkRecord { position, time_ms: self.moment(at), signal }, 0);
    }

    /// The number of readings that have gone in, and not yet come out.
    pub(crate) fn readings(&self) -> u32 {
        self.readings
    }

    /// Whether no cell and no reading waits.
    pub(crate) fn is_empty(&self) -> bool {
        self.readings == 0 && !self.waiting.contains(&true)
    }

    /// Whether the last batch that was taken left more for the next.
    pub(crate) fn is_in_pass(&self) -> bool {
        self.pass.is_some()
    }

    pub(crate) fn holds(&self, cell: Cell) -> bool {
        self.sightings[cell] != 0
    }

    /// Drops the sightings of this run that are `unwanted`. Those from before the outbox was made
    /// were judged by an earlier run, and stay if that had the master map. The readings are still counted.
    pub(crate) fn discard(&mut self, unwanted: impl Fn(Cell, Occupancy) -> bool) {
        let frame = *self.sightings.frame();
        let first_moment = if self.is_past_drawn_blind { 1 } else { PAST_MS };
        for (index, sighting) in self.sightings.values_mut().iter_mut().enumerate() {
            if *sighting >> 1 >= first_moment && unwanted(frame.cell_at(index), state_of(*sighting))
            {
                *sighting = 0;
            }
        }
    }

    /// Makes what is from before the outbox was made older by what `older_ms` gives for its time, or newer if
    /// that is negative. What would then lie in the future was dated by a wrong clock, and becomes the oldest of all.
    pub(crate) fn age_earlier_runs(&mut self, older_ms: impl Fn(Instant) -> i64) {
        let origin = self.origin;
        let older_ms =
            |moment| older_ms(instant_of(origin, moment)).min(MAX_AGE.as_millis() as i64);
        let future = PAST_MS.saturating_add_signed(CLOCK_ERROR_MS);
        let aged = |moment: u64| match moment.saturating_add_signed(-older_ms(moment)) {
            _ if moment >= PAST_MS => moment,
            aged if aged > future => 1,
            aged => aged.clamp(1, PAST_MS - 1),
        };
        for sighting in self.sightings.values_mut().iter_mut().filter(|sighting| **sighting != 0) {
            *sighting = aged(*sighting >> 1) << 1 | *sighting & 1;
        }
        self.latest = self.latest.max(PAST_MS - 1);
        for (record, _) in std::mem::take(&mut self.links).records() {
            self.links.replace(LinkRecord { time_ms: aged(record.time_ms), ..record.clone() }, 0);
        }
    }

    /// Takes what an earlier run has saved. However young that seems, it is from before the outbox was made.
    pub(crate) fn restore_earlier_run(&mut self, mut batch: Batch) {
        let last = self.instant(PAST_MS - 1);
        let links = batch.links.iter_mut().map(|(at, ..)| at);
        for at in batch.observations.iter_mut().map(|(at, _)| at).chain(links) {
            *at = last.min(*at);
        }
        self.restore(batch);
    }

    /// Puts back what [`Outbox::copy`] gave.
    pub(crate) fn restore(&mut self, batch: Batch) {
        let readings = self.readings.saturating_add(batch.readings);
        batch.observations.iter().for_each(|(at, observation)| self.add(observation, *at));
        batch.links.into_iter().for_each(|(at, place, signal)| self.add_link(place, signal, at));
        self.readings = readings;
    }

    /// All that waits, however much that is.
    pub(crate) fn copy(&self) -> Batch {
        let (moments, _) = self.sightings_until(0, None, |_, _| false);
        self.batch(moments, self.links.records().map(|(record, _)| record.clone()), self.readings)
    }

    /// Takes about `bytes`, from where the last batch ended. The readings count towards the batch that
    /// ends the pass. Sightings that only confirm `master` are dated by their [`Spells`].
    pub(crate) fn take(&mut self, bytes: usize, master: Option<&OccupancyGrid>) -> Batch {
        let pass = self.pass.unwrap_or(Pass { next_block: 0, readings: self.readings });
        let (moments, end) = self.sightings_until(pass.next_block, master, |moments, runs| {
            moments + BLOCK > MAX_MOMENTS || moments * OBSERVATION_BYTES + runs * RUN_BYTES >= bytes
        });
        let trodden = self.trodden.values_mut().chunks_mut(BLOCK);
        let blocks =
            self.sightings.values_mut().chunks_mut(BLOCK).zip(trodden).zip(&mut self.waiting);
        for ((sightings, trodden), waiting) in
            blocks.take(end).skip(pass.next_block).filter(|(_, waiting)| **waiting)
        {
            sightings.fill(0);
            trodden.fill(false);
            *waiting = false;
        }
        let mut batch = self.batch(moments, std::iter::empty(), 0);

        let room = (bytes.saturating_sub(batch.bytes()) / LINK_BYTES).min(MAX_LINKS);
        let links = std::mem::take(&mut self.links);
        let mut records = links.records().map(|(record, _)| record.clone());
        batch.links = records.by_ref().take(room).map(|record| self.link(record)).collect();
        let links_left = records.map(|record| self.links.replace(record, 0)).count();

        self.pass = Some(Pass { next_block: end, ..pass });
        if end == self.waiting.len() && links_left == 0 {
            self.pass = None;
            self.readings -= pass.readings;
            batch.readings = pass.readings;
        }
        self.spells.end(self.waiting.contains(&true));
        batch
    }

    fn link(&self, record: LinkRecord) -> (Instant, Point, Option<Signal>) {
        (self.instant(record.time_ms), record.position, record.signal)
    }

    fn batch(
        &self,
        moments: BTreeMap<u64, Observation>,
        links: impl Iterator<Item = LinkRecord>,
        readings: u32,
    ) -> Batch {
        let observations = moments.into_iter().map(|(moment, seen)| (self.instant(moment), seen));
        let (observations, links) =
            (observations.collect(), links.map(|record| self.link(record)).collect());
        Batch { observations, links, readings, itinerary: None }
    }

    /// The sightings by moment, from a block on until so many moments and runs are `enough`, and the
    /// block at which they end.
    fn sightings_until(
        &self,
        first_block: usize,
        master: Option<&OccupancyGrid>,
        enough: impl Fn(usize, usize) -> bool,
    ) -> (BTreeMap<u64, Observation>, usize) {
        let mut moments = BTreeMap::<u64, Observation>::new();
        let mut runs = 0;
        let blocks = self.sightings.values().chunks(BLOCK).enumerate().skip(first_block);
        for (block, sightings) in blocks.filter(|&(block, _)| self.waiting[block]) {
            if enough(moments.len(), runs) {
                return (moments, block);
            }
            let mut end = block * BLOCK;
            let dated = &mut [0; BLOCK][..sightings.len()];
            dated.copy_from_slice(sightings);
            if let Some(master) = master {
                self.date_confirmations(dated, end, master);
            }
            for run in dated.chunk_by(|a, b| a == b) {
                end += run.len();
                if run[0] != 0 {
                    let Observation { free, occupied } = moments.entry(run[0] >> 1).or_default();
                    if run[0] & 1 == 1 { occupied } else { free }.push(end - run.len()..end);
                    runs += 1;
                }
            }
        }
        (moments, self.waiting.len())
    }

    /// `sightings` begin with the cell whose index is `first`.
    fn date_confirmations(&self, sightings: &mut [u64], first: usize, master: &OccupancyGrid) {
        let cells = master.values()[first..].iter().zip(&self.trodden.values()[first..]);
        // Most cells have the moment of the one before.
        let mut last = (0, 0);
        for (sighting, (&known, &is_trodden)) in sightings.iter_mut().zip(cells) {
            if *sighting != 0 && known == state_of(*sighting) && !is_trodden {
                if last.0 != *sighting {
                    last = (*sighting, self.spells.start_of(*sighting >> 1) << 1 | *sighting & 1);
                }
                *sighting = last.1;
            }
        }
    }

    fn moment(&self, instant: Instant) -> u64 {
        moment_ms(self.origin, instant)
    }

    fn instant(&self, moment: u64) -> Instant {
        instant_of(self.origin, moment)
    }
}

fn state_of(sighting: u64) -> Occupancy {
    if sighting & 1 == 1 { Occupancy::Occupied } else { Occupancy::Free }
}

/// The milliseconds since [`PAST_MS`] before `origin`. It is never zero.
pub(crate) fn moment_ms(origin: Instant, instant: Instant) -> u64 {
    let ms = |duration: Duration| duration.as_millis() as u64;
    (PAST_MS + ms(instant - origin)).saturating_sub(ms(origin - instant)).max(1)
}

/// The inverse of [`moment_ms`].
fn instant_of(origin: Instant, moment: u64) -> Instant {
    match moment.checked_sub(PAST_MS) {
        Some(after) => origin + Duration::from_millis(after),
        None => origin - Duration::from_millis(PAST_MS - moment),
    }
}

#[cfg(test)]
mod tests {
    use radioway_grid::Pose;

    use super::*;

    fn free(cells: std::ops::Range<usize>) -> Observation {
        let mut observation = Observation::default();
        observation.free.push(cells);
        observation
    }

    #[test]
    fn a_later_sighting_replaces_an_earlier_one_and_keeps_its_own_time() {
        let start = Instant::now();
        let later = start + Duration::from_secs(2);
        let mut outbox = Outbox::new(Frame::new(100, 10, 0.1, Pose::default()).unwrap(), start);
        outbox.add(&free(250..400), later);
        outbox.add(&free(100..300), start);

        let batch = outbox.take(usize::MAX, None);
        assert_eq!(batch.observations, [(start, free(100..250)), (later, free(250..400))]);
        assert_eq!((batch.readings, outbox.readings()), (2, 0));
        assert!(outbox.take(usize::MAX, None).observations.is_empty());
    }

    #[test]
    fn what_is_seen_again_unchanged_shares_one_time_and_a_change_keeps_its_own() {
        let start = Instant::now();
        let at = |ms: u64| start + Duration::from_millis(ms);
        let frame = Frame::new(100, 10, 0.1, Pose::default()).unwrap();
        let mut master = Grid::filled(frame, Occupancy::Free);
        master.values_mut()[25] = Occupancy::Occupied;
        let mut outbox = Outbox::new(frame, start);
        for (ms, first) in [(0, 0), (1000, 10), (2900, 20), (3500, 30), (4000, 40)] {
            outbox.add(&free(first..first + 10), at(ms));
        }
        let mut again = free(0..25);
        again.free.push(26..30);
        let expected = [(at(0), again), (at(2900), free(25..26)), (at(3500), free(30..50))];
        assert_eq!(outbox.take(usize::MAX, Some(&master)).observations, expected);

        // Were this dated 3500 too, it would lose to whatever the vehicle has just sent of the same cells.
        outbox.add(&free(40..50), at(4500));
        assert_eq!(outbox.take(usize::MAX, Some(&master)).observations, [(at(4500), free(40..50))]);
    }

    #[test]
    fn what_was_saved_at_the_last_moment_still_gets_its_true_age() {
        let start = Instant::now();
        let mut outbox = Outbox::new(Frame::new(100, 10, 0.1, Pose::default()).unwrap(), start);
        // The vehicle's clock knows of no downtime, and the file is read a little after the start.
        let observations = vec![(start + Duration::from_millis(30), free(0..10))];
        outbox.restore_earlier_run(Batch { observations, ..Default::default() });
        outbox.add(&free(10..20), start);
        outbox.age_earlier_runs(|_| 5000);

        let expected = [(start - Duration::from_millis(5001), free(0..10)), (start, free(10..20))];
        assert_eq!(outbox.take(usize::MAX, None).observations, expected);
    }

    #[test]
    fn a_long_outage_leaves_in_several_uploads() {
        let start = Instant::now();
        let mut outbox = Outbox::new(Frame::new(100, 100, 0.1, Pose::default()).unwrap(), start);
        for i in 0..10_000 {
            outbox.add(&free(i..i + 1), start + Duration::from_secs(i as u64));
        }
        let batches: Vec<_> =
            std::iter::from_fn(|| (outbox.readings() > 0).then(|| outbox.take(usize::MAX, None)))
                .collect();
        assert!(batches.iter().all(|batch| batch.observations.len() <= MAX_MOMENTS));
        assert_eq!(batches.iter().map(|batch| batch.observations.len()).sum::<usize>(), 10_000);
        assert_eq!(batches.iter().map(|batch| batch.readings).sum::<u32>(), 10_000);
    }

    #[test]
    fn a_pass_ends_though_scans_keep_coming_and_counts_only_those_that_it_began_with() {
        let start = Instant::now();
        let mut outbox = Outbox::new(Frame::new(100, 100, 0.1, Pose::default()).unwrap(), start);
        let at = |i: usize| start + Duration::from_secs(i as u64);
        (0..10_000).for_each(|i| outbox.add(&free(i..i + 1), at(i)));
        let mut batches = vec![outbox.take(8000, None)];
        while outbox.is_in_pass() {
            (0..500).for_each(|i| outbox.add(&free(i..i + 1), at(10_000 * batches.len() + i)));
            batches.push(outbox.take(8000, None));
        }
        assert!(batches.iter().all(|batch| batch.bytes() < 16_000));
        assert_eq!(batches.iter().map(|batch| batch.observations.len()).sum::<usize>(), 10_000);
        assert_eq!(batches.iter().map(|batch| batch.readings).sum::<u32>(), 10_000);
        assert_eq!(outbox.readings() as usize, 500 * (batches.len() - 1));
    }
}
