//! Turns an upload's scans into cells, and reaches the verdict on its vehicle.
//!
//! This comes before the log, which gets only the cells and the verdict. So replicas agree, and a
//! log replays to the same map whatever a later release would make of the scans. The evidence that
//! has not yet changed a cell is in this replica's memory alone.

mod map_copy;
mod masking;
mod witnesses;

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use parking_lot::{Mutex, RwLock};
use radioway_grid::{Frame, InvalidValue, LaserScan, Occupancy, OccupancyGrid};
use radioway_mapping::{
    Agreement, AlignedScan, Footprint, Observation, ScanFilter, SettledWalls, Trust,
};
use radioway_proto::v1;

use self::map_copy::MapCopies;
use self::witnesses::Witnesses;
use crate::shared_site::SharedSite;
use crate::site::Site;
use crate::upload::{Received, Scan, Upload};

#[derive(Default)]
pub(crate) struct Judge {
    /// Whether scans are fused as they are.
    pub(crate) is_plain: bool,
    vehicles: Mutex<HashMap<String, Arc<Mutex<Evidence>>>>,
    /// With the version at which their map was imported. `None` until the first scan.
    walls: RwLock<Option<(u64, Arc<SettledWalls>)>>,
    copies: MapCopies,
    witnesses: Witnesses,
    /// That of the map which all this is about. A replica's store may come back with another.
    epoch: Mutex<u64>,
}

/// An upload that is ready for the log.
pub(crate) struct Judged {
    pub(crate) upload: Upload,
    pub(crate) cells_held_out: bool,
}

/// What is remembered of one vehicle's scans.
#[derive(Default)]
struct Evidence {
    filter: ScanFilter,
    trust: Trust,
    /// Until this time, another vehicle's view of the same changes speaks for this one.
    corroborated_until_ms: u64,
    last_used_ms: u64,
}

/// What the site knows that bears on one upload.
struct Background {
    /// The master map, where the upload's scans reach.
    map: OccupancyGrid,
    others: Vec<Footprint>,
    /// The vehicle's own footprint, if it has scanned just now.
    own: Option<Footprint>,
    is_registered: bool,
    is_suspect: bool,
    has_operators_trust: bool,
}

/// How long two vehicles that see the same changes are believed. That is ten syncs.
const CORROBORATED_MS: u64 = 30_000;
/// A scan of this age still shows the floor around the vehicle.
const FRESH_SCAN_MS: u64 = 1_000;
/// The evidence of a vehicle that has sent no scan for this long is dropped.
const IDLE_MS: u64 = 600_000;

impl Judge {
    pub(crate) fn new(is_plain: bool) -> Self {
        Self { is_plain, ..Self::default() }
    }

    /// With a scan in `request`, or vehicles to leave out, this takes time and may wait for the site's lock.
    pub(crate) fn judge(
        &self,
        mut request: v1::UploadObservationsRequest,
        frame: &Frame,
        shared_site: &SharedSite,
        now_ms: u64,
    ) -> Result<Judged, InvalidValue> {
        if self.is_plain {
            request.doubted_scans.clear();
            request.check_scan = None;
            request.may_show_vehicles = false;
        }
        let may_show_vehicles = request.may_show_vehicles || request.check_scan.is_some();
        let mut received = Received::check(request, Some(frame))?;
        if may_show_vehicles {
            masking::remove_vehicles(&mut received.upload, frame, shared_site, now_ms);
        }
        // After an outage a whole fleet sends check scans, and comparing cells takes far less time than those.
        received.check_scan.take_if(|_| is_in_step(&received.upload, &shared_site.read()));
        if self.is_plain || (received.scans.is_empty() && received.check_scan.is_none()) {
            let mut upload =
                received.finish(|Scan { scan, .. }| Observation::of_scan(frame, scan))?;
            // A vehicle may have been suspect before the service was restarted with plain fusion.
            upload.suspect = self.is_plain.then_some(false);
            return Ok(Judged { upload, cells_held_out: false });
        }
        self.forget_other_maps(shared_site.summary().version.epoch);
        let newest = received.scans.iter().min_by_key(|scan| scan.age_ms);
        received.upload.pose = received.upload.pose.or(newest.map(|newest| newest.scan.pose()));

        let mut background = self.background(&received, frame, shared_site, now_ms);
        let judged = self.weigh(received, &mut background, shared_site, now_ms);
        self.copies.put_back(background.map);
        judged
    }

    fn background(
        &self,
        received: &Received,
        frame: &Frame,
        shared_site: &SharedSite,
        now_ms: u64,
    ) -> Background {
        let scans = received.scans.iter().map(|scan| &scan.scan).chain(&received.check_scan);
        let window = map_copy::reach_of(scans, frame);
        let mut map = self.copies.take(frame);
        let site = shared_site.read();
        if let Some(master) = &site.master {
            map_copy::copy(master.fused.map(), window, &mut map);
        }
        let id = &received.upload.vehicle_id;
        let vehicle = site.fleet.vehicles.get(id);
        let is_in_reach =
            |other: &Footprint| window.index_of(frame.cell_of(other.centre)).is_some();
        let is_scanning = received.scans.iter().any(|scan| scan.age_ms <= FRESH_SCAN_MS);
        let own = vehicle.zip(received.upload.pose).filter(|_| is_scanning);
        Background {
            own: own.map(|(vehicle, pose)| vehicle.footprint_at(pose.position)),
            map,
            others: site
                .fleet
                .whereabouts
                .within(frame.bounds_of(window), id, now_ms)
                .filter(is_in_reach)
                .collect(),
            is_registered: vehicle.is_some(),
            is_suspect: vehicle.is_some_and(|vehicle| vehicle.is_suspect),
            has_operators_trust: vehicle.is_some_and(|vehicle| now_ms < vehicle.trusted_until_ms),
        }
    }

