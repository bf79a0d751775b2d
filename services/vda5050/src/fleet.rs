//! The vehicles that have been heard, by their ids.

use std::collections::BTreeMap;

use radioway_grid::InvalidValue;
use radioway_vda::Topic;

use crate::text::printable;
use crate::vehicle::{Context, Output, Vehicle};

#[derive(Debug)]
pub(crate) struct Fleet {
    vehicles: BTreeMap<String, Vehicle>,
    /// Makes the boots of this bridge differ from those of any other.
    next_boot_id: u64,
    /// When a message was last logged that no vehicle could be made for.
    complained_s: f64,
}

const MAX_VEHICLES: usize = 10_000;
/// Each vehicle counts its own boots up from the one that it is given.
const BOOTS_A_VEHICLE: u64 = 1 << 32;
const COMPLAINT_PERIOD_S: f64 = 10.0;

impl Fleet {
    pub(crate) fn new(seed: u64) -> Self {
        Self { vehicles: BTreeMap::new(), next_boot_id: seed, complained_s: f64::NEG_INFINITY }
    }

    /// Hands a message to the vehicle that has sent it, and gives that.
    pub(crate) fn hear(
        &mut self,
        topic: &str,
        payload: &[u8],
        is_retained: bool,
        now_s: f64,
    ) -> Option<&mut Vehicle> {
        // An empty message only makes the broker forget a retained one.
        if payload.is_empty() {
            return None;
        }
        let parts = match self.admit(topic) {
            Ok(parts) => parts,
            Err(problem) if now_s >= self.complained_s + COMPLAINT_PERIOD_S => {
                self.complained_s = now_s;
                tracing::warn!(topic = printable(topic), "a message is ignored: {problem}");
                return None;
            }
            Err(_) => return None,
        };
        let vehicle = self.vehicles.get_mut(parts.vehicle)?;
        vehicle.hear(parts, payload, is_retained, now_s);
        Some(vehicle)
    }

    pub(crate) fn get(&mut self, vehicle_id: &str) -> Option<&mut Vehicle> {
        self.vehicles.get_mut(vehicle_id)
    }

    /// Steps every vehicle, and forgets those that are long gone.
    pub(crate) fn step(&mut self, context: &Context<'_>, output: &mut Output) {
        self.vehicles.retain(|_, vehicle| {
            vehicle.step(context, output);
            !vehicle.is_long_gone(context.now_s)
        });
    }

    fn admit<'a>(&mut self, topic: &'a str) -> Result<Topic<'a>, &'static str> {
        let parts =
            Topic::parse(topic).ok_or("its topic lacks a manufacturer or a serial number")?;
        let id = parts.vehicle;
        if self.vehicles.contains_key(id) {
            return Ok(parts);
        } else if InvalidValue::check_id("id", id).is_err() || printable(id) != id {
            return Err("MANUFACTURER/SERIAL must be at most 128 bytes of printable text");
        } else if self.vehicles.len() >= MAX_VEHICLES {
            return Err("the bridge has as many vehicles as it takes");
        }
        self.next_boot_id = self.next_boot_id.wrapping_add(BOOTS_A_VEHICLE);
        self.vehicles.insert(id.into(), Vehicle::new(id, self.next_boot_id));
        Ok(parts)
    }
}
