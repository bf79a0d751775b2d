use crate::axes::Axes;
use crate::legend::Key;
use crate::svg::{CHARACTER_WIDTH, Figure, Svg};
use crate::{Panel, Pen};

/// A line chart.
#[derive(Debug, Default)]
pub struct Chart {
    title: String,
    labels: [String; 2],
    series: Vec<Series>,
    notes: Vec<([f64; 2], String)>,
    /// Upright bars, each with its name and its two ends.
    bars: Vec<(String, [[f64; 2]; 2])>,
    /// Values that the y axis must reach.
    reach: Vec<f64>,
    logarithmic: bool,
    counted: bool,
}

#[derive(Debug)]
struct Series {
    name: String,
    pen: Pen,
    points: Vec<[f64; 2]>,
    dotted: bool,
}

const SIZE: [f64; 2] = [548.0, 320.0];
/// A series with more points than this is drawn as a bare line.
const MAX_DOTS: usize = 80;
const BAR: &str = r##"fill="#222" fill-opacity="0.2" stroke="#666""##;

impl Chart {
    /// An empty chart.
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        Self { title: title.into(), labels: [x_label.into(), y_label.into()], ..Self::default() }
    }

    /// Gives it a logarithmic y axis. Call it before adding anything.
    pub fn logarithmic(self) -> Self {
        Self { logarithmic: true, ..self }
    }

    /// Makes x a count of things.
    pub fn counted(self) -> Self {
        Self { counted: true, ..self }
    }

    /// Adds a series in the next colour. One with an empty name stays out of the legend.
    pub fn series(&mut self, name: &str, points: Vec<[f64; 2]>) {
        self.add(name, Pen::of_series(self.series.len()), points.len() <= MAX_DOTS, points);
    }

    /// Adds a series whose points are marked only if the pen says so.
    pub fn line(&mut self, name: &str, pen: Pen, points: Vec<[f64; 2]>) {
        self.add(name, pen, false, points);
    }

    /// Labels a point, unless the label would run into an earlier one.
    pub fn note(&mut self, point: [f64; 2], text: String) {
        self.notes.push((self.scaled(point), text));
    }

    /// Shows a range of y at one x.
    pub fn bar(&mut self, name: &str, x: f64, range: [f64; 2]) {
        range.into_iter().for_each(|y| self.reach(y));
        self.bars.push((name.into(), range.map(|y| self.scaled([x, y]))));
    }

    /// Makes the y axis take in a value.
    pub fn reach(&mut self, y: f64) {
        self.reach.push(self.scaled([0.0, y])[1]);
    }

    /// The chart on its own, with its legend.
    pub fn figure(&self) -> Figure {
        let (axes, svg, legend) = self.draw(SIZE);
        axes.finish(svg, &self.title, [&self.labels[0], &self.labels[1]], &legend)
    }

    /// The chart for a gallery, with `size` pixels for the plot itself.
    pub fn panel(&self, size: [f64; 2]) -> Panel {
        let (axes, svg, legend) = self.draw(size);
        axes.finish_panel(svg, &self.title, [&self.labels[0], &self.labels[1]], legend)
    }

    fn add(&mut self, name: &str, pen: Pen, dotted: bool, points: Vec<[f64; 2]>) {
        let scaled = points.into_iter().map(|point| self.scaled(point));
        let points = scaled.filter(|point| point.iter().all(|value| value.is_finite())).collect();
        self.series.push(Series { name: name.into(), pen, points, dotted });
    }

    fn scaled(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [x, if self.logarithmic { y.log10() } else { y }]
    }

    fn draw(&self, size: [f64; 2]) -> (Axes, Svg, Vec<(String, Key)>) {
        let [(left, right), (bottom, top)] = [0, 1].map(|axis| self.range(axis));
        let mut axes = Axes::new([left, bottom], [right, top], size);
        let mut svg = Svg::default();
        axes.logarithmic = self.logarithmic;
        axes.counted = self.counted;
        axes.grid(&mut svg);
        let mut legend = Vec::new();
        for Series { name, pen, points, dotted } in &self.series {
            let pixels = points.iter().map(|&point| axes.pixel(point));
            svg.line(*pen, pixels.clone());
            pixels.clone().for_each(|pixel| svg.marker(*pen, pixel));
            for [x, y] in pixels.filter(|_| *dotted) {
                svg.add(format_args!(
                    r#"<circle cx="{x:.1}" cy="{y:.1}" r="3" fill="{}"/>"#,
                    pen.colour
                ));
            }
            if !name.is_empty() && !points.is_empty() {
                legend.push((name.clone(), Key::Line(*pen)));
            }
        }
        for (name, ends) in &self.bars {
            let [[x, low], [_, high]] = ends.map(|end| axes.pixel(end));
            let x = x - 8.0;
            let y = high - 1.0;
            let height = low - high + 2.0;
            svg.add(format_args!(
                r#"<rect x="{x:.1}" y="{y:.1}" width="16" height="{height:.1}" {BAR}/>"#
            ));
            let sample = format!(r#"<rect x="-7" y="-7" width="14" height="14" {BAR}/>"#);
            legend.push((name.clone(), Key::Mark(sample)));
        }
        let mut placed: Vec<[f64; 2]> = Vec::new();
        for (point, text) in &self.notes {
            let [x, y] = axes.pixel(*point);
            let width = text.len() as f64 * CHARACTER_WIDTH;
            let x = (x + 6.0).min(axes.pixel([right, top])[0] - width);
            if placed
                .iter()
                .all(|other| (other[0] - x).abs() > width || (other[1] - y).abs() > 24.0)
            {
                svg.text([x, y + 17.0], "start", text);
                placed.push([x, y]);
            }
        }
        (axes, svg, legend)
    }

    /// What the data spans, with a little room.
    fn range(&self, axis: usize) -> (f64, f64) {
        let values = || {
            let points = self.series.iter().flat_map(|series| &series.points);
            let reach = self.reach.iter().copied().filter(|y| axis == 1 && y.is_finite());
            points.map(|point| point[axis]).chain(reach)
        };
        let low = values().reduce(f64::min).unwrap_or(0.0);
        let high = values().reduce(f64::max).unwrap_or(0.0);
        let room = if high - low > 1e-9 { 0.06 * (high - low) } else { 1.0 };
        (low - room, high + room)
    }
}
