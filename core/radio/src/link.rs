use std::time::Duration;

use crate::AccessPoint;
use crate::footprint::Reach;

/// The kind of radio that an access point has.
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    Hash,
    serde::Deserialize,
    strum::Display,
    strum::EnumString,
    strum::VariantNames,
)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Technology {
    /// IEEE 802.11 below 7 GHz.
    #[default]
    Wifi,
    /// 5G New Radio below 6 GHz.
    #[strum(serialize = "5g")]
    #[serde(rename = "5g")]
    FiveG,
    /// IEEE 802.11ad at 60 GHz: short, fast, limited to a sector and stopped by any wall.
    Wigig,
}

/// What a vehicle gets from one access point at one place.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// The access point's place in the site's list.
    pub access_point: usize,
    /// The received signal strength.
    pub signal_dbm: f64,
    /// The throughput in each direction, in megabits a second.
    pub rate_mbps: f64,
    /// The delay in one direction.
    pub latency: Duration,
}

/// Typical figures for a technology, at the edge of coverage and at best.
struct Profile {
    edge_dbm: f64,
    edge_mbps: f64,
    peak_mbps: f64,
    edge_latency_ms: f64,
    best_latency_ms: f64,
    handover_gap_ms: u64,
}

impl Link {
    /// The rate follows Shannon's law, with signal and noise equal at the edge of coverage.
    pub(crate) fn new(index: usize, access_point: &AccessPoint, reach: Reach) -> Self {
        let profile = access_point.technology.profile();
        let share_of_range = (reach.distance.max(0.5) / reach.range).min(1.0);
        let signal_to_noise = share_of_range.powf(-access_point.path_loss_exponent);
        let latency_ms = profile.best_latency_ms
            + (profile.edge_latency_ms - profile.best_latency_ms) * share_of_range;
        Self {
            access_point: index,
            signal_dbm: access_point.edge_dbm() + 10.0 * signal_to_noise.log10(),
            rate_mbps: (profile.edge_mbps * (1.0 + signal_to_noise).log2()).min(profile.peak_mbps),
            latency: Duration::from_secs_f64(latency_ms / 1e3),
        }
    }
}

impl Technology {
    /// How long no bytes flow when a vehicle changes to an access point of this kind.
    pub fn handover_gap(self) -> Duration {
        Duration::from_millis(self.profile().handover_gap_ms)
    }

    pub(crate) fn edge_dbm(self) -> f64 {
        self.profile().edge_dbm
    }

    fn profile(self) -> Profile {
        let (edge_dbm, edge_mbps, peak_mbps, edge_latency_ms, best_latency_ms, handover_gap_ms) =
            match self {
                Self::Wifi => (-80.0, 6.0, 150.0, 8.0, 2.0, 150),
                Self::FiveG => (-105.0, 10.0, 100.0, 12.0, 5.0, 50),
                Self::Wigig => (-68.0, 385.0, 2000.0, 2.0, 1.0, 100),
            };
        Profile {
            edge_dbm,
            edge_mbps,
            peak_mbps,
            edge_latency_ms,
            best_latency_ms,
            handover_gap_ms,
        }
    }
}