    fn weigh(
        &self,
        mut received: Received,
        background: &mut Background,
        shared_site: &SharedSite,
        now_ms: u64,
    ) -> Result<Judged, InvalidValue> {
        let id = received.upload.vehicle_id.clone();
        let evidence = if background.is_registered { self.evidence(&id) } else { Arc::default() };
        let evidence = &mut *evidence.lock();
        evidence.last_used_ms = now_ms;
        evidence.trust.set_suspect(background.is_suspect);
        let mut has_asked_witnesses = !background.is_registered;
        // Gives the scan if it is admitted.
        let mut examine = |scan: &LaserScan, background: &Background, evidence: &mut Evidence| {
            let aligned = AlignedScan::new(scan, &background.map, &background.others);
            if aligned.agreement() == Agreement::Disagrees
                && !std::mem::replace(&mut has_asked_witnesses, true)
                // Two poses may be wrong in the same way, as after a reflector has been moved.
                && !aligned.fits_from_another_pose(&background.map)
                && self.witnesses.corroborate(&id, scan.pose().position, &aligned, now_ms)
            {
                evidence.corroborated_until_ms = now_ms + CORROBORATED_MS;
            }
            if background.has_operators_trust || now_ms < evidence.corroborated_until_ms {
                evidence.trust.set_suspect(false);
                return Some(aligned);
            }
            evidence.trust.admits(aligned.agreement()).then_some(aligned)
        };

        let mut cells_held_out = false;
        if let Some(scan) = received.check_scan.take() {
            // The vehicle has judged its earlier scans itself, so this one alone decides.
            evidence.trust.set_suspect(false);
            cells_held_out = examine(&scan, background, evidence).is_none();
        }
        if cells_held_out {
            received
                .upload
                .observations
                .iter_mut()
                .for_each(|(_, seen)| *seen = Observation::default());
        }
        let mut walls = None;
        let mut upload = received.finish(|Scan { scan, age_ms, .. }| {
            let Some(aligned) = examine(scan, background, evidence) else {
                return Observation::default();
            };
            let map = &mut background.map;
            let walls = walls.get_or_insert_with(|| self.walls(map, shared_site, now_ms));
            let seen =
                evidence.filter.observe(&aligned, now_ms.saturating_sub(*age_ms), map, walls);
            seen.write_to(map);
            seen
        })?;

        let is_suspect = evidence.trust.is_suspect();
        if let Some(own) = background.own.filter(|_| !is_suspect) {
            upload.observations.push((0, own.free_floor(&background.map)));
        }
        match (background.is_suspect, is_suspect) {
            (false, true) => {
                tracing::warn!(vehicle = id, "its scans disagree with the map, and are held out")
            }
            (true, false) => tracing::info!(vehicle = id, "its scans are let in again"),
            _ => {}
        }
        upload.suspect = Some(is_suspect);
        Ok(Judged { upload, cells_held_out })
    }

    fn evidence(&self, vehicle_id: &str) -> Arc<Mutex<Evidence>> {
        Arc::clone(self.vehicles.lock().entry(vehicle_id.to_owned()).or_default())
    }

    /// The walls that have settled, brought up to date. `like` has the master map's frame.
    fn walls(
        &self,
        like: &OccupancyGrid,
        shared_site: &SharedSite,
        now_ms: u64,
    ) -> Arc<SettledWalls> {
        let imported = shared_site.read().imported_version;
        let current = |known: &Option<(u64, Arc<SettledWalls>)>| {
            let (version, walls) = known.as_ref()?;
            (*version == imported && !walls.needs_review(now_ms)).then(|| Arc::clone(walls))
        };
        if let Some(walls) = current(&self.walls.read()) {
            return walls;
        }
        let mut known = self.walls.write();
        current(&known).unwrap_or_else(|| {
            // The work takes far longer than a copy, so it is not done under the site's lock.
            let map = shared_site
                .read()
                .master
                .as_ref()
                .map_or(like, |master| master.fused.map())
                .clone();
            let mut walls = match known.take() {
                Some((version, walls)) if version == imported => Arc::unwrap_or_clone(walls),
                _ => SettledWalls::of(&map),
            };
            walls.review(&map, now_ms);
            self.forget_idle_vehicles(now_ms);
            Arc::clone(&known.insert((imported, Arc::new(walls))).1)
        })
    }

    fn forget_other_maps(&self, epoch: u64) {
        let mut known = self.epoch.lock();
        if std::mem::replace(&mut *known, epoch) != epoch {
            *self.walls.write() = None;
            self.vehicles.lock().clear();
        }
    }

    fn forget_idle_vehicles(&self, now_ms: u64) {
        self.vehicles.lock().retain(|_, evidence| {
            evidence.try_lock().is_none_or(|evidence| now_ms < evidence.last_used_ms + IDLE_MS)
        });
    }
}

/// Whether a trusted vehicle has seen obstacles, and all that it has seen is as the master map has it. An upload
/// without readings is only a part of what its vehicle has seen.
fn is_in_step(upload: &Upload, site: &Site) -> bool {
    let Some(map) = site.master.as_ref().map(|master| master.fused.map()) else { return false };
    let observations = || upload.observations.iter().map(|(_, seen)| seen);
    // A fold without an early exit takes several cells at a time.
    let is_known = |(run, seen): (Range<usize>, Occupancy)| {
        map.values()[run].iter().fold(true, |all, &state| all & (state == seen))
    };
    site.fleet.vehicles.get(&upload.vehicle_id).is_some_and(|vehicle| !vehicle.is_suspect)
        && upload.readings > 0
        && observations().any(|seen| seen.occupied.end() > 0)
        && observations().flat_map(Observation::runs).all(is_known)
}
