use radioway_grid::{InvalidValue, Point};

/// A request for one vehicle to stop within 0.5 m of `from`, and then of `to`.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Order {
    /// Chosen by whoever adds it.
    pub id: String,
    /// Where the load is.
    pub from: Point,
    /// Where it is wanted.
    pub to: Point,
    /// Orders with a higher one get their vehicles first.
    pub priority: i32,
    /// How long the vehicle stands at `from`.
    pub from_dwell_s: f64,
    /// How long it stands at `to`.
    pub to_dwell_s: f64,
    /// How far it has got.
    pub state: OrderState,
    /// The vehicle that has it, or that had it when it ended.
    pub vehicle_id: Option<String>,
    /// Why it has failed, or else why it is being tried again.
    pub reason: Option<String>,
    /// When it was added.
    pub added_ms: u64,
    /// When its state last changed.
    pub changed_ms: u64,
    /// The number of that change, among the changes of all orders.
    pub revision: u64,
}

/// How far an [`Order`] has got.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum OrderState {
    /// It waits for a vehicle.
    #[default]
    Queued,
    /// It has a vehicle, which has not yet stopped at `from`.
    Assigned,
    /// The vehicle has stopped at `from`.
    Carrying,
    /// It has stopped at `to` as well.
    Done,
    /// It cannot be done.
    Failed,
    /// An operator has withdrawn it.
    Cancelled,
}

/// One of the two stops of an order.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Stop {
    /// That order.
    pub order_id: String,
    /// Whether it is the stop at `to`.
    pub is_last: bool,
    /// The order's `from` or `to`.
    pub position: Point,
    /// How long to stand.
    pub dwell_s: f64,
}

const MAX_DWELL_S: f64 = 86_400.0;

impl Order {
    /// A queued order of priority 0, with no dwell times.
    pub fn new(id: impl Into<String>, from: Point, to: Point) -> Self {
        Self { id: id.into(), from, to, ..Self::default() }
    }

    /// Passes the order through if it makes sense.
    ///
    /// # Errors
    ///
    /// If its id is not 1 to 128 bytes of printable text, or a number is out of range. The error names
    /// the field.
    pub fn checked(self) -> Result<Self, InvalidValue> {
        InvalidValue::check_id("id", &self.id)?;
        self.from.checked().map_err(|error| error.within("from"))?;
        self.to.checked().map_err(|error| error.within("to"))?;
        InvalidValue::check("from_dwell_s", self.from_dwell_s, 0.0..=MAX_DWELL_S)?;
        InvalidValue::check("to_dwell_s", self.to_dwell_s, 0.0..=MAX_DWELL_S)?;
        Ok(self)
    }

    /// The stops that it still needs, in their order.
    pub fn stops_left(&self) -> impl Iterator<Item = Stop> {
        let made = match self.state {
            OrderState::Queued | OrderState::Assigned => 0,
            OrderState::Carrying => 1,
            _ => 2,
        };
        let stops = [(false, self.from, self.from_dwell_s), (true, self.to, self.to_dwell_s)];
        stops.into_iter().skip(made).map(|(is_last, position, dwell_s)| Stop {
            order_id: self.id.clone(),
            is_last,
            position,
            dwell_s,
        })
    }

    pub(crate) fn asks_the_same_as(&self, other: &Self) -> bool {
        let request = |order: &Self| {
            (order.from, order.to, order.priority, order.from_dwell_s, order.to_dwell_s)
        };
        request(self) == request(other)
    }
}

impl OrderState {
    /// Whether the order will never change again.
    pub fn has_ended(self) -> bool {
        matches!(self, Self::Done | Self::Failed | Self::Cancelled)
    }
}

impl Stop {
    /// A vehicle stands for at least this long at any stop.
    pub const LEAST_DWELL_S: f64 = 0.5;

    /// How long a vehicle stands here.
    pub fn standing_s(&self) -> f64 {
        self.dwell_s.max(Self::LEAST_DWELL_S)
    }
}
