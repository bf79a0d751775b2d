use crate::{InvalidValue, Point, Pose, Sweep};

/// One sweep of a planar lidar, with ranges as in ROS (REP 117).
///
/// A range below `range_max_m` is a return. That range itself, or any above it, means that nothing
/// is within reach. NaN, and any range below `range_min_m`, says nothing.
#[derive(Debug, Clone, PartialEq)]
pub struct LaserScan {
    pose: Pose,
    angle_min: f64,
    angle_increment: f64,
    range_min_m: f32,
    range_max_m: f32,
    ranges_m: Vec<f32>,
}

/// One usable reading of a [`LaserScan`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Beam {
    /// The beam's heading in the map frame.
    pub yaw: f64,
    /// How far it got.
    pub range_m: f64,
    /// Whether it ended on something, and not at the limit of its range.
    pub hit: bool,
}

impl LaserScan {
    /// The most beams in one scan.
    pub const MAX_BEAMS: usize = 16_384;

    /// No lidar measures less than this, and some give their error codes as ranges below it.
    const LEAST_RANGE_M: f32 = 0.02;

    /// `pose` is the sensor's. Beam `i` points at `angle_min + i * angle_increment` from its yaw.
    pub fn new(
        pose: Pose,
        angle_min: f64,
        angle_increment: f64,
        range_max_m: f32,
        ranges_m: Vec<f32>,
    ) -> Result<Self, InvalidValue> {
        pose.checked().map_err(|error| error.within("pose"))?;
        InvalidValue::check("angle_min_rad", angle_min, -7.0..=7.0)?;
        InvalidValue::check("angle_increment_rad", angle_increment, -7.0..=7.0)?;
        InvalidValue::check("range_max_m", range_max_m, 0.01..=1000.0)?;
        InvalidValue::check("ranges_m.length", ranges_m.len(), 0..=Self::MAX_BEAMS)?;
        Ok(Self { pose, angle_min, angle_increment, range_min_m: 0.0, range_max_m, ranges_m })
    }

    /// The same scan, from a sensor that cannot measure less than `range_min_m`. Readings below
    /// 2 cm say nothing in any case.
    ///
    /// # Errors
    ///
    /// Unless `range_min_m` lies between 0 and the sensor's reach.
    pub fn with_range_min(self, range_min_m: f32) -> Result<Self, InvalidValue> {
        InvalidValue::check("range_min_m", range_min_m, 0.0..=self.range_max_m)?;
        Ok(Self { range_min_m, ..self })
    }

    /// Where the sensor was.
    pub fn pose(&self) -> Pose {
        self.pose
    }

    /// The first beam's angle from the sensor's yaw.
    pub fn angle_min(&self) -> f64 {
        self.angle_min
    }

    /// The angle from each beam to the next.
    pub fn angle_increment(&self) -> f64 {
        self.angle_increment
    }

    /// The least that the sensor can measure, or 0 if that was not given.
    pub fn range_min_m(&self) -> f32 {
        self.range_min_m
    }

    /// The sensor's reach.
    pub fn range_max_m(&self) -> f32 {
        self.range_max_m
    }

    /// The readings as the sensor gave them.
    pub fn ranges_m(&self) -> &[f32] {
        &self.ranges_m
    }

    /// The readings that say something.
    pub fn beams(&self) -> impl Iterator<Item = Beam> {
        let least_m = self.range_min_m.max(Self::LEAST_RANGE_M);
        let usable = self.ranges_m.iter().enumerate().filter(move |(_, range)| **range >= least_m);
        usable.map(|(i, &range)| Beam {
            yaw: self.pose.yaw + self.angle_min + i as f64 * self.angle_increment,
            range_m: f64::from(range.min(self.range_max_m)),
            hit: range < self.range_max_m,
        })
    }

    /// Where beams ended on something, in the map frame.
    pub fn returns(&self) -> impl Iterator<Item = Point> {
        let hits = self.beams().filter(|beam| beam.hit);
        let mut sweep = Sweep::default();
        hits.map(move |beam| sweep.moved(self.pose.position, beam.yaw, beam.range_m))
    }
}
