use std::time::Duration;

/// How long a computer takes for one task of each kind.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct WorkTimes {
    scan: Duration,
    image: Duration,
}

impl WorkTimes {
    /// The time for a scan, and that for an image.
    pub const fn new(scan: Duration, image: Duration) -> Self {
        Self { scan, image }
    }

    /// The time for an image, or else for a scan.
    pub fn of(&self, is_image: bool) -> Duration {
        if is_image { self.image } else { self.scan }
    }

    /// Moves one of the two an eighth of the way towards `took`.
    pub fn learn(&mut self, is_image: bool, took: Duration) {
        let time = if is_image { &mut self.image } else { &mut self.scan };
        *time = (*time * 7 + took) / 8;
    }
}
