//! All that coordination knows. It is synchronous, and is told the time. The same commands give the
//! same site, which is what lets a log restore it and replicas agree.

use radioway_grid::{Frame, Grid, Occupancy, OccupancyGrid};
use radioway_mapping::{FusedMap, Fusion};
use radioway_planner::ZoneSet;
use radioway_proto::{MapChange, v1};
use radioway_radio::{LinkLog, LinkRecord};
use radioway_traffic::TrafficState;

use crate::command::{Command, Import, Start};
use crate::fleet::{Fleet, Troubles};
use crate::master::{Master, TileRef};
use crate::numbering::Numbering;
use crate::radio_layer::RadioLayer;
use crate::refusal::Refusal;
use crate::traffic::Stations;
use crate::upload::{LinkSample, Upload};
use crate::zone_layer::ZoneLayer;

#[derive(Debug, Clone, Default)]
pub(crate) struct Site {
    /// All zero until the first [`Start`].
    pub(crate) version: v1::MapVersion,
    pub(crate) numbering: Numbering,
    /// When a vehicle's registration made an empty map, unless one has been imported since.
    pub(crate) began_empty_ms: Option<u64>,
    /// Whoever has a version before this one needs a snapshot.
    pub(crate) imported_version: u64,
    /// The time of the latest command.
    pub(crate) latest_ms: u64,
    pub(crate) fusion: Fusion,
    pub(crate) master: Option<Master>,
    pub(crate) radio: RadioLayer,
    pub(crate) zones: ZoneLayer,
    pub(crate) fleet: Fleet,
    pub(crate) traffic: TrafficState,
    pub(crate) stations: Stations,
}

/// What a command did.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Applied {
    pub(crate) version: v1::MapVersion,
    /// False for an upload that had been counted before, and for a claim that clashed.
    pub(crate) took_effect: bool,
    /// Whether it was an upload of a held vehicle, which is counted but not fused.
    pub(crate) is_held_out: bool,
    /// After an upload, what is wrong with its vehicle.
    pub(crate) troubles: Troubles,
    pub(crate) is_first_sign_of_shared_id: bool,
}

impl Site {
    pub(crate) fn frame(&self) -> Result<Frame, Refusal> {
        self.master.as_ref().map(|master| *master.frame()).ok_or(Refusal::NoMap)
    }

    /// Applies all of a command, or none of it.
    pub(crate) fn apply(&mut self, command: &Command, now_ms: u64) -> Result<Applied, Refusal> {
        let mut took_effect = true;
        let mut is_held_out = false;
        let mut troubles = Troubles::default();
        let shared_ids = self.fleet.in_trouble().shared_ids;
        match command {
            Command::Start(start) => self.start(start),
            Command::Resume { least_next } => self.numbering.least_next = *least_next,
            Command::Remove { vehicle_id } => {
                self.fleet.remove(vehicle_id)?;
                self.traffic.remove(vehicle_id, now_ms);
            }
            Command::Traffic(command) => command.apply(self, now_ms)?,
            Command::Import(import) => self.import(import)?,
            Command::Register { vehicle_id, frame, radius_m } => {
                self.register(vehicle_id, *frame, *radius_m, now_ms)?;
            }
            Command::Upload(upload) => {
                took_effect = self.upload(upload, now_ms)?;
                let vehicle = &self.fleet.vehicles[&upload.vehicle_id];
                troubles = vehicle.troubles();
                is_held_out = vehicle.is_held;
            }
            Command::Trust { vehicle_id, duration_ms } => {
                self.fleet.trust(vehicle_id, *duration_ms, now_ms)?;
            }
            Command::Hold { vehicle_id, is_held } => {
                self.fleet.hold(vehicle_id, *is_held)?;
                if *is_held && self.traffic.carriers().contains_key(vehicle_id) {
                    self.traffic.pause(vehicle_id, true)?;
                }
            }
            Command::SetZone(zone) => self.set_zones(self.zones.with(zone)?),
            Command::RemoveZone { id } => self.set_zones(self.zones.without(id)?),
            Command::ReplaceAccessPoints(access_points) => {
                self.advance();
                self.radio.replace_access_points(access_points, self.version.number);
            }
            Command::Claim { vehicle_id, target, duration_ms } => {
                let claim = target.map(|target| (target, now_ms.saturating_add(*duration_ms)));
                took_effect = self.fleet.claim(vehicle_id, claim, now_ms)?;
            }
            Command::SetAccessPoints(access_points) => {
                self.advance();
                self.radio.set_access_points(access_points, self.version.number);
            }
        }
        self.latest_ms = self.latest_ms.max(now_ms);
        let is_first_sign_of_shared_id = self.fleet.in_trouble().shared_ids > shared_ids;
        Ok(Applied {
            version: self.version,
            took_effect,
            is_held_out,
            troubles,
            is_first_sign_of_shared_id,
        })
    }

