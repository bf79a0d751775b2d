use std::sync::Arc;

use radioway_grid::{Frame, Grid, InvalidValue};
use radioway_radio::{
    AccessPoint, AccessPoints, LinkRecord, Sector, Signal, SignalMap, Technology,
};

use crate::{checked_id, each, enum_field, optional, required, v1};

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
            wall_loss_db: access_point.wall_loss_db,
            path_loss_exponent: Some(access_point.path_loss_exponent),
            measured: access_point.measured.as_deref().map(Into::into),
            channel: access_point.channel,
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
        access_point.wall_loss_db = message.wall_loss_db;
        access_point.path_loss_exponent =
            message.path_loss_exponent.unwrap_or(access_point.path_loss_exponent);
        access_point.measured = optional("measured", message.measured)?.map(Arc::new);
        access_point.channel = message.channel;
        access_point.checked()
    }
}

impl From<&SignalMap> for v1::SignalMap {
    fn from(signal: &SignalMap) -> Self {
        let levels = signal.levels();
        Self {
            frame: Some((*levels.frame()).into()),
            threshold_dbm: signal.threshold_dbm(),
            levels: levels.values().to_vec(),
        }
    }
}

impl TryFrom<v1::SignalMap> for SignalMap {
    type Error = InvalidValue;

    fn try_from(message: v1::SignalMap) -> Result<Self, InvalidValue> {
        let frame: Frame = required("frame", message.frame)?;
        let levels = Grid::from_values(frame, message.levels)
            .ok_or_else(|| InvalidValue::new("levels", "must hold width x height bytes"))?;
        Self::new(levels, message.threshold_dbm)
    }
}

impl From<Signal> for v1::Signal {
    fn from(signal: Signal) -> Self {
        Self { access_point_id: signal.access_point, dbm: signal.dbm }
    }
}

impl TryFrom<v1::Signal> for Signal {
    type Error = InvalidValue;

    fn try_from(message: v1::Signal) -> Result<Self, InvalidValue> {
        let access_point = checked_id("access_point_id", message.access_point_id)?;
        Ok(Self { access_point, dbm: InvalidValue::check("dbm", message.dbm, -500.0..=500.0)? })
    }
}

impl From<LinkRecord> for v1::LinkRecord {
    fn from(record: LinkRecord) -> Self {
        Self {
            position: Some(record.position.into()),
            signal: record.signal.map(Into::into),
            time_ms: record.time_ms,
        }
    }
}

impl TryFrom<v1::LinkRecord> for LinkRecord {
    type Error = InvalidValue;

    fn try_from(message: v1::LinkRecord) -> Result<Self, InvalidValue> {
        Ok(Self {
            position: required("position", message.position)?,
            signal: optional("signal", message.signal)?,
            time_ms: message.time_ms,
        })
    }
}
