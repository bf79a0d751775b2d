//! Where a vehicle believes that it is.

use radioway_grid::{Point, Pose};
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use crate::Lidar;

/// The error of a vehicle's pose, in x, y and yaw. It changes only with a scan, as a localiser's does.
#[derive(Debug, Default)]
pub(super) struct Localisation {
    /// The noise, in standard deviations. `None` before the first scan.
    drift: Option<[f64; 3]>,
    /// What an event adds from the next scan on.
    pub(super) fault: [f64; 3],
    error: [f64; 3],
}

/// The share of its error that a pose keeps from one scan to the next: it halves in about 1.6 s.
const CORRELATION: f64 = 0.9;

impl Localisation {
    /// Moves the error on by one scan. Without a `lidar` to take the noise from, there is none.
    pub(super) fn update(&mut self, lidar: Option<&Lidar>, rng: &mut Pcg64) {
        self.error = self.fault;
        let Some(lidar) = lidar else { return };
        let fresh: [f64; 3] = std::array::from_fn(|_| rng.sample(StandardNormal));
        let renewed = (1.0 - CORRELATION * CORRELATION).sqrt();
        let drift = self.drift.map_or(fresh, |last| {
            std::array::from_fn(|i| CORRELATION * last[i] + renewed * fresh[i])
        });
        self.drift = Some(drift);
        let sigmas =
            [lidar.position_noise_m, lidar.position_noise_m, lidar.heading_noise_deg.to_radians()];
        (0..3).for_each(|i| self.error[i] += sigmas[i] * drift[i]);
    }

    /// Where the vehicle would place something that is truly at `point`, close by.
    pub(super) fn believed(&self, point: Point) -> Point {
        Point::new(point.x + self.error[0], point.y + self.error[1])
    }

    pub(super) fn believed_pose(&self, pose: Pose) -> Pose {
        Pose { position: self.believed(pose.position), yaw: pose.yaw + self.error[2] }
    }

    /// The inverse of [`Localisation::believed`].
    pub(super) fn truly(&self, believed: Point) -> Point {
        Point::new(believed.x - self.error[0], believed.y - self.error[1])
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::Sensors;

    #[test]
    fn a_real_pose_is_3_cm_and_a_quarter_degree_off_and_drifts() {
        let lidar = Lidar::default().with_errors_of(Sensors::Real);
        let mut rng = Pcg64::seed_from_u64(1);
        let mut localisation = Localisation::default();
        let errors: Vec<_> = (0..50_000)
            .map(|_| {
                localisation.update(Some(&lidar), &mut rng);
                localisation.error
            })
            .collect();
        let rms = |part: &dyn Fn(&[[f64; 3]]) -> f64| {
            (errors.windows(2).map(|pair| part(pair).powi(2)).sum::<f64>() / 50_000.0).sqrt()
        };
        assert!((rms(&|pair| pair[0][0]) - 0.03).abs() < 0.002);
        assert!((rms(&|pair| pair[0][2].to_degrees()) - 0.25).abs() < 0.02);
        assert!(rms(&|pair| pair[1][0] - pair[0][0]) < 0.015);
    }
}
