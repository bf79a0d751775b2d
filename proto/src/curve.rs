use radioway_grid::{InvalidValue, Pose};
use radioway_planner::{Curve, CurvePoint, Smoothing, TightTurn};

use crate::{each, required, v1};

impl From<Smoothing> for v1::Smoothing {
    fn from(smoothing: Smoothing) -> Self {
        Self {
            turn_radius_m: smoothing.turn_radius_m,
            start_yaw_rad: smoothing.start_yaw_rad,
            goal_yaw_rad: smoothing.goal_yaw_rad,
            acceleration_mps2: Some(smoothing.acceleration_mps2),
            turn_rate_radps: Some(smoothing.turn_rate_radps),
            full_clearance: smoothing.full_clearance,
        }
    }
}

impl TryFrom<v1::Smoothing> for Smoothing {
    type Error = InvalidValue;

    fn try_from(message: v1::Smoothing) -> Result<Self, InvalidValue> {
        let mut smoothing = Self::default();
        smoothing.turn_radius_m = message.turn_radius_m;
        smoothing.start_yaw_rad = message.start_yaw_rad;
        smoothing.goal_yaw_rad = message.goal_yaw_rad;
        smoothing.acceleration_mps2 =
            message.acceleration_mps2.unwrap_or(smoothing.acceleration_mps2);
        smoothing.turn_rate_radps = message.turn_rate_radps.unwrap_or(smoothing.turn_rate_radps);
        smoothing.full_clearance = message.full_clearance;
        smoothing.checked()
    }
}

impl From<Curve> for v1::Curve {
    fn from(curve: Curve) -> Self {
        let point = |point: CurvePoint| v1::CurvePoint {
            pose: Some(Pose { position: point.position, yaw: point.yaw_rad }.into()),
            speed_mps: point.speed_mps,
        };
        let tight_turn = |turn: TightTurn| v1::TightTurn {
            position: Some(turn.position.into()),
            along_m: turn.along_m,
            radius_m: turn.radius_m,
        };
        let Curve { points, tight_turns, figures, .. } = curve;
        Self {
            points: points.into_iter().map(point).collect(),
            tight_turns: tight_turns.into_iter().map(tight_turn).collect(),
            length_m: figures.length_m,
            radio_m: figures.radio_m,
            cost_m: figures.cost_m,
            duration_s: figures.duration_s,
            covered_fraction: figures.covered_fraction,
            longest_outage_m: figures.longest_outage_m,
            handovers: figures.handovers,
            forecast: figures.forecast.into_iter().map(Into::into).collect(),
        }
    }
}

impl TryFrom<v1::Curve> for Curve {
    type Error = InvalidValue;

    fn try_from(message: v1::Curve) -> Result<Self, InvalidValue> {
        let mut curve = Self::default();
        curve.points = each("points", message.points, usize::MAX)?;
        curve.tight_turns = each("tight_turns", message.tight_turns, usize::MAX)?;
        let figures = &mut curve.figures;
        figures.length_m = message.length_m;
        figures.radio_m = message.radio_m;
        figures.cost_m = message.cost_m;
        figures.duration_s = message.duration_s;
        figures.covered_fraction = message.covered_fraction;
        figures.longest_outage_m = message.longest_outage_m;
        figures.handovers = message.handovers;
        figures.forecast = message.forecast.into_iter().map(Into::into).collect();
        Ok(curve)
    }
}

impl TryFrom<v1::CurvePoint> for CurvePoint {
    type Error = InvalidValue;

    fn try_from(message: v1::CurvePoint) -> Result<Self, InvalidValue> {
        let pose: Pose = required("pose", message.pose)?;
        let mut point = Self::default();
        point.position = pose.position;
        point.yaw_rad = pose.yaw;
        point.speed_mps = InvalidValue::check("speed_mps", message.speed_mps, 0.0..=1e3)?;
        Ok(point)
    }
}

impl TryFrom<v1::TightTurn> for TightTurn {
    type Error = InvalidValue;

    fn try_from(message: v1::TightTurn) -> Result<Self, InvalidValue> {
        let mut turn = Self::default();
        turn.position = required("position", message.position)?;
        turn.along_m = message.along_m;
        turn.radius_m = message.radius_m;
        Ok(turn)
    }
}
