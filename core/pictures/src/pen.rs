/// How a line is drawn, in colours that colour-blind people can tell apart: Okabe and Ito's for
/// series of different kinds, and a ramp from dark to light for series in an order.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pen {
    pub(crate) colour: &'static str,
    pub(crate) width: f64,
    pub(crate) dashed: bool,
    /// The outline of what marks a point, as SVG path data relative to that point.
    pub(crate) marker: Option<&'static str>,
}

const COLOURS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#222"];
/// Samples of Smith and van der Walt's plasma.
const RAMP: [&str; 8] =
    ["#0d0887", "#4903a0", "#7d03a8", "#aa2395", "#cc4778", "#e66c5c", "#f89540", "#fdc527"];
/// A circle, a square, a triangle and a cross, which all still show on top of one another.
const MARKERS: [&str; 4] = [
    "m-5.5 0a5.5 5.5 0 1 0 11 0a5.5 5.5 0 1 0-11 0",
    "m-3 -3h6v6h-6z",
    "m0 -4.5l4 7h-8z",
    "m-3 -3l6 6m0 -6l-6 6",
];

impl Pen {
    /// A shortest route.
    pub const SHORTEST: Self = Self { dashed: true, ..Self::solid("#d55e00", 2.5) };
    /// A radio-aware route.
    pub const RADIO_AWARE: Self = Self::solid("#0072b2", 3.0);
    /// A thin line, such as a vehicle's track.
    pub const TRAIL: Self = Self::solid("#cc79a7", 1.0);
    /// A lane.
    pub const LANE: Self = Self::solid("#888", 1.2);
    /// A lane that cannot be driven.
    pub const BLOCKED_LANE: Self = Self { dashed: true, ..Self::solid("#e69f00", 1.2) };
    /// What others are measured against.
    pub const BASELINE: Self = Self { dashed: true, ..Self::solid("#222", 1.3) };
    pub(crate) const GRID: Self = Self::solid("#e4e4e4", 1.0);
    pub(crate) const AXIS: Self = Self::solid("#666", 1.0);

    /// The pen for one of the series of a chart.
    pub fn of_series(index: usize) -> Self {
        Self { dashed: index >= COLOURS.len(), ..Self::solid(COLOURS[index % COLOURS.len()], 2.0) }
    }

    /// Like [`Pen::of_series`], with a marker of its own at each point.
    pub fn marked(index: usize) -> Self {
        Self { width: 1.5, marker: Some(MARKERS[index % MARKERS.len()]), ..Self::of_series(index) }
    }

    /// The pen for one of `count` series that have an order.
    pub fn of_step(index: usize, count: usize) -> Self {
        let last = RAMP.len() - 1;
        Self::solid(RAMP[(index * last / count.saturating_sub(1).max(1)).min(last)], 2.0)
    }

    /// Sets the width in pixels. Lines that coincide all show if each is thinner than the one before.
    pub fn with_width(self, width: f64) -> Self {
        Self { width, ..self }
    }

    const fn solid(colour: &'static str, width: f64) -> Self {
        Self { colour, width, dashed: false, marker: None }
    }
}
