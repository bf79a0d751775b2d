//! A queue that gives out places nearly in the order of their costs, in constant time.

use super::network::PlaceId;

/// Within a bucket, the first in is the first out.
pub(super) struct Buckets {
    /// Bucket `n` is at `n % RING`, and holds the costs from `n` to `n + 1` widths.
    ring: Vec<Vec<(u32, f32)>>,
    per_width: f32,
    /// The number of the bucket that is being emptied, and how many have been taken from it.
    current: usize,
    taken: usize,
    waiting: usize,
}

/// A cost that lies further ahead than so many buckets has its turn too early, which costs only time.
const RING: usize = 256;

impl Buckets {
    pub(super) fn new(width: f32) -> Self {
        let ring = vec![Vec::new(); RING];
        Self { ring, per_width: width.recip(), current: 0, taken: 0, waiting: 0 }
    }

    #[inline]
    pub(super) fn push(&mut self, place: PlaceId, cost: f32) {
        let number = ((cost * self.per_width) as u32 as usize).min(self.current + RING - 1);
        self.ring[number.max(self.current) % RING].push((place as u32, cost));
        self.waiting += 1;
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<(PlaceId, f32)> {
        self.waiting = self.waiting.checked_sub(1)?;
        loop {
            let bucket = &mut self.ring[self.current % RING];
            if let Some(&(place, cost)) = bucket.get(self.taken) {
                self.taken += 1;
                return Some((place as PlaceId, cost));
            }
            bucket.clear();
            self.current += 1;
            self.taken = 0;
        }
    }
}
