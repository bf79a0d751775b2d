use std::ops::Range;
use std::sync::Arc;

use parking_lot::Mutex;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

/// A server's random numbers. They come from the system, unless a simulation has given a seed.
#[derive(Debug, Clone, Default)]
pub struct Random(Option<Arc<Mutex<StdRng>>>);

impl Random {
    pub(crate) fn seeded(seed: u64) -> Self {
        Self(Some(Arc::new(Mutex::new(StdRng::seed_from_u64(seed)))))
    }

    /// The next number.
    ///
    /// # Panics
    ///
    /// If the range is empty.
    pub fn within(&self, range: Range<u64>) -> u64 {
        match &self.0 {
            Some(seeded) => seeded.lock().random_range(range),
            None => rand::random_range(range),
        }
    }
}
