use std::collections::BTreeMap;

use radioway_grid::{Point, Pose};
use radioway_mapping::Goal;
use radioway_proto::v1;
use radioway_radio::Signal;

use crate::command::{Itinerary, Upload};
use crate::refusal::Refusal;
use crate::upload_numbers::UploadNumbers;

/// What has been heard from each vehicle.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Fleet {
    pub(crate) vehicles: BTreeMap<String, Vehicle>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Vehicle {
    pub(crate) pose: Option<Pose>,
    pub(crate) itinerary: Option<Itinerary>,
    pub(crate) signal: Option<Signal>,
    pub(crate) heard_ms: u64,
    pub(crate) uploads: u64,
    pub(crate) readings: u64,
    pub(crate) numbers: UploadNumbers,
    /// A target, and the time at which the claim on it expires.
    pub(crate) claim: Option<(Point, u64)>,
}

const MAX_VEHICLES: usize = 65_536;

impl Fleet {
    pub(crate) fn register(&mut self, vehicle_id: &str, now_ms: u64) -> Result<(), Refusal> {
        if self.vehicles.len() >= MAX_VEHICLES && !self.vehicles.contains_key(vehicle_id) {
            return Err(Refusal::Full { what: "vehicles", limit: MAX_VEHICLES });
        }
        self.vehicles.entry(vehicle_id.to_owned()).or_default().heard_ms = now_ms;
        Ok(())
    }

    /// Counts an upload, and says whether it is new.
    pub(crate) fn count(&mut self, upload: &Upload, now_ms: u64) -> Result<bool, Refusal> {
        let vehicle = self.vehicle(&upload.vehicle_id)?;
        let new = vehicle.numbers.insert(upload.boot_id, upload.sequence)?;
        vehicle.heard_ms = now_ms;
        vehicle.pose = upload.pose.or(vehicle.pose);
        if new {
            vehicle.itinerary = upload.itinerary.clone().or(vehicle.itinerary.take());
            if let Some(latest) = upload.link_samples.iter().min_by_key(|sample| sample.age_ms) {
                vehicle.signal.clone_from(&latest.signal);
            }
            vehicle.uploads += 1;
            vehicle.readings += u64::from(upload.readings);
        }
        Ok(new)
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
        let vehicle = self.vehicle(vehicle_id)?;
        if granted {
            vehicle.claim = claim;
        }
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

    fn vehicle(&mut self, id: &str) -> Result<&mut Vehicle, Refusal> {
        self.vehicles.get_mut(id).ok_or_else(|| Refusal::UnknownVehicle(id.to_owned()))
    }

    pub(crate) fn states(&self, now_ms: u64) -> Vec<v1::VehicleState> {
        let state = |(id, vehicle): (&String, &Vehicle)| v1::VehicleState {
            vehicle_id: id.clone(),
            pose: vehicle.pose.map(Into::into),
            silent_s: now_ms.saturating_sub(vehicle.heard_ms) as f64 / 1e3,
            uploads: vehicle.uploads,
            readings: vehicle.readings,
            itinerary: vehicle.itinerary.as_ref().map(Into::into),
            signal: vehicle.signal.clone().map(Into::into),
        };
        self.vehicles.iter().map(state).collect()
    }
}
