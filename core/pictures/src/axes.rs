//! The frame around a plot: title, axes and legend.

use crate::legend::Key;
use crate::svg::{CHARACTER_WIDTH, Figure, Svg};
use crate::{Panel, Pen};

/// A rectangle of the drawing, and the values that it spans.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Axes {
    low: [f64; 2],
    high: [f64; 2],
    size: [f64; 2],
    /// Whether each y is the decimal logarithm of what its label says.
    pub(crate) logarithmic: bool,
    /// Whether x is a count, which has no ticks between whole numbers.
    pub(crate) counted: bool,
}

/// The margins around the plot, in pixels.
const LEFT: f64 = 64.0;
const TOP: f64 = 44.0;
const RIGHT: f64 = 28.0;
const MIN_WIDTH: f64 = 640.0;
/// A generous width for a character of a title.
const TITLE_CHARACTER_WIDTH: f64 = 9.5;

impl Axes {
    pub(crate) fn new(low: [f64; 2], high: [f64; 2], size: [f64; 2]) -> Self {
        Self { low, high, size, logarithmic: false, counted: false }
    }

    pub(crate) fn pixel(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let share =
            |value: f64, axis: usize| (value - self.low[axis]) / (self.high[axis] - self.low[axis]);
        [LEFT + share(x, 0) * self.size[0], TOP + (1.0 - share(y, 1)) * self.size[1]]
    }

    pub(crate) fn contains(&self, value: [f64; 2]) -> bool {
        (0..2).all(|axis| (self.low[axis]..=self.high[axis]).contains(&value[axis]))
    }

    /// Draws faint lines at the ticks. Call it before drawing the data.
    pub(crate) fn grid(&self, svg: &mut Svg) {
        let Self { low, high, .. } = *self;
        self.ticks(0).for_each(|(x, _)| {
            svg.line(Pen::GRID, [self.pixel([x, low[1]]), self.pixel([x, high[1]])])
        });
        self.ticks(1).for_each(|(y, _)| {
            svg.line(Pen::GRID, [self.pixel([low[0], y]), self.pixel([high[0], y])])
        });
    }

    /// Draws all that surrounds the plot.
    pub(crate) fn finish(
        &self,
        mut svg: Svg,
        title: &str,
        labels: [&str; 2],
        legend: &[(String, Key)],
    ) -> Figure {
        let [right, bottom] = self.surround(&mut svg, title, labels);
        let width = (right + RIGHT)
            .max(MIN_WIDTH)
            .max(LEFT + title.chars().count() as f64 * TITLE_CHARACTER_WIDTH);
        let mut x = LEFT;
        let mut y = bottom + 60.0;
        for (label, key) in legend {
            let entry_width = 50.0 + label.chars().count() as f64 * CHARACTER_WIDTH;
            if x > LEFT && x + entry_width > width {
                x = LEFT;
                y += 22.0;
            }
            key.draw(&mut svg, [x, y]);
            svg.text([x + 30.0, y + 4.5], "start", label);
            x += entry_width;
        }
        svg.finish([width, if legend.is_empty() { bottom + 48.0 } else { y + 20.0 }])
    }

    /// Like [`Axes::finish`], but leaves the legend to a gallery.
    pub(crate) fn finish_panel(
        &self,
        mut svg: Svg,
        title: &str,
        labels: [&str; 2],
        legend: Vec<(String, Key)>,
    ) -> Panel {
        let [right, bottom] = self.surround(&mut svg, title, labels);
        let width =
            (right + RIGHT / 2.0).max(LEFT + title.chars().count() as f64 * TITLE_CHARACTER_WIDTH);
        Panel { title: title.into(), figure: svg.finish([width, bottom + 46.0]), legend }
    }

    /// Draws the title and the axes, and gives their lower right corner.
    fn surround(&self, svg: &mut Svg, title: &str, [x_label, y_label]: [&str; 2]) -> [f64; 2] {
        let right = LEFT + self.size[0];
        let bottom = TOP + self.size[1];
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
        [right, bottom]
    }

    /// Round values, 60 pixels apart or more, unless that would leave too few.
    fn ticks(&self, axis: usize) -> impl Iterator<Item = (f64, String)> {
        let low = self.low[axis];
        let high = self.high[axis];
        let logarithmic = self.logarithmic && axis == 1;
        // A narrow range has long labels, which cannot stand as close side by side.
        let closest = if axis == 0 && high - low < 1.0 { 60.0 } else { 36.0 };
        let count = (self.size[axis] / 60.0).max((self.size[axis] / closest).clamp(2.0, 6.0));
        let whole = logarithmic || (self.counted && axis == 0);
        let rough = ((high - low) / count).max(if whole { 1.0 } else { 0.0 });
        let decade = 10_f64.powf(rough.log10().floor());
        let step = decade
            * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade >= rough).unwrap_or(10.0);
        let decimals = (-step.log10()).ceil().max(0.0) as usize;
        ((low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64).take(100).map(
            move |i| {
                let value = i as f64 * step;
                match logarithmic {
                    true => (value, format!("{:.*}", -value.min(0.0) as usize, 10_f64.powf(value))),
                    false => (value, format!("{value:.decimals$}")),
                }
            },
        )
    }
}
