//! Messages as ROS 1 writes them: little-endian fields with no padding, and lengths before lists.

use bytes::{Buf, TryGetError};
use radioway_ros::msg;

type Taken<T> = Result<T, TryGetError>;

pub(crate) trait FromRos1: Sized {
    /// Reads one value from the start of `bytes`, and moves past it.
    fn take(bytes: &mut &[u8]) -> Taken<Self>;
}

impl FromRos1 for f32 {
    fn take(bytes: &mut &[u8]) -> Taken<Self> {
        bytes.try_get_f32_le()
    }
}

impl FromRos1 for String {
    fn take(bytes: &mut &[u8]) -> Taken<Self> {
        let requested = bytes.try_get_u32_le()? as usize;
        let available = bytes.len();
        let text = bytes.split_off(..requested).ok_or(TryGetError { requested, available })?;
        Ok(Self::from_utf8_lossy(text).into_owned())
    }
}

impl<T: FromRos1> FromRos1 for Vec<T> {
    fn take(bytes: &mut &[u8]) -> Taken<Self> {
        (0..bytes.try_get_u32_le()?).map(|_| T::take(bytes)).collect()
    }
}

impl FromRos1 for msg::Header {
    fn take(bytes: &mut &[u8]) -> Taken<Self> {
        let _sequence = bytes.try_get_u32_le()?;
        let stamp = msg::Time { sec: bytes.try_get_i32_le()?, nanosec: bytes.try_get_u32_le()? };
        Ok(Self { stamp, frame_id: String::take(bytes)? })
    }
}

impl FromRos1 for msg::LaserScan {
    fn take(bytes: &mut &[u8]) -> Taken<Self> {
        Ok(Self {
            header: FromRos1::take(bytes)?,
            angle_min: bytes.try_get_f32_le()?,
            angle_max: bytes.try_get_f32_le()?,
            angle_increment: bytes.try_get_f32_le()?,
            time_increment: bytes.try_get_f32_le()?,
            scan_time: bytes.try_get_f32_le()?,
            range_min: bytes.try_get_f32_le()?,
            range_max: bytes.try_get_f32_le()?,
            ranges: FromRos1::take(bytes)?,
            intensities: FromRos1::take(bytes)?,
        })
    }
}

impl FromRos1 for msg::TransformStamped {
    fn take(bytes: &mut &[u8]) -> Taken<Self> {
        let header = FromRos1::take(bytes)?;
        let child_frame_id = FromRos1::take(bytes)?;
        let mut next = || bytes.try_get_f64_le();
        let translation = msg::Vector3 { x: next()?, y: next()?, z: next()? };
        let rotation = msg::Quaternion { x: next()?, y: next()?, z: next()?, w: next()? };
        Ok(Self { header, child_frame_id, transform: msg::Transform { translation, rotation } })
    }
}

impl FromRos1 for msg::TfMessage {
    fn take(bytes: &mut &[u8]) -> Taken<Self> {
        Ok(Self { transforms: FromRos1::take(bytes)? })
    }
}
