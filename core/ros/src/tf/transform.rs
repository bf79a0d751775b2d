//! Rigid transforms in three dimensions.

use std::ops::Mul;

use glam::{DQuat, DVec3};
use radioway_grid::{InvalidValue, Point, Pose};

use crate::msg;

/// The pose of one frame in another: finite, and with a unit quaternion.
///
/// `a * b` chains them: with `a` the robot on the map and `b` the lidar on the robot, it is the lidar
/// on the map.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Transform {
    pub(crate) translation: DVec3,
    pub(crate) rotation: DQuat,
}

impl Transform {
    /// The pose of a frame in itself.
    pub const IDENTITY: Self = Self { translation: DVec3::ZERO, rotation: DQuat::IDENTITY };

    /// The transform that undoes this one.
    #[must_use]
    pub fn inverse(self) -> Self {
        let rotation = self.rotation.inverse();
        Self { translation: rotation * -self.translation, rotation }
    }

    /// The frame as seen from above: where its origin is, and where its x axis heads.
    pub fn pose(self) -> Pose {
        let ahead = self.rotation * DVec3::X;
        Pose::new(self.translation.x, self.translation.y, ahead.y.atan2(ahead.x))
    }

    /// The transform a `share` of the way to `other`, turning the shorter way round.
    pub(super) fn interpolate(self, other: Self, share: f64) -> Self {
        Self {
            translation: self.translation.lerp(other.translation, share),
            rotation: self.rotation.slerp(other.rotation, share).normalize(),
        }
    }
}

impl Mul for Transform {
    type Output = Self;

    fn mul(self, inner: Self) -> Self {
        Self {
            translation: self.translation + self.rotation * inner.translation,
            rotation: self.rotation * inner.rotation,
        }
    }
}

impl From<Pose> for Transform {
    fn from(pose: Pose) -> Self {
        Self {
            translation: DVec3::new(pose.position.x, pose.position.y, 0.0),
            rotation: DQuat::from_rotation_z(pose.yaw),
        }
    }
}

impl TryFrom<msg::Transform> for Transform {
    type Error = InvalidValue;

    /// Accepts a quaternion that was typed with few digits, such as 0.7 and 0.7.
    fn try_from(message: msg::Transform) -> Result<Self, InvalidValue> {
        let msg::Vector3 { x, y, z } = message.translation;
        for (field, metres) in [("translation.x", x), ("translation.y", y), ("translation.z", z)] {
            InvalidValue::check(field, metres, -Point::LIMIT_M..=Point::LIMIT_M)?;
        }
        let translation = DVec3::new(x, y, z);
        let msg::Quaternion { x, y, z, w } = message.rotation;
        let rotation = DQuat::from_xyzw(x, y, z, w);
        let length = rotation.length();
        if !(0.9..=1.1).contains(&length) {
            let problem = format!("must be a quaternion of length 1, not {length}");
            return Err(InvalidValue::new("rotation", problem));
        }
        Ok(Self { translation, rotation: rotation / length })
    }
}