    /// Whether `start` would change anything.
    pub(crate) fn needs(&self, start: &Start) -> bool {
        let brings_map = self.master.is_none() && start.map.is_some();
        self.version.number == 0
            || self.fits(start) && (brings_map || self.has_new_access_points(start))
    }

    /// The change from `since` to now. It is a snapshot if that version is not one of ours.
    pub(crate) fn change_since(&self, since: Option<v1::MapVersion>) -> Result<MapChange, Refusal> {
        let (mut change, tiles) = self.outline_since(since)?;
        change.tiles = tiles.map(|tile| tile.cut()).collect();
        Ok(change)
    }

    /// The same change, with its tiles apart and not yet copied.
    pub(crate) fn outline_since(
        &self,
        since: Option<v1::MapVersion>,
    ) -> Result<(MapChange, impl Iterator<Item = TileRef<'_>>), Refusal> {
        let master = self.master.as_ref().ok_or(Refusal::NoMap)?;
        let since = self.start_of_change(since);
        let mut change = MapChange::new(self.version, *master.frame(), since.is_none());
        self.radio.describe(since, &mut change);
        change.zones = self.zones.after(since);
        Ok((change, master.tiles_since(since)))
    }

    /// Whether the change from `since` has no access points, and at most so many tiles and so many
    /// link records. Finding that out takes little time whatever the answer.
    pub(crate) fn has_few_changes_since(&self, since: Option<v1::MapVersion>, few: usize) -> bool {
        let (Some(master), Some(since)) = (&self.master, self.number_of(since)) else {
            return false;
        };
        self.radio.access_points_version <= since
            && self.radio.log.records_after(since).nth(few).is_none()
            && master.tiles_since(Some(since)).nth(few).is_none()
    }

    /// `None` unless a change can start from this version.
    pub(crate) fn number_of(&self, version: Option<v1::MapVersion>) -> Option<u64> {
        let number = version.filter(|&version| self.has_had(version))?.number;
        (number >= self.imported_version).then_some(number)
    }

    /// Like [`Site::number_of`], and warns of a version that shows this store to have lost changes.
    fn start_of_change(&self, since: Option<v1::MapVersion>) -> Option<u64> {
        if let Some(since) = since
            && since.epoch == self.version.epoch
            && !self.has_had(since)
        {
            tracing::warn!(
                version = since.number,
                "a caller's map is of another history, as after a store has been put back from a copy; it gets the whole map"
            );
        }
        self.number_of(since)
    }

    fn has_had(&self, version: v1::MapVersion) -> bool {
        self.version.includes(version) && !self.numbering.has_skipped(version.number)
    }

    fn advance(&mut self) {
        self.numbering.advance(&mut self.version.number);
    }

    /// Whether `start` is for this site, as far as its rule and its map show.
    fn fits(&self, start: &Start) -> bool {
        start.fusion == self.fusion
            && start.map.as_ref().is_none_or(|map| self.check_frame(map.frame()).is_ok())
    }

