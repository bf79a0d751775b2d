//! What must hold, worked out from what the callers have sent and been told.
//!
//! A store that is put back from a copy loses what it has acknowledged since. The model allows for
//! just that, and for nothing before the copy or after the restore.

mod grants;
mod orders;
mod scans;
mod uploads;

use std::fmt;
use std::sync::Arc;

use parking_lot::Mutex;
use radioway_grid::Point;
use radioway_proto::v1;
use radioway_traffic::Order;

use self::grants::Grants;
use self::orders::Orders;
pub(crate) use self::scans::Scans;
pub(crate) use self::uploads::UploadId;
use self::uploads::Uploads;
use crate::script::Script;

pub(crate) type SharedModel = Arc<Mutex<Model>>;

pub(crate) struct Model {
    pub(crate) script: Arc<Script>,
    pub(crate) uploads: Uploads,
    pub(crate) scans: Scans,
    pub(crate) grants: Grants,
    pub(crate) orders: Orders,
    /// The first one.
    pub(crate) violation: Option<Violation>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Invariant {
    UploadsCountOnce,
    OrdersCountOnce,
    /// Each cell of the master map is as it was last seen.
    MapIsRight,
    /// Replicas, followers and vehicles end with the same map, and replicas with the same orders.
    AllAgree,
    GrantsKeepApart,
    VehiclesKeepToGrants,
    VehiclesKeepApart,
    WorkResumes,
    /// No fault leaves a store that a replica takes for damaged.
    StoreOpens,
    NoPanic,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Violation {
    pub(crate) invariant: Invariant,
    pub(crate) details: String,
}

pub(crate) type Checked = Result<(), Violation>;

/// Fails with the `details` unless the invariant `holds`.
pub(crate) fn ensure(
    holds: bool,
    invariant: Invariant,
    details: impl FnOnce() -> String,
) -> Checked {
    if holds { Ok(()) } else { Err(Violation { invariant, details: details() }) }
}

impl Model {
    pub(crate) fn new(script: &Arc<Script>) -> SharedModel {
        let vehicles = script.schedule.setup.vehicles;
        Arc::new(Mutex::new(Self {
            script: Arc::clone(script),
            uploads: Uploads::default(),
            scans: Scans::default(),
            grants: Grants::new(vehicles),
            orders: Orders::default(),
            violation: None,
        }))
    }

    pub(crate) fn fail(&mut self, invariant: Invariant, details: String) {
        self.record(Err(Violation { invariant, details }));
    }

    pub(crate) fn record(&mut self, checked: Checked) {
        if let (None, Err(violation)) = (&self.violation, checked) {
            tracing::error!("{violation}");
            self.violation = Some(violation);
        }
    }

    pub(crate) fn note_position(&mut self, vehicle: usize, position: Point) {
        if self.grants.positions().nth(vehicle) == Some(position) {
            self.orders.note_halt(vehicle, position);
        }
        let checked = self.grants.note_position(vehicle, position);
        self.record(checked);
    }

    /// Takes orders from the answer to a call that was made at `asked_ms`.
    pub(crate) fn note_orders(&mut self, orders: &[Order], asked_ms: u64) {
        if !self.script.may_undo(asked_ms) {
            self.orders.note_acknowledged(orders);
        }
    }

    pub(crate) fn check_orders(&mut self, listed: &[Order], asked_ms: u64) {
        self.record(self.orders.check(listed));
        self.note_orders(listed, asked_ms);
    }

    pub(crate) fn check_fleet(&mut self, fleet: &[v1::VehicleState], asked_ms: u64) {
        for vehicle in 0..self.script.schedule.setup.vehicles {
            let name = crate::robot::name(vehicle);
            let state = fleet.iter().find(|state| state.vehicle_id == name);
            let [uploads, readings] = state.map_or([0, 0], |state| [state.uploads, state.readings]);
            self.record(self.uploads.check(vehicle, [uploads, readings], asked_ms));
            self.record(self.scans.check_count(vehicle, readings, asked_ms));
        }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} is violated: {}", self.invariant, self.details)
    }
}
