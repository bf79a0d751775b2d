//! A vehicle's size and limits.

use radioway_grid::InvalidValue;
use serde::Deserialize;
use serde_json::{Value, json};

/// What we take from a factsheet.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Factsheet {
    /// The radius of a circle around the vehicle's position that holds all of it. That is by its envelopes
    /// if it has some, and else half the diagonal of its width and length.
    pub radius_m: f64,
    /// Its top speed.
    pub speed_mps: f64,
    /// The most nodes that one message may have.
    pub max_nodes: Option<usize>,
    /// The longest that an id may be.
    pub max_id_length: Option<usize>,
    /// Whether ids must be numbers.
    pub needs_numerical_ids: bool,
    /// The least time from one order to the next.
    pub min_order_interval_s: f64,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Sheet {
    physical_parameters: Physical,
    protocol_limits: Option<Limits>,
    #[serde(alias = "mobileRobotGeometry")]
    agv_geometry: Option<Geometry>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Physical {
    #[serde(alias = "maximumSpeed")]
    speed_max: f64,
    width: f64,
    length: f64,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase", default)]
struct Limits {
    #[serde(alias = "maximumStringLengths")]
    max_string_lens: StringLimits,
    #[serde(alias = "maximumArrayLengths")]
    max_array_lens: ArrayLimits,
    timing: Timing,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
struct StringLimits {
    #[serde(alias = "maximumIdLength")]
    id_len: Option<usize>,
    id_numerical_only: Option<bool>,
}

#[derive(Default, Deserialize)]
struct ArrayLimits {
    #[serde(rename = "order.nodes")]
    nodes: Option<usize>,
    #[serde(rename = "order.edges")]
    edges: Option<usize>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Timing {
    #[serde(alias = "minimumOrderInterval")]
    min_order_interval: Option<f64>,
}

#[derive(Deserialize)]
struct Geometry {
    envelopes2d: Option<Vec<Envelope>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Envelope {
    #[serde(alias = "vertices")]
    polygon_points: Vec<Corner>,
}

#[derive(Deserialize)]
struct Corner {
    x: f64,
    y: f64,
}

/// A round vehicle's envelope has so many corners.
const CORNERS: u32 = 12;

impl Factsheet {
    /// That of a vehicle with no limits on its messages.
    pub fn new(radius_m: f64, speed_mps: f64) -> Self {
        Self { radius_m, speed_mps, ..Self::default() }
    }

    /// The whole factsheet of a round, simulated vehicle.
    pub(crate) fn to_json(&self) -> Value {
        let corner = |number: u32| {
            let (sin, cos) =
                (std::f64::consts::TAU * f64::from(number) / f64::from(CORNERS)).sin_cos();
            json!({"x": self.radius_m * cos, "y": self.radius_m * sin})
        };
        let corners: Vec<_> = (0..CORNERS).map(corner).collect();
        let action = |name: &str| json!({"actionType": name, "actionScopes": ["NODE"], "pauseAllowed": true, "cancelAllowed": true});
        json!({
            "typeSpecification": {
                "seriesName": "simulated",
                "agvKinematic": "OMNI",
                "agvClass": "CARRIER",
                "maxLoadMass": 0,
                "localizationTypes": ["NATURAL"],
                "navigationTypes": ["VIRTUAL_LINE_GUIDED"],
            },
            "physicalParameters": {
                "speedMin": 0,
                "speedMax": self.speed_mps,
                "accelerationMax": 100,
                "decelerationMax": 100,
                "heightMin": 0,
                "heightMax": 0,
                "width": 2.0 * self.radius_m,
                "length": 2.0 * self.radius_m,
            },
            "protocolLimits": {
                "maxStringLens": {
                    "idLen": self.max_id_length.unwrap_or(0),
                    "idNumericalOnly": self.needs_numerical_ids,
                },
                "maxArrayLens": {"order.nodes": self.max_nodes.unwrap_or(0)},
                "timing": {"minOrderInterval": self.min_order_interval_s, "minStateInterval": 0},
            },
            "protocolFeatures": {"optionalParameters": [], "agvActions": [action("pick"), action("drop")]},
            "agvGeometry": {"envelopes2d": [{"set": "body", "polygonPoints": corners}]},
            "loadSpecification": {},
        })
    }
}

impl TryFrom<Sheet> for Factsheet {
    type Error = InvalidValue;

    fn try_from(sheet: Sheet) -> Result<Self, InvalidValue> {
        let Physical { speed_max, width, length } = sheet.physical_parameters;
        InvalidValue::check("physicalParameters.speedMax", speed_max, 0.001..=1000.0)?;
        InvalidValue::check("physicalParameters.width", width, 0.01..=20.0)?;
        InvalidValue::check("physicalParameters.length", length, 0.01..=20.0)?;
        let envelopes = sheet.agv_geometry.and_then(|geometry| geometry.envelopes2d);
        let corners = envelopes.into_iter().flatten().flat_map(|envelope| envelope.polygon_points);
        let radius_m = match corners.map(|corner| corner.x.hypot(corner.y)).reduce(f64::max) {
            Some(reach_m) => reach_m.max(width.max(length) / 2.0),
            None => width.hypot(length) / 2.0,
        };

        let Limits { max_string_lens, max_array_lens, timing } =
            sheet.protocol_limits.unwrap_or_default();
        // In the standard, a limit of 0 is none.
        let limit = |limit: Option<usize>| limit.filter(|&limit| limit > 0);
        let nodes_by_edges = limit(max_array_lens.edges).map(|edges| edges.saturating_add(1));
        let interval_s = timing.min_order_interval.unwrap_or(0.0);
        Ok(Self {
            // Whole millimetres, so that a rounding error makes no vehicle the largest of its fleet.
            radius_m: (radius_m * 1e3 - 1e-6).ceil() / 1e3,
            speed_mps: speed_max,
            max_nodes: limit(max_array_lens.nodes).into_iter().chain(nodes_by_edges).min(),
            max_id_length: limit(max_string_lens.id_len),
            needs_numerical_ids: max_string_lens.id_numerical_only == Some(true),
            min_order_interval_s: InvalidValue::check(
                "protocolLimits.timing.minOrderInterval",
                interval_s,
                0.0..=60.0,
            )?,
        })
    }
}
