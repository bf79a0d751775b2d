use super::axes::{Axes, Key};
use super::svg::{CHARACTER_WIDTH, Figure, Pen, Svg};

/// A line chart.
#[derive(Debug)]
pub(crate) struct Chart {
    title: String,
    labels: [String; 2],
    series: Vec<(String, Vec<[f64; 2]>)>,
    notes: Vec<([f64; 2], String)>,
}

const SIZE: [f64; 2] = [548.0, 320.0];
/// A series with more points than this is drawn as a bare line.
const MAX_DOTS: usize = 80;

impl Chart {
    pub(crate) fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        Self {
            title: title.into(),
            labels: [x_label.into(), y_label.into()],
            series: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// A series with an empty name stays out of the legend.
    pub(crate) fn series(&mut self, name: &str, mut points: Vec<[f64; 2]>) {
        points.retain(|point| point.iter().all(|value| value.is_finite()));
        self.series.push((name.into(), points));
    }

    /// Labels a point, unless the label would run into an earlier one.
    pub(crate) fn note(&mut self, point: [f64; 2], text: String) {
        self.notes.push((point, text));
    }

    pub(crate) fn figure(&self) -> Figure {
        let [(left, right), (bottom, top)] = [0, 1].map(|axis| self.range(axis));
        let (axes, mut svg) = (Axes::new([left, bottom], [right, top], SIZE), Svg::default());
        axes.grid(&mut svg);
        let mut legend = Vec::new();
        for (index, (name, points)) in self.series.iter().enumerate() {
            let (pen, pixels) =
                (Pen::of_series(index), points.iter().map(|&point| axes.pixel(point)));
            svg.line(pen, pixels.clone());
            for [x, y] in pixels.filter(|_| points.len() <= MAX_DOTS) {
                svg.add(format_args!(
                    r#"<circle cx="{x:.1}" cy="{y:.1}" r="3" fill="{}"/>"#,
                    pen.colour
                ));
            }
            if !name.is_empty() {
                legend.push((name.clone(), Key::Line(pen)));
            }
        }
        let mut placed: Vec<[f64; 2]> = Vec::new();
        for (point, text) in &self.notes {
            let ([x, y], width) = (axes.pixel(*point), text.len() as f64 * CHARACTER_WIDTH);
            let x = (x + 6.0).min(axes.pixel([right, top])[0] - width);
            if placed
                .iter()
                .all(|other| (other[0] - x).abs() > width || (other[1] - y).abs() > 24.0)
            {
                svg.text([x, y + 17.0], "start", text);
                placed.push([x, y]);
            }
        }
        axes.finish(svg, &self.title, [&self.labels[0], &self.labels[1]], &legend)
    }

    /// What the data spans, with a little room.
    fn range(&self, axis: usize) -> (f64, f64) {
        let values = || self.series.iter().flat_map(|(_, points)| points).map(|point| point[axis]);
        let (low, high) =
            (values().reduce(f64::min).unwrap_or(0.0), values().reduce(f64::max).unwrap_or(0.0));
        let room = if high - low > 1e-9 { 0.06 * (high - low) } else { 1.0 };
        (low - room, high + room)
    }
}
