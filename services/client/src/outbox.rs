//! What a vehicle has seen and not yet delivered.

use std::collections::BTreeMap;
use std::time::Duration;

use radioway_grid::{Cell, Frame, Grid, Occupancy, Point};
use radioway_mapping::Observation;
use radioway_radio::{LinkLog, LinkRecord, Signal};
use tokio::time::Instant;

use crate::batch::Batch;

/// Keeps only the latest sighting of each cell, which is all that fusion would keep. So it never
/// holds more than one number a cell, however long an outage lasts, and nothing has to be dropped.
#[derive(Debug)]
pub(crate) struct Outbox {
    /// Zero where nothing waits. Otherwise the milliseconds since [`PAST_MS`] before `origin`, doubled,
    /// plus one if occupied: a later sighting has the larger number.
    sightings: Grid<u64>,
    /// For each stretch of [`BLOCK`] cells, whether any of them waits.
    waiting: Vec<bool>,
    /// Timed like the sightings.
    links: LinkLog,
    origin: Instant,
    /// The latest moment that has gone in.
    latest: u64,
    readings: u32,
}

const BLOCK: usize = 256;
/// These keep an upload within the service's limits, and to about a megabyte.
const MAX_MOMENTS: usize = 4096;
const MAX_LINKS: usize = 16_384;
const MAX_RUNS: usize = 250_000;

/// Lets observations be dated from before the outbox was made.
const PAST_MS: u64 = 1 << 40;

impl Outbox {
    pub(crate) fn new(frame: Frame, now: Instant) -> Self {
        let waiting = vec![false; frame.cell_count().div_ceil(BLOCK)];
        Self {
            sightings: Grid::filled(frame, 0),
            waiting,
            links: LinkLog::default(),
            origin: now,
            latest: 0,
            readings: 0,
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
        self.latest = self.latest.max(moment);
        self.readings = self.readings.saturating_add(1);
    }

    pub(crate) fn add_link(&mut self, position: Point, signal: Option<Signal>, at: Instant) {
        self.links.insert(LinkRecord { position, time_ms: self.moment(at), signal }, 0);
    }

    /// The number of readings that have gone in, and not yet come out.
    pub(crate) fn readings(&self) -> u32 {
        self.readings
    }

    pub(crate) fn holds(&self, cell: Cell) -> bool {
        self.sightings[cell] != 0
    }

    /// Drops the sightings of this run that are `unwanted`. Those from before the outbox was made
    /// were judged by an earlier run, and stay. The readings are still counted.
    pub(crate) fn discard(&mut self, unwanted: impl Fn(Cell, Occupancy) -> bool) {
        let frame = *self.sightings.frame();
        for (index, sighting) in self.sightings.values_mut().iter_mut().enumerate() {
            let state = if *sighting & 1 == 1 { Occupancy::Occupied } else { Occupancy::Free };
            if *sighting >> 1 >= PAST_MS && unwanted(frame.cell_at(index), state) {
                *sighting = 0;
            }
        }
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
        let (moments, _) = self.sightings_until(|_, _| false);
        self.batch(moments, self.links.records().map(|(record, _)| record.clone()), self.readings)
    }

    /// Takes as much as fits one upload. The readings count towards the batch that empties it.
    pub(crate) fn take(&mut self) -> Batch {
        let (moments, end) =
            self.sightings_until(|moments, runs| moments + BLOCK > MAX_MOMENTS || runs > MAX_RUNS);
        let blocks = self.sightings.values_mut().chunks_mut(BLOCK).zip(&mut self.waiting);
        for (sightings, waiting) in blocks.take(end).filter(|(_, waiting)| **waiting) {
            sightings.fill(0);
            *waiting = false;
        }
        let emptied = end == self.waiting.len();
        let readings = if emptied { std::mem::take(&mut self.readings) } else { 0 };

        let links = std::mem::take(&mut self.links);
        let mut records = links.records().map(|(record, _)| record.clone());
        let batch = self.batch(moments, records.by_ref().take(MAX_LINKS), readings);
        records.for_each(|record| self.links.replace(record, 0));
        batch
    }

    fn batch(
        &self,
        moments: BTreeMap<u64, Observation>,
        links: impl Iterator<Item = LinkRecord>,
        readings: u32,
    ) -> Batch {
        let link =
            |record: LinkRecord| (self.instant(record.time_ms), record.position, record.signal);
        let observations = moments.into_iter().map(|(moment, seen)| (self.instant(moment), seen));
        let (observations, links) = (observations.collect(), links.map(link).collect());
        Batch { observations, links, readings, itinerary: None }
    }

    /// The sightings by moment, until so many moments and runs are `enough`, and the block at which
    /// they end.
    fn sightings_until(
        &self,
        enough: impl Fn(usize, usize) -> bool,
    ) -> (BTreeMap<u64, Observation>, usize) {
        let mut moments = BTreeMap::<u64, Observation>::new();
        let mut runs = 0;
        let blocks = self.sightings.values().chunks(BLOCK).enumerate();
        for (block, sightings) in blocks.filter(|&(block, _)| self.waiting[block]) {
            if enough(moments.len(), runs) {
                return (moments, block);
            }
            let mut end = block * BLOCK;
            for run in sightings.chunk_by(|a, b| a == b) {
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

    fn moment(&self, instant: Instant) -> u64 {
        moment_ms(self.origin, instant)
    }

    fn instant(&self, moment: u64) -> Instant {
        match moment.checked_sub(PAST_MS) {
            Some(after) => self.origin + Duration::from_millis(after),
            None => self.origin - Duration::from_millis(PAST_MS - moment),
        }
    }
}

/// The milliseconds since [`PAST_MS`] before `origin`. It is never zero.
pub(crate) fn moment_ms(origin: Instant, instant: Instant) -> u64 {
    let ms = |duration: Duration| duration.as_millis() as u64;
    (PAST_MS + ms(instant - origin)).saturating_sub(ms(origin - instant)).max(1)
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

        let batch = outbox.take();
        assert_eq!(batch.observations, [(start, free(100..250)), (later, free(250..400))]);
        assert_eq!((batch.readings, outbox.readings()), (2, 0));
        assert!(outbox.take().observations.is_empty());
    }

    #[test]
    fn a_long_outage_leaves_in_several_uploads() {
        let start = Instant::now();
        let mut outbox = Outbox::new(Frame::new(100, 100, 0.1, Pose::default()).unwrap(), start);
        for i in 0..10_000 {
            outbox.add(&free(i..i + 1), start + Duration::from_secs(i as u64));
        }
        let batches: Vec<_> =
            std::iter::from_fn(|| (outbox.readings() > 0).then(|| outbox.take())).collect();
        assert!(batches.iter().all(|batch| batch.observations.len() <= MAX_MOMENTS));
        assert_eq!(batches.iter().map(|batch| batch.observations.len()).sum::<usize>(), 10_000);
        assert_eq!(batches.iter().map(|batch| batch.readings).sum::<u32>(), 10_000);
    }
}
