use crate::footprint::Reach;

/// The shape of the radio weight around an access point: the paper's R, between 0 and 1.
///
/// Below, d is the distance to the access point and D its range, both in cells. Every weight is 0
/// beyond the range, and in the access point's own cell.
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
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Weight {
    /// 1.
    OnOff,
    /// 1 / d.
    Amplitude,
    /// 1 - log(d) / log(D).
    Capacity,
    /// (1 - d / D) to the power of 0.2.
    #[default]
    Tent,
}

/// The paper's beta.
const TENT_EXPONENT: f64 = 0.2;

impl Weight {
    pub(crate) fn at(self, Reach { distance, range }: Reach) -> f64 {
        let value = match self {
            _ if distance == 0.0 => 0.0,
            Self::OnOff => 1.0,
            Self::Amplitude => 1.0 / distance,
            Self::Capacity if range <= 1.0 => 0.0,
            Self::Capacity => 1.0 - distance.log2() / range.log2(),
            Self::Tent => (1.0 - distance / range).max(0.0).powf(TENT_EXPONENT),
        };
        value.clamp(0.0, 1.0)
    }
}
