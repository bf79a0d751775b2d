//! The vehicles that take orders, and what passes between them and coordination.

use radioway_grid::{InvalidValue, Point};

use super::{Grant, Stop};

/// How a vehicle takes part.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Control {
    /// It drives only its grant.
    #[default]
    Grants,
    /// It finds its own way to its stops, and others are planned around it.
    OwnWay,
}

/// Who sends a vehicle's reports.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sender {
    /// The vehicle itself.
    #[default]
    Vehicle,
    /// A bridge that asks to speak for it. Such a report changes no grant and no order.
    NewBridge,
    /// The bridge that has last asked so, with the same boot.
    Bridge,
}

/// Why a vehicle has not done its part of an order.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// That order.
    pub order_id: String,
    /// The cause, for an operator.
    pub reason: String,
    /// Whether the order may have one more try, perhaps with another vehicle.
    pub may_retry: bool,
}

/// What a vehicle tells coordination, about twice a second.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// Differs from one start of the vehicle to the next.
    pub boot_id: u64,
    /// Grows with each report of a boot. One that comes after a later one is passed over.
    pub sequence: u64,
    /// `None` if it takes no more orders, and gives up its grant.
    pub control: Option<Control>,
    /// Where it is.
    pub position: Point,
    /// The radius of a circle that holds all of it.
    pub radius_m: f64,
    /// Its speed with a link.
    pub speed_mps: f64,
    /// Its speed without one.
    pub offline_speed_mps: f64,
    /// The longest that it may be without a link, if there is a limit.
    pub max_offline_s: Option<f64>,
    /// The grant that it drives. With 0 it stands, and gives up any that it had.
    pub grant_id: u64,
    /// The number of the last waypoint that it has come to. It will never go back beyond that.
    pub reached: u64,
    /// The stops that it has made since the last report that was answered.
    pub stops_made: Vec<Stop>,
    /// With no grant: the place on the last one that it could not get to.
    pub blocked_at: Option<Point>,
    /// Who sends this.
    pub sender: Sender,
    /// Why it cannot work just now. It then gets no orders and no more grant, and is planned around.
    pub trouble: Option<String>,
    /// What has gone wrong since the last report that was answered.
    pub failure: Option<Failure>,
}

/// The answer to a [`Report`].
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Instructions {
    /// What a vehicle under [`Control::Grants`] may drive.
    pub grant: Option<Grant>,
    /// The stops of its orders that are still to be made, in their order.
    pub stops: Vec<Stop>,
    /// For a bridge: the corners of the way that is planned beyond the grant.
    pub horizon: Vec<Point>,
    /// Whether an operator has paused the vehicle.
    pub is_paused: bool,
    /// The radius that the grant keeps room for.
    pub radius_m: f64,
}

/// What coordination keeps of a vehicle that takes orders.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Carrier {
    /// Its latest report, without the stops.
    pub report: Report,
    /// When that came.
    pub heard_ms: u64,
    /// The boot before that of the report.
    pub previous_boot_id: Option<u64>,
    /// Another boot that has reported, and the grant that it may take in place of the one below.
    pub offer: Option<(u64, Grant)>,
    /// What it holds. `None` unless it is under [`Control::Grants`].
    pub grant: Option<Grant>,
    /// Its open orders, in the order in which it does them.
    pub order_ids: Vec<String>,
    /// As in [`Instructions`], from when the grant last grew.
    pub horizon: Vec<Point>,
    /// Whether an operator has paused it.
    pub is_paused: bool,
}

/// A silent vehicle is overdue after this many times the time that its grant should take,
const LATENESS: f64 = 1.5;
/// and this much more.
const GRACE_S: f64 = 15.0;

impl Report {
    /// The longest that a trouble or the reason of a failure may be.
    pub const MAX_TEXT_BYTES: usize = 512;
    /// The most stops that one report takes. Any others go with the next.
    pub const MAX_STOPS_MADE: usize = 64;
    /// A bridge speaks alone for a vehicle until it has not reported for this long.
    pub const BRIDGE_LEASE_S: f64 = 3.0;

    /// Passes the report through if it makes sense.
    ///
    /// # Errors
    ///
    /// If a number is out of range. The error names the field.
    pub fn checked(self) -> Result<Self, InvalidValue> {
        self.position.checked().map_err(|error| error.within("position"))?;
        self.blocked_at
            .map(Point::checked)
            .transpose()
            .map_err(|error| error.within("blocked_at"))?;
        InvalidValue::check("radius_m", self.radius_m, 0.0..=10.0)?;
        InvalidValue::check("speed_mps", self.speed_mps, 1e-5..=1e5)?;
        InvalidValue::check("offline_speed_mps", self.offline_speed_mps, 1e-8..=self.speed_mps)?;
        InvalidValue::check("max_offline_s", self.max_offline_s.unwrap_or(0.0), 0.0..=1e12)?;
        InvalidValue::check("stops_made.length", self.stops_made.len(), 0..=Self::MAX_STOPS_MADE)?;
        self.trouble.iter().try_for_each(|trouble| check_text("trouble", trouble))?;
        if let Some(failure) = &self.failure {
            InvalidValue::check_id("failure.order_id", &failure.order_id)?;
            check_text("failure.reason", &failure.reason)?;
        }
        Ok(self)
    }
}

fn check_text(field: &str, text: &str) -> Result<(), InvalidValue> {
    if text.len() > Report::MAX_TEXT_BYTES || text.contains(char::is_control) {
        let problem = format!("must be at most {} bytes of printable text", Report::MAX_TEXT_BYTES);
        return Err(InvalidValue::new(field, problem));
    }
    Ok(())
}

impl Carrier {
    /// The time since its last report.
    pub fn silent_s(&self, now_ms: u64) -> f64 {
        now_ms.saturating_sub(self.heard_ms) as f64 / 1e3
    }

    /// How long the rest of its grant takes without a link.
    pub fn expected_s(&self) -> f64 {
        let mut here = self.report.position;
        let mut seconds = 0.0;
        for waypoint in self.grant.iter().flat_map(|grant| &grant.waypoints) {
            let limit_mps = waypoint.speed_limit_mps.unwrap_or(f64::INFINITY);
            seconds +=
                here.distance(waypoint.position) / self.report.offline_speed_mps.min(limit_mps);
            seconds += waypoint.stop.as_ref().map_or(0.0, Stop::standing_s);
            here = waypoint.position;
        }
        seconds
    }

    /// Whether it holds a grant, and should long have been heard from. It is then somewhere on that.
    pub fn is_overdue(&self, now_ms: u64) -> bool {
        let may_be_lost = |grant: &Grant| !grant.is_standing() || self.report.trouble.is_none();
        self.grant.as_ref().is_some_and(may_be_lost)
            && self.silent_s(now_ms) > LATENESS * self.expected_s() + GRACE_S
    }

    /// Whether it is paused, in trouble or overdue, so that plans must not count on it to move.
    pub(crate) fn is_halted(&self, now_ms: u64) -> bool {
        self.is_paused || self.report.trouble.is_some() || self.is_overdue(now_ms)
    }

    pub(super) fn offer_to(&self, boot_id: u64) -> Option<&Grant> {
        self.offer.as_ref().filter(|(offered_to, _)| *offered_to == boot_id).map(|(_, grant)| grant)
    }

    /// Takes the stops for which `is_gone` holds off its grant.
    pub(super) fn remove_stops(&mut self, is_gone: impl Fn(&Stop) -> bool) {
        for waypoint in self.grant.iter_mut().flat_map(|grant| &mut grant.waypoints) {
            waypoint.stop.take_if(|stop| is_gone(stop));
        }
    }
}
