use radioway_grid::{Clearance, GaussianFilter, InvalidValue, Point};
use radioway_planner::{Algorithm, PlanError, Query, Route, Rules, Speeds, Stretch};
use radioway_radio::Weight;

use crate::v1::route_rules::Clearance as ClearanceField;
use crate::{each, enum_field, optional, required, v1};

impl From<Rules> for v1::RouteRules {
    fn from(rules: Rules) -> Self {
        let gaussian = |filter: GaussianFilter| {
            ClearanceField::Gaussian(v1::GaussianFilter {
                threshold: filter.threshold(),
                downsample: filter.downsample(),
            })
        };
        let distance = rules.clearance.distance_m().map(ClearanceField::ClearanceM);
        let weight = match rules.weight {
            Weight::OnOff => v1::Weight::OnOff,
            Weight::Amplitude => v1::Weight::Amplitude,
            Weight::Capacity => v1::Weight::Capacity,
            _ => v1::Weight::Tent,
        };
        Self {
            clearance: distance.or(rules.clearance.filter().map(gaussian)),
            unknown_is_free: rules.clearance.unknown_is_free(),
            weight: weight.into(),
            cut_corners: rules.cut_corners,
        }
    }
}

impl TryFrom<v1::RouteRules> for Rules {
    type Error = InvalidValue;

    fn try_from(message: v1::RouteRules) -> Result<Self, InvalidValue> {
        let clearance = match message.clearance {
            None => Clearance::default(),
            Some(ClearanceField::ClearanceM(metres)) => Clearance::distance(metres)?,
            Some(ClearanceField::Gaussian(filter)) => {
                let filter = GaussianFilter::new(filter.threshold, filter.downsample.max(1));
                Clearance::gaussian(filter.map_err(|error| error.within("gaussian"))?)
            }
        };
        let mut rules = Self::default();
        rules.clearance = clearance.with_unknown_free(message.unknown_is_free);
        rules.cut_corners = message.cut_corners;
        rules.weight = match enum_field("weight", message.weight)? {
            v1::Weight::OnOff => Weight::OnOff,
            v1::Weight::Amplitude => Weight::Amplitude,
            v1::Weight::Capacity => Weight::Capacity,
            v1::Weight::Unspecified | v1::Weight::Tent => Weight::Tent,
        };
        Ok(rules)
    }
}

impl From<Query> for v1::RouteQuery {
    fn from(query: Query) -> Self {
        let algorithm = match query.algorithm {
            Algorithm::Od => v1::Algorithm::Od,
            Algorithm::Oa => v1::Algorithm::Oa,
            Algorithm::Wd => v1::Algorithm::Wd,
            Algorithm::Wa => v1::Algorithm::Wa,
            Algorithm::Ws => v1::Algorithm::Ws,
            _ => v1::Algorithm::Unspecified,
        };
        Self {
            from: Some(query.from.into()),
            to: Some(query.to.into()),
            algorithm: algorithm.into(),
            alpha: Some(query.alpha),
            max_outage_m: query.max_outage_m,
            max_detour_percent: query.max_detour_percent,
            handover_penalty_m: query.handover_penalty_m,
            fastest: query.fastest,
            speeds: (query.speeds != Speeds::default()).then(|| query.speeds.into()),
            on_lanes: query.on_lanes,
            smooth: query.smooth.map(Into::into),
        }
    }
}

impl From<Speeds> for v1::Speeds {
    fn from(speeds: Speeds) -> Self {
        let Speeds { top_mps, offline_mps, needs_mbps, .. } = speeds;
        Self { top_mps: Some(top_mps), offline_mps, needs_mbps }
    }
}

impl TryFrom<v1::Speeds> for Speeds {
    type Error = InvalidValue;

    fn try_from(message: v1::Speeds) -> Result<Self, InvalidValue> {
        let mut speeds = Self::default();
        speeds.top_mps = message.top_mps.unwrap_or(speeds.top_mps);
        speeds.offline_mps = message.offline_mps;
        speeds.needs_mbps = message.needs_mbps;
        speeds.checked()
    }
}

impl From<Stretch> for v1::Stretch {
    fn from(stretch: Stretch) -> Self {
        let Stretch { from_m, to_m, access_point, rate_mbps, .. } = stretch;
        Self { from_m, to_m, access_point_id: access_point.unwrap_or_default(), rate_mbps }
    }
}

