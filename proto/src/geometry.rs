use radioway_detection::Rectangle;
use radioway_grid::{Frame, InvalidValue, LaserScan, Point, Pose};
use radioway_mapping::Footprint;

use crate::{required, v1};

impl From<Point> for v1::Point {
    fn from(point: Point) -> Self {
        Self { x_m: point.x, y_m: point.y }
    }
}

impl TryFrom<v1::Point> for Point {
    type Error = InvalidValue;

    fn try_from(message: v1::Point) -> Result<Self, InvalidValue> {
        InvalidValue::check("x_m", message.x_m, -Self::LIMIT_M..=Self::LIMIT_M)?;
        InvalidValue::check("y_m", message.y_m, -Self::LIMIT_M..=Self::LIMIT_M)?;
        Ok(Self::new(message.x_m, message.y_m))
    }
}

impl From<Pose> for v1::Pose {
    fn from(pose: Pose) -> Self {
        Self { x_m: pose.position.x, y_m: pose.position.y, yaw_rad: pose.yaw }
    }
}

impl TryFrom<v1::Pose> for Pose {
    type Error = InvalidValue;

    fn try_from(v1::Pose { x_m, y_m, yaw_rad }: v1::Pose) -> Result<Self, InvalidValue> {
        let position = v1::Point { x_m, y_m }.try_into()?;
        Ok(Self { position, yaw: InvalidValue::check("yaw_rad", yaw_rad, -1e9..=1e9)? })
    }
}

impl From<Frame> for v1::MapFrame {
    fn from(frame: Frame) -> Self {
        Self {
            width: frame.width(),
            height: frame.height(),
            resolution_m: frame.resolution_m(),
            origin: Some(frame.origin().into()),
        }
    }
}

impl TryFrom<v1::MapFrame> for Frame {
    type Error = InvalidValue;

    fn try_from(message: v1::MapFrame) -> Result<Self, InvalidValue> {
        Self::new(
            message.width,
            message.height,
            message.resolution_m,
            required("origin", message.origin)?,
        )
    }
}

impl From<&LaserScan> for v1::LaserScan {
    fn from(scan: &LaserScan) -> Self {
        Self {
            pose: Some(scan.pose().into()),
            angle_min_rad: scan.angle_min(),
            angle_increment_rad: scan.angle_increment(),
            range_min_m: scan.range_min_m(),
            range_max_m: scan.range_max_m(),
            ranges_m: scan.ranges_m().to_vec(),
        }
    }
}

impl TryFrom<v1::LaserScan> for LaserScan {
    type Error = InvalidValue;

    fn try_from(message: v1::LaserScan) -> Result<Self, InvalidValue> {
        let pose = required("pose", message.pose)?;
        Self::new(
            pose,
            message.angle_min_rad,
            message.angle_increment_rad,
            message.range_max_m,
            message.ranges_m,
        )?
        .with_range_min(message.range_min_m)
    }
}

impl From<Footprint> for v1::Footprint {
    fn from(footprint: Footprint) -> Self {
        Self { centre: Some(footprint.centre.into()), radius_m: footprint.radius_m }
    }
}

impl TryFrom<v1::Footprint> for Footprint {
    type Error = InvalidValue;

    fn try_from(message: v1::Footprint) -> Result<Self, InvalidValue> {
        let radius_m = InvalidValue::check("radius_m", message.radius_m, 0.0..=Self::MAX_RADIUS_M)?;
        Ok(Self::new(required("centre", message.centre)?, radius_m))
    }
}

impl From<Rectangle> for v1::ScanObject {
    fn from(found: Rectangle) -> Self {
        Self { centre: Some(found.centre.into()), length_m: found.length_m, width_m: found.width_m }
    }
}

impl TryFrom<v1::ScanObject> for Rectangle {
    type Error = InvalidValue;

    fn try_from(message: v1::ScanObject) -> Result<Self, InvalidValue> {
        Ok(Self {
            centre: required("centre", message.centre)?,
            length_m: message.length_m,
            width_m: message.width_m,
        })
    }
}
