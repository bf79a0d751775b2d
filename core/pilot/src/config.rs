use radioway_grid::InvalidValue;
use radioway_planner::Speeds;

/// The settings of a [`Pilot`](crate::Pilot).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PilotConfig {
    /// The vehicle's radius, which its neighbours are taken to have too. The default is 0.3 m.
    pub radius_m: f64,
    /// The speed at which it drives when nobody is near. The default is 1 m/s.
    pub speed_mps: f64,
    /// Its speed while it has no link, if that is less.
    pub offline_speed_mps: Option<f64>,
    /// The rate that it needs for its full speed. With a lower [rate](crate::Senses::rate_mbps) it drives
    /// at a like share of that, but no slower than offline.
    pub needs_mbps: Option<f64>,
    /// The time from one step to the next, and so the duration of a motion. The default is 0.25 s.
    pub step_s: f64,
    /// The longest that the vehicle may be without a link. If set, it turns back in time.
    pub max_offline_s: Option<f64>,
    /// Seeds the random waits by which vehicles get past each other. Give each vehicle its own.
    pub seed: u64,
}

/// The share of `max_offline_s` that plans may use. The rest is for giving way on the way back.
const PLANNED_OFFLINE_SHARE: f64 = 0.85;
/// The time that is kept in hand for finding the link again at the edge of coverage.
const RECONNECT_RESERVE_S: f64 = 2.0;
/// The share of its range that a vehicle drives away from coverage: half, less a little to spare.
const OUTWARD_SHARE: f64 = 0.45;

impl Default for PilotConfig {
    fn default() -> Self {
        Self {
            radius_m: 0.3,
            speed_mps: 1.0,
            offline_speed_mps: None,
            needs_mbps: None,
            step_s: 0.25,
            max_offline_s: None,
            seed: 0,
        }
    }
}

impl PilotConfig {
    pub(crate) fn check(&self) -> Result<(), InvalidValue> {
        InvalidValue::check("radius_m", self.radius_m, 0.0..=10.0)?;
        InvalidValue::check("speed_mps", self.speed_mps, 0.01..=20.0)?;
        InvalidValue::check("offline_speed_mps", self.offline_mps(), self.speed_mps / 1e3..=20.0)?;
        InvalidValue::check("needs_mbps", self.needs_mbps.unwrap_or(0.0), 0.0..=1e9)?;
        InvalidValue::check("step_s", self.step_s, 0.01..=2.0)?;
        if let Some(max_offline_s) = self.max_offline_s {
            InvalidValue::check("max_offline_s", max_offline_s, 3.0..=1e7)?;
        }
        Ok(())
    }

    pub(crate) fn speeds(&self) -> Speeds {
        let mut speeds = Speeds::default();
        speeds.top_mps = self.speed_mps;
        speeds.offline_mps = self.offline_speed_mps;
        speeds.needs_mbps = self.needs_mbps;
        speeds
    }

    pub(crate) fn offline_mps(&self) -> f64 {
        self.offline_speed_mps
            .map_or(self.speed_mps, |offline_mps| offline_mps.clamp(f64::MIN, self.speed_mps))
    }

    /// How long the vehicle plans to be without a link, at most.
    pub(crate) fn offline_allowance_s(&self) -> Option<f64> {
        self.max_offline_s.map(|limit_s| PLANNED_OFFLINE_SHARE * limit_s - RECONNECT_RESERVE_S)
    }

    /// How far it drives in that time.
    pub(crate) fn max_outage_m(&self) -> Option<f64> {
        self.offline_allowance_s().map(|allowance_s| allowance_s * self.offline_mps())
    }

    /// How far from coverage it can explore, and be back in that time.
    pub(crate) fn max_depth_m(&self) -> Option<f64> {
        self.max_outage_m().map(|outage_m| OUTWARD_SHARE * outage_m)
    }
}
