use std::collections::BTreeMap;

use radioway_grid::{Point, Pose};
use radioway_mapping::{Footprint, Goal};
use radioway_proto::v1;
use radioway_radio::Signal;
use radioway_traffic::TrafficState;

use crate::refusal::Refusal;
use crate::upload::{Itinerary, Upload};
use crate::upload_numbers::UploadNumbers;
use crate::whereabouts::{Sighted, Whereabouts};

/// What has been heard from each vehicle.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Fleet {
    pub(crate) vehicles: BTreeMap<String, Vehicle>,
    pub(crate) whereabouts: Whereabouts,
    in_trouble: InTrouble,
}

/// What is wrong with one vehicle.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Troubles {
    pub(crate) is_suspect: bool,
    pub(crate) shares_id: bool,
}

/// How many vehicles have each of the [`Troubles`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct InTrouble {
    pub(crate) suspects: usize,
    pub(crate) shared_ids: usize,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Vehicle {
    pub(crate) pose: Option<Pose>,
    pub(crate) itinerary: Option<Itinerary>,
    pub(crate) signal: Option<Signal>,
    pub(crate) sending_mbps: Option<f64>,
    pub(crate) heard_ms: u64,
    pub(crate) uploads: u64,
    pub(crate) readings: u64,
    pub(crate) numbers: UploadNumbers,
    /// A target, and the time at which the claim on it expires.
    pub(crate) claim: Option<(Point, u64)>,
    pub(crate) radius_m: Option<f64>,
    /// Whether its scans are held out.
    pub(crate) is_suspect: bool,
    /// Until this time, an operator vouches for its pose.
    pub(crate) trusted_until_ms: u64,
    /// Whether an operator keeps its uploads out of the map, whatever the verdict on its scans.
    pub(crate) is_held: bool,
    /// The boot that the latest new upload was of.
    pub(crate) last_boot: Option<u64>,
    /// While two vehicles seem to use its id: when that last showed.
    pub(crate) id_shared_ms: Option<u64>,
}

const MAX_VEHICLES: usize = 65_536;
/// The radius of a vehicle that has not given one. It covers the usual mobile robots.
const DEFAULT_RADIUS_M: f64 = 0.5;
/// An id counts as shared for this long after the last sign of that.
const SHARED_ID_MS: u64 = 60_000;
const MAX_NEARBY: usize = 32;
const NEARBY_M: f64 = 30.0;

impl Vehicle {
    pub(crate) fn footprint_at(&self, centre: Point) -> Footprint {
        Footprint::new(centre, self.radius_m.unwrap_or(DEFAULT_RADIUS_M))
    }

    pub(crate) fn troubles(&self) -> Troubles {
        Troubles {
            is_suspect: self.is_suspect || self.is_held,
            shares_id: self.id_shared_ms.is_some(),
        }
    }

    /// `None` unless its pose is known and believed.
    fn sighted(&self) -> Option<Sighted> {
        let pose = self.pose.filter(|_| !self.is_suspect)?;
        Some(Sighted { footprint: self.footprint_at(pose.position), heard_ms: self.heard_ms })
    }

    /// Says whether the upload is new.
    fn count(&mut self, upload: &Upload, now_ms: u64) -> Result<bool, Refusal> {
        let is_new = self.numbers.insert(upload.boot_id, upload.sequence)?;
        self.heard_ms = now_ms;
        self.pose = upload.pose.or(self.pose);
        if !is_new {
            return Ok(false);
        }
        self.itinerary = upload.itinerary.clone().or(self.itinerary.take());
        if let Some(latest) = upload.link_samples.iter().min_by_key(|sample| sample.age_ms) {
            self.signal.clone_from(&latest.signal);
        }
        self.sending_mbps = upload.sending_mbps.or(self.sending_mbps);
        self.uploads += 1;
        self.readings += u64::from(upload.readings);
        self.is_suspect = upload.suspect.unwrap_or(self.is_suspect);
        // A vehicle that has restarted delivers what is left of its last boot before anything else.
        let last_boot = self.last_boot.replace(upload.boot_id);
        if last_boot.is_some_and(|last_boot| self.numbers.began_before(upload.boot_id, last_boot)) {
            self.id_shared_ms = Some(now_ms);
        }
        self.id_shared_ms.take_if(|shown_ms| now_ms.saturating_sub(*shown_ms) > SHARED_ID_MS);
        Ok(true)
    }
}

impl InTrouble {
    fn replace(&mut self, old: Troubles, new: Troubles) {
        self.suspects = self.suspects + usize::from(new.is_suspect) - usize::from(old.is_suspect);
        self.shared_ids = self.shared_ids + usize::from(new.shares_id) - usize::from(old.shares_id);
    }
}

impl Fleet {
    pub(crate) fn new(vehicles: BTreeMap<String, Vehicle>) -> Self {
        let mut in_trouble = InTrouble::default();
        let mut whereabouts = Whereabouts::default();
        for (id, vehicle) in &vehicles {
            whereabouts.replace(id, None, vehicle.sighted());
            in_trouble.replace(Troubles::default(), vehicle.troubles());
        }
        Self { vehicles, whereabouts, in_trouble }
    }

    pub(crate) fn in_trouble(&self) -> InTrouble {
        self.in_trouble
    }

