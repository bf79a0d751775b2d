//! How long a node's work takes, as it has lately been.

use std::time::Duration;

use radioway_detection::WorkTimes;

#[derive(Debug)]
pub(crate) struct Estimates {
    single: WorkTimes,
    /// The time for two images together, for three, and so on up to the largest batch. It is `None`
    /// until such a batch has run.
    batches: Vec<Option<Duration>>,
}

impl Estimates {
    pub(crate) fn new(single: WorkTimes, max_batch: usize) -> Self {
        Self { single, batches: vec![None; max_batch - 1] }
    }

    /// The time for one image, or else for one scan.
    pub(crate) fn of(&self, is_image: bool) -> Duration {
        self.single.of(is_image)
    }

    /// The time for so many images together, if the detector takes that many. Until it has been
    /// measured, a further image is taken to cost as much as one alone, and it never costs more.
    pub(crate) fn of_batch(&self, images: usize) -> Option<Duration> {
        let one = self.of(true);
        let with_one_more = |fewer: Duration, measured: &Option<Duration>| {
            measured.unwrap_or(Duration::MAX).min(fewer + one)
        };
        Some(self.batches.get(..images - 1)?.iter().fold(one, with_one_more))
    }

    /// Learns from `tasks` of one kind that ran together.
    pub(crate) fn learn(&mut self, is_image: bool, tasks: usize, took: Duration) {
        // A busy node runs only batches, and must still notice when it has become slower or faster.
        let alone = self.of(is_image).clamp(took / tasks as u32, took);
        self.single.learn(is_image, alone);
        if let Some(batch) = tasks.checked_sub(2).and_then(|index| self.batches.get_mut(index)) {
            // It moves by an eighth, as the times of single tasks do.
            *batch = Some(batch.map_or(took, |before| (before * 7 + took) / 8));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MS: Duration = Duration::from_millis(1);

    #[test]
    fn batches_are_reckoned_from_the_largest_that_was_measured() {
        let mut times = Estimates::new(WorkTimes::new(MS, 10 * MS), 4);
        times.learn(true, 3, 14 * MS);
        let batches = [1, 2, 3, 4, 5].map(|images| Some(times.of_batch(images)?.as_millis()));
        assert_eq!(batches, [Some(10), Some(20), Some(14), Some(24), None]);
    }

    #[test]
    fn slow_batches_raise_the_time_of_one_image() {
        let mut times = Estimates::new(WorkTimes::new(MS, 10 * MS), 2);
        times.learn(true, 2, 180 * MS);
        assert_eq!(times.of(true), 20 * MS);
    }
}
