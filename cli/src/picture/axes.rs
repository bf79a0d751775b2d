//! The frame around a plot: title, axes and legend.

use super::svg::{CHARACTER_WIDTH, Figure, Pen, Svg};

/// A rectangle of the drawing, and the values that it spans.
#[derive(Debug, Clone, Copy)]
pub(super) struct Axes {
    low: [f64; 2],
    high: [f64; 2],
    size: [f64; 2],
}

/// What an entry of a legend looks like.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Key {
    Line(Pen),
    /// Markup about the origin.
    Mark(String),
}

const LEFT: f64 = 64.0;
const TOP: f64 = 44.0;
const RIGHT: f64 = 28.0;
const MIN_WIDTH: f64 = 640.0;

impl Axes {
    pub(super) fn new(low: [f64; 2], high: [f64; 2], size: [f64; 2]) -> Self {
        Self { low, high, size }
    }

    pub(super) fn pixel(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let share =
            |value: f64, axis: usize| (value - self.low[axis]) / (self.high[axis] - self.low[axis]);
        [LEFT + share(x, 0) * self.size[0], TOP + (1.0 - share(y, 1)) * self.size[1]]
    }

    pub(super) fn contains(&self, value: [f64; 2]) -> bool {
        (0..2).all(|axis| (self.low[axis]..=self.high[axis]).contains(&value[axis]))
    }

    /// Draws faint lines at the ticks. Call it before drawing the data.
    pub(super) fn grid(&self, svg: &mut Svg) {
        let (low, high) = (self.low, self.high);
        self.ticks(0).for_each(|(x, _)| {
            svg.line(Pen::GRID, [self.pixel([x, low[1]]), self.pixel([x, high[1]])])
        });
        self.ticks(1).for_each(|(y, _)| {
            svg.line(Pen::GRID, [self.pixel([low[0], y]), self.pixel([high[0], y])])
        });
    }

    /// Draws all that surrounds the plot.
    pub(super) fn finish(
        &self,
        mut svg: Svg,
        title: &str,
        [x_label, y_label]: [&str; 2],
        legend: &[(String, Key)],
    ) -> Figure {
        let (right, bottom) = (LEFT + self.size[0], TOP + self.size[1]);
        svg.title([LEFT, 28.0], title);
        svg.line(
            Pen::AXIS,
            [[LEFT, TOP], [right, TOP], [right, bottom], [LEFT, bottom], [LEFT, TOP]],
        );
        for (value, label) in self.ticks(0) {
            let [x, _] = self.pixel([value, 0.0]);
            svg.line(Pen::AXIS, [[x, bottom], [x, bottom + 5.0]]);
            svg.text([x, bottom + 19.0], "middle", &label);
        }
        for (value, label) in self.ticks(1) {
            let [_, y] = self.pixel([0.0, value]);
            svg.line(Pen::AXIS, [[LEFT - 5.0, y], [LEFT, y]]);
            svg.text([LEFT - 8.0, y + 4.5], "end", &label);
        }
        svg.text([(LEFT + right) / 2.0, bottom + 37.0], "middle", x_label);
        svg.add(format_args!(
            r#"<g transform="translate(16 {:.1}) rotate(-90)">"#,
            (TOP + bottom) / 2.0
        ));
        svg.text([0.0, 0.0], "middle", y_label);
        svg.add(format_args!("</g>"));

        let width = (right + RIGHT).max(MIN_WIDTH).max(LEFT + title.chars().count() as f64 * 9.5);
        let (mut x, mut y) = (LEFT, bottom + 60.0);
        for (label, key) in legend {
            let entry_width = 50.0 + label.chars().count() as f64 * CHARACTER_WIDTH;
            if x > LEFT && x + entry_width > width {
                (x, y) = (LEFT, y + 22.0);
            }
            match key {
                Key::Line(pen) => svg.line(*pen, [[x, y], [x + 24.0, y]]),
                Key::Mark(markup) => svg.add(format_args!(
                    r#"<g transform="translate({:.1} {y:.1})">{markup}</g>"#,
                    x + 16.0
                )),
            }
            svg.text([x + 30.0, y + 4.5], "start", label);
            x += entry_width;
        }
        svg.finish([width, if legend.is_empty() { bottom + 48.0 } else { y + 20.0 }])
    }

    /// Round values, at least 60 pixels apart.
    fn ticks(&self, axis: usize) -> impl Iterator<Item = (f64, String)> {
        let (low, high) = (self.low[axis], self.high[axis]);
        let rough = (high - low) / (self.size[axis] / 60.0).max(2.0);
        let decade = 10_f64.powf(rough.log10().floor());
        let step = decade
            * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade >= rough).unwrap_or(10.0);
        let decimals = (-step.log10()).ceil().max(0.0) as usize;
        ((low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64).take(100).map(
            move |i| {
                let value = i as f64 * step;
                (value, format!("{value:.decimals$}"))
            },
        )
    }
}