    pub(crate) fn register(
        &mut self,
        vehicle_id: &str,
        radius_m: Option<f64>,
        now_ms: u64,
    ) -> Result<(), Refusal> {
        if self.vehicles.len() >= MAX_VEHICLES && !self.vehicles.contains_key(vehicle_id) {
            return Err(Refusal::Full { what: "vehicles", limit: MAX_VEHICLES });
        }
        self.vehicles.entry(vehicle_id.to_owned()).or_default();
        self.change(vehicle_id, |vehicle| {
            vehicle.heard_ms = now_ms;
            vehicle.radius_m = radius_m.or(vehicle.radius_m);
        })
    }

    /// Counts an upload, and says whether it is new.
    pub(crate) fn count(&mut self, upload: &Upload, now_ms: u64) -> Result<bool, Refusal> {
        self.change(&upload.vehicle_id, |vehicle| vehicle.count(upload, now_ms))?
    }

    pub(crate) fn trust(&mut self, id: &str, duration_ms: u64, now_ms: u64) -> Result<(), Refusal> {
        self.change(id, |vehicle| {
            vehicle.trusted_until_ms = now_ms.saturating_add(duration_ms);
            vehicle.is_suspect &= duration_ms == 0;
            vehicle.is_held &= duration_ms == 0;
        })
    }

    pub(crate) fn hold(&mut self, id: &str, is_held: bool) -> Result<(), Refusal> {
        self.change(id, |vehicle| {
            vehicle.is_held = is_held;
            if is_held {
                vehicle.trusted_until_ms = 0;
            }
        })
    }

    pub(crate) fn remove(&mut self, id: &str) -> Result<(), Refusal> {
        let vehicle = self.vehicles.remove(id).ok_or_else(|| Refusal::UnknownVehicle(id.into()))?;
        self.in_trouble.replace(vehicle.troubles(), Troubles::default());
        self.whereabouts.replace(id, vehicle.sighted(), None);
        Ok(())
    }

    /// Where the vehicles with the ids that are `wanted` stand, as far as that is known and believed.
    pub(crate) fn footprints(
        &self,
        wanted: impl Fn(&str) -> bool,
        now_ms: u64,
    ) -> impl Iterator<Item = Footprint> {
        let others = self.vehicles.iter().filter(move |(id, _)| wanted(id));
        let sighted = others.filter_map(|(_, other)| other.sighted());
        sighted.filter(move |it| it.is_recent(now_ms)).map(|it| it.footprint)
    }

    /// The vehicles around one that has given its radius and its pose.
    pub(crate) fn nearby(&self, id: &str, now_ms: u64) -> Option<v1::NearbyVehicles> {
        let vehicle = self.vehicles.get(id).filter(|vehicle| vehicle.radius_m.is_some())?;
        let near =
            self.whereabouts.nearest(vehicle.pose?.position, (MAX_NEARBY, NEARBY_M), id, now_ms);
        let footprints = near.into_iter().map(Into::into).collect();
        Some(v1::NearbyVehicles { footprints })
    }

    /// Replaces a vehicle's claim, unless another's is in the way. Says whether it did.
    pub(crate) fn claim(
        &mut self,
        vehicle_id: &str,
        claim: Option<(Point, u64)>,
        now_ms: u64,
    ) -> Result<bool, Refusal> {
        let clashes = |(target, _): (Point, u64)| {
            self.claims(now_ms).any(|(holder, other, _)| {
                holder != vehicle_id && other.distance(target) <= Goal::CLAIM_RADIUS_M
            })
        };
        let granted = !claim.is_some_and(clashes);
        self.change(vehicle_id, |vehicle| {
            if granted {
                vehicle.claim = claim;
            }
        })?;
        Ok(granted)
    }

    /// The holder, the target and the milliseconds left of each claim that has not expired.
    pub(crate) fn claims(&self, now_ms: u64) -> impl Iterator<Item = (&str, Point, u64)> {
        self.vehicles.iter().filter_map(move |(id, vehicle)| {
            vehicle
                .claim
                .filter(|&(_, expiry_ms)| expiry_ms > now_ms)
                .map(|(target, expiry_ms)| (id.as_str(), target, expiry_ms - now_ms))
        })
    }

    fn change<T>(&mut self, id: &str, job: impl FnOnce(&mut Vehicle) -> T) -> Result<T, Refusal> {
        let vehicle =
            self.vehicles.get_mut(id).ok_or_else(|| Refusal::UnknownVehicle(id.into()))?;
        let before = vehicle.troubles();
        let sighted = vehicle.sighted();
        let result = job(vehicle);
        self.whereabouts.replace(id, sighted, vehicle.sighted());
        self.in_trouble.replace(before, vehicle.troubles());
        Ok(result)
    }

    pub(crate) fn states(&self, traffic: &TrafficState, now_ms: u64) -> Vec<v1::VehicleState> {
        let carrier = |id: &String| traffic.carriers().get(id);
        let state = |(id, vehicle): (&String, &Vehicle)| v1::VehicleState {
            vehicle_id: id.clone(),
            pose: vehicle.pose.map(Into::into),
            silent_s: now_ms.saturating_sub(vehicle.heard_ms) as f64 / 1e3,
            uploads: vehicle.uploads,
            readings: vehicle.readings,
            itinerary: vehicle.itinerary.as_ref().map(Into::into),
            signal: vehicle.signal.clone().map(Into::into),
            sending_mbps: vehicle.sending_mbps,
            radius_m: vehicle.radius_m,
            suspect: vehicle.troubles().is_suspect,
            held: vehicle.is_held,
            id_shared: vehicle.id_shared_ms.is_some(),
            trouble: carrier(id).and_then(|carrier| carrier.report.trouble.clone()),
            paused: carrier(id).is_some_and(|carrier| carrier.is_paused),
        };
        self.vehicles.iter().map(state).collect()
    }
}