impl From<v1::Stretch> for Stretch {
    fn from(message: v1::Stretch) -> Self {
        let mut stretch = Self::default();
        stretch.from_m = message.from_m;
        stretch.to_m = message.to_m;
        stretch.rate_mbps = message.rate_mbps;
        stretch.access_point = Some(message.access_point_id).filter(|id| !id.is_empty());
        stretch
    }
}

impl TryFrom<v1::RouteQuery> for Query {
    type Error = InvalidValue;

    fn try_from(message: v1::RouteQuery) -> Result<Self, InvalidValue> {
        let mut query = Self::new(required("from", message.from)?, required("to", message.to)?);
        query.alpha = message.alpha.unwrap_or(query.alpha);
        query.max_outage_m = message.max_outage_m;
        query.max_detour_percent = message.max_detour_percent;
        query.handover_penalty_m = message.handover_penalty_m;
        query.fastest = message.fastest;
        query.speeds = optional("speeds", message.speeds)?.unwrap_or_default();
        query.on_lanes = message.on_lanes;
        query.smooth = optional("smooth", message.smooth)?;
        query.algorithm = match enum_field("algorithm", message.algorithm)? {
            v1::Algorithm::Unspecified => Algorithm::Auto,
            v1::Algorithm::Od => Algorithm::Od,
            v1::Algorithm::Oa => Algorithm::Oa,
            v1::Algorithm::Wd => Algorithm::Wd,
            v1::Algorithm::Wa => Algorithm::Wa,
            v1::Algorithm::Ws => Algorithm::Ws,
        };
        query.checked()
    }
}

impl From<Route> for v1::Route {
    fn from(route: Route) -> Self {
        let points = |points: Vec<Point>| points.into_iter().map(Into::into).collect();
        Self {
            path: points(route.path),
            waypoints: points(route.waypoints),
            length_m: route.length_m,
            radio_m: route.radio_m,
            cost_m: route.cost_m,
            covered_fraction: route.covered_fraction,
            longest_outage_m: route.longest_outage_m,
            handovers: route.handovers,
            forecast: route.forecast.into_iter().map(Into::into).collect(),
            expanded: route.expanded,
            alpha: route.alpha,
            duration_s: route.duration_s,
            lane_ids: route.lanes,
            curve: route.curve.map(Into::into),
        }
    }
}

impl TryFrom<v1::Route> for Route {
    type Error = InvalidValue;

    fn try_from(message: v1::Route) -> Result<Self, InvalidValue> {
        let mut route = Self::default();
        route.path = each("path", message.path, usize::MAX)?;
        route.waypoints = each("waypoints", message.waypoints, usize::MAX)?;
        route.length_m = message.length_m;
        route.radio_m = message.radio_m;
        route.cost_m = message.cost_m;
        route.covered_fraction = message.covered_fraction;
        route.longest_outage_m = message.longest_outage_m;
        route.handovers = message.handovers;
        route.forecast = message.forecast.into_iter().map(Into::into).collect();
        route.expanded = message.expanded;
        route.alpha = message.alpha;
        route.duration_s = message.duration_s;
        route.lanes = message.lane_ids;
        route.curve = optional("curve", message.curve)?;
        Ok(route)
    }
}

impl From<&PlanError> for v1::RouteFailure {
    fn from(error: &PlanError) -> Self {
        use v1::RouteFailureReason as Reason;
        let reason = match error {
            PlanError::NoRoute | PlanError::NoLaneRoute => Reason::NoRoute,
            PlanError::StartBlocked { .. } => Reason::StartBlocked,
            PlanError::GoalBlocked { .. } => Reason::GoalBlocked,
            PlanError::OutsideMap { .. } => Reason::OutsideMap,
            PlanError::OutageInfeasible { .. } => Reason::OutageInfeasible,
            PlanError::SearchLimit => Reason::SearchLimit,
            _ => Reason::Unspecified,
        };
        let mut failure =
            Self { reason: reason.into(), message: error.to_string(), ..Self::default() };
        match *error {
            PlanError::StartBlocked { nearest } | PlanError::GoalBlocked { nearest } => {
                failure.nearest_drivable = nearest.map(Into::into)
            }
            PlanError::OutageInfeasible { min_outage_m } => {
                failure.min_outage_m = Some(min_outage_m)
            }
            _ => {}
        }
        failure
    }
}

impl From<Result<Route, PlanError>> for v1::RouteResult {
    fn from(result: Result<Route, PlanError>) -> Self {
        use v1::route_result::Result as Field;
        let result = match result {
            Ok(route) => Field::Route(route.into()),
            Err(error) => Field::Failure((&error).into()),
        };
        Self { result: Some(result) }
    }
}