    fn has_new_access_points(&self, start: &Start) -> bool {
        !start.access_points.is_empty() && start.access_points != self.radio.configured
    }

    /// Of replicas that start at once, the first in the log founds the site.
    fn start(&mut self, start: &Start) {
        if self.version.number == 0 {
            (self.version.epoch, self.fusion) = (start.epoch, start.fusion);
        }
        if start.must_fit && !self.fits(start) {
            return;
        }
        self.advance();
        if let (None, Some(map)) = (&self.master, &start.map) {
            self.set_map(map.clone());
        }
        if self.has_new_access_points(start) {
            self.radio.configured = start.access_points.clone();
            match start.must_fit {
                true => self.radio.replace_access_points(&start.access_points, self.version.number),
                // A start from a log of format version 1 must do what it did then.
                false => self.radio.set_access_points(&start.access_points, self.version.number),
            }
        }
    }

    fn import(&mut self, import: &Import) -> Result<(), Refusal> {
        self.check_frame(import.map.frame())?;
        self.advance();
        self.imported_version = self.version.number;
        self.began_empty_ms = None;
        self.set_map(import.map.clone());
        if let Some(access_points) = &import.access_points {
            self.radio.set_access_points(access_points, self.version.number);
        }
        if let Some(zones) = &import.zones {
            self.zones = ZoneLayer { zones: zones.clone(), version: self.version.number };
        }
        self.radio.log = LinkLog::default();
        for record in &import.link_records {
            self.radio.log.replace(record.clone(), self.version.number);
        }
        Ok(())
    }

    fn register(
        &mut self,
        vehicle_id: &str,
        frame: Option<Frame>,
        radius_m: Option<f64>,
        now_ms: u64,
    ) -> Result<(), Refusal> {
        let frame = frame.map_or_else(|| self.frame(), Ok)?;
        self.check_frame(&frame)?;
        self.fleet.register(vehicle_id, radius_m, now_ms)?;
        if self.master.is_none() {
            self.advance();
            self.began_empty_ms = Some(now_ms);
            self.set_map(Grid::filled(frame, Occupancy::Unknown));
        }
        Ok(())
    }

    /// Says whether the upload is new.
    fn upload(&mut self, upload: &Upload, now_ms: u64) -> Result<bool, Refusal> {
        let new = self.fleet.count(upload, now_ms)?;
        let is_held = self.fleet.vehicles[&upload.vehicle_id].is_held;
        if let Some(master) = self.master.as_mut().filter(|_| new && !is_held) {
            let frame = *master.frame();
            let next = self.numbering.next_after(self.version.number);
            let mut changed = master.fuse(&upload.observations, now_ms, next);
            for LinkSample { age_ms, position, signal } in &upload.link_samples {
                let time_ms = now_ms.saturating_sub(*age_ms);
                let record = LinkRecord { position: *position, time_ms, signal: signal.clone() };
                changed |= frame.contains(frame.cell_of(*position))
                    && self.radio.hear(record, now_ms, next);
            }
            if changed {
                self.advance();
            }
        }
        Ok(new)
    }

    /// Vehicles name cells by their place in the frame, so a site keeps the first that it gets.
    fn check_frame(&self, given: &Frame) -> Result<(), Refusal> {
        match self.frame() {
            Ok(master) if !master.matches(given) => {
                Err(Refusal::OtherFrame { given: (*given).into(), master: master.into() })
            }
            _ => Ok(()),
        }
    }

    fn set_zones(&mut self, zones: ZoneSet) {
        if zones != self.zones.zones {
            self.advance();
            self.zones = ZoneLayer { zones, version: self.version.number };
        }
    }

    fn set_map(&mut self, map: OccupancyGrid) {
        self.master = Some(Master::new(FusedMap::new(map, self.fusion), self.version.number));
    }
}
