//! All that coordination knows. It is synchronous, and is told the time.

use radioway_grid::{Frame, Grid, Occupancy};
use radioway_mapping::{FusedMap, Fusion};
use radioway_proto::{MapChange, v1};
use radioway_radio::{AccessPoints, LinkLog, LinkRecord};

use crate::Coordination;
use crate::command::{Command, LinkSample, Upload};
use crate::fleet::Fleet;
use crate::master::Master;
use crate::refusal::Refusal;

#[derive(Debug, Clone)]
pub(crate) struct Site {
    version: v1::MapVersion,
    fusion: Fusion,
    master: Option<Master>,
    access_points: AccessPoints,
    access_points_version: u64,
    link_log: LinkLog,
    fleet: Fleet,
}

/// What a command did.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Applied {
    pub(crate) version: v1::MapVersion,
    /// False for an upload that had been counted before, and for a claim that clashed.
    pub(crate) took_effect: bool,
}

impl Site {
    pub(crate) fn new(
        epoch: u64,
        Coordination { map, access_points, fusion }: Coordination,
    ) -> Self {
        let version = v1::MapVersion { epoch, number: 1 };
        let master = map.map(|map| Master::new(FusedMap::new(map, fusion), version.number));
        Self {
            version,
            fusion,
            master,
            access_points,
            access_points_version: version.number,
            link_log: LinkLog::default(),
            fleet: Fleet::default(),
        }
    }

    pub(crate) fn version(&self) -> v1::MapVersion {
        self.version
    }

    pub(crate) fn fusion(&self) -> Fusion {
        self.fusion
    }

    pub(crate) fn fleet(&self) -> &Fleet {
        &self.fleet
    }

    pub(crate) fn frame(&self) -> Result<Frame, Refusal> {
        self.master.as_ref().map(|master| *master.frame()).ok_or(Refusal::NoMap)
    }

    /// Applies all of a command, or none of it.
    pub(crate) fn apply(&mut self, command: &Command, now_ms: u64) -> Result<Applied, Refusal> {
        let mut took_effect = true;
        match command {
            Command::Register { vehicle_id, frame } => self.register(vehicle_id, *frame, now_ms)?,
            Command::Upload(upload) => took_effect = self.upload(upload, now_ms)?,
            Command::Claim { vehicle_id, target, duration_ms } => {
                took_effect = self.fleet.claim(
                    vehicle_id,
                    target.map(|target| (target, now_ms + duration_ms)),
                    now_ms,
                )?;
            }
            Command::SetAccessPoints(access_points) => {
                self.version.number += 1;
                (self.access_points, self.access_points_version) =
                    (access_points.clone(), self.version.number);
            }
        }
        Ok(Applied { version: self.version, took_effect })
    }

    /// The change from `since` to now. It is a snapshot if that version is not one of ours.
    pub(crate) fn change_since(&self, since: Option<v1::MapVersion>) -> Result<MapChange, Refusal> {
        let master = self.master.as_ref().ok_or(Refusal::NoMap)?;
        let since = since.filter(|&since| self.version.includes(since)).map(|since| since.number);
        let mut change = MapChange::new(self.version, *master.frame(), since.is_none());
        change.tiles = master.tiles_since(since);
        change.access_points =
            (Some(self.access_points_version) > since).then(|| self.access_points.clone());
        let records = self.link_log.records().filter(|&(_, version)| Some(version) > since);
        change.link_records = records.map(|(record, _)| record.clone()).collect();
        Ok(change)
    }

    fn register(
        &mut self,
        vehicle_id: &str,
        frame: Option<Frame>,
        now_ms: u64,
    ) -> Result<(), Refusal> {
        let frame = frame.map_or_else(|| self.frame(), Ok)?;
        if let Some(master) = self.master.as_ref().filter(|master| !master.frame().matches(&frame))
        {
            return Err(Refusal::OtherFrame {
                given: frame.into(),
                master: (*master.frame()).into(),
            });
        }
        self.fleet.register(vehicle_id, now_ms)?;
        if self.master.is_none() {
            self.version.number += 1;
            let unknown = FusedMap::new(Grid::filled(frame, Occupancy::Unknown), self.fusion);
            self.master = Some(Master::new(unknown, self.version.number));
        }
        Ok(())
    }

    /// Says whether the upload is new.
    fn upload(&mut self, upload: &Upload, now_ms: u64) -> Result<bool, Refusal> {
        let new = self.fleet.count(upload, now_ms)?;
        if let Some(master) = self.master.as_mut().filter(|_| new) {
            let (frame, next) = (*master.frame(), self.version.number + 1);
            let mut changed = master.fuse(&upload.observations, now_ms, next);
            for LinkSample { age_ms, position, signal } in &upload.link_samples {
                let record = LinkRecord {
                    position: *position,
                    time_ms: now_ms.saturating_sub(*age_ms),
                    signal: signal.clone(),
                };
                changed |=
                    frame.contains(frame.cell_of(*position)) && self.link_log.insert(record, next);
            }
            self.version.number += u64::from(changed);
        }
        Ok(new)
    }
}
