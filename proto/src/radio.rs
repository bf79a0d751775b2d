use radioway_grid::InvalidValue;
use radioway_radio::{AccessPoint, AccessPoints, Sector, Technology};

use crate::{each, enum_field, required, v1};

impl From<&AccessPoints> for v1::AccessPoints {
    fn from(list: &AccessPoints) -> Self {
        Self { access_points: list.iter().map(Into::into).collect() }
    }
}

impl TryFrom<v1::AccessPoints> for AccessPoints {
    type Error = InvalidValue;

    fn try_from(message: v1::AccessPoints) -> Result<Self, InvalidValue> {
        Self::new(each("access_points", message.access_points, Self::MAX)?)
    }
}

impl From<&AccessPoint> for v1::AccessPoint {
    fn from(access_point: &AccessPoint) -> Self {
        let technology = match access_point.technology {
            Technology::FiveG => v1::Technology::FiveG,
            Technology::Wigig => v1::Technology::Wigig,
            _ => v1::Technology::Wifi,
        };
        Self {
            id: access_point.id.clone(),
            position: Some(access_point.position.into()),
            range_m: access_point.range_m,
            technology: technology.into(),
            sector: access_point
                .sector
                .map(|sector| v1::Sector { azimuth_rad: sector.azimuth, width_rad: sector.width }),
        }
    }
}

impl TryFrom<v1::AccessPoint> for AccessPoint {
    type Error = InvalidValue;

    fn try_from(message: v1::AccessPoint) -> Result<Self, InvalidValue> {
        let mut access_point =
            Self::new(message.id, required("position", message.position)?, message.range_m);
        access_point.technology = match enum_field("technology", message.technology)? {
            v1::Technology::Unspecified | v1::Technology::Wifi => Technology::Wifi,
            v1::Technology::FiveG => Technology::FiveG,
            v1::Technology::Wigig => Technology::Wigig,
        };
        access_point.sector = message
            .sector
            .map(|sector| Sector { azimuth: sector.azimuth_rad, width: sector.width_rad });
        access_point.checked()
    }
}
