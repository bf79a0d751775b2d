use image::{Rgb, RgbImage};
use radioway_grid::{Cell, Frame, Grid, Occupancy, OccupancyGrid, Point, Window};
use radioway_radio::{AccessPoints, Coverage};

use crate::axes::Axes;
use crate::legend::Key;
use crate::raster::{FREE, OCCUPIED, UNKNOWN, blended, paint, raster, tinted};
use crate::svg::{Figure, INK, Svg};
use crate::{Panel, Pen};

/// A map in metres, tinted where there is coverage, with lines and marks on top.
#[derive(Debug, Clone)]
pub struct MapPicture {
    title: String,
    frame: Frame,
    raster: RgbImage,
    /// The side of one pixel of the raster, in cells.
    block: u32,
    /// The room for the map itself, in pixels.
    room: [f64; 2],
    /// Each with its radius in pixels.
    dots: Vec<(Pen, f64, Point)>,
    access_points: AccessPoints,
    lines: Vec<(Pen, Vec<Point>)>,
    rings: Vec<Point>,
    ends: Vec<[Point; 2]>,
    legend: Vec<(String, Key)>,
}

const MAX_SIZE: [f64; 2] = [1100.0, 900.0];
const SMALL_SIZE: [f64; 2] = [540.0, 400.0];
const PAINTED_SIZE: [f64; 2] = [480.0, 480.0];
const MAX_DOTS: usize = 1000;
/// Up to so many dots are drawn large. More would hide the map.
const MAX_LARGE_DOTS: usize = 24;
const LARGE_DOT_PIXELS: f64 = 5.0;
const SMALL_DOT_PIXELS: f64 = 1.2;
const LABELS: [&str; 2] = ["x (m)", "y (m)"];
const KEEP_OUT: [u8; 3] = [230, 159, 0];
const SLOW: [u8; 3] = [204, 121, 167];
const RING: &str = r##"<circle r="8" fill="none" stroke="#c00" stroke-width="2"/>"##;
/// The length of each stroke of an arrow's head, and its angle with the shaft.
const ARROW_PIXELS: f64 = 7.0;
const ARROW_ANGLE: f64 = 0.45;

impl MapPicture {
    /// A full-size picture of a map, with its coverage and access points.
    pub fn new(title: String, map: &OccupancyGrid, coverage: &Coverage) -> Self {
        let frame = *map.frame();
        let block = block(&frame, MAX_SIZE);
        let mut legend =
            vec![("occupied".into(), swatch(OCCUPIED)), ("unknown".into(), swatch(UNKNOWN))];
        if !coverage.access_points().is_empty() {
            legend.push(("covered".into(), swatch(tinted(FREE, 0.3))));
            legend.push(("access point".into(), Key::Mark(access_point_mark())));
        }
        let raster = raster(map, coverage, block);
        let access_points = coverage.access_points().clone();
        Self { access_points, legend, ..Self::bare(title, frame, raster, MAX_SIZE) }
    }

    /// A smaller picture of signal strengths in dBm, darker where they are higher.
    pub fn of_signal(title: String, dbm: &Grid<f32>, threshold_dbm: f64) -> Self {
        let frame = *dbm.frame();
        let weakest = threshold_dbm as f32;
        let colour = |dbm: f32| match dbm - weakest {
            margin @ 0.0.. => tinted(FREE, 0.12 + 0.22 * (margin / 10.0).floor().min(4.0)),
            ..0.0 => FREE,
            _ => UNKNOWN,
        };
        let block = block(&frame, SMALL_SIZE);
        let raster = paint(&frame, block, |square| colour(dbm[square.start()]));
        let bands = (0..5)
            .map(|band| weakest + 10.0 * band as f32)
            .map(|dbm| (format!("from {dbm} dBm"), swatch(colour(dbm))));
        let legend =
            bands.chain([("not heard, or far from any reading".into(), swatch(UNKNOWN))]).collect();
        Self { legend, ..Self::bare(title, frame, raster, SMALL_SIZE) }
    }

    /// A picture with one pixel for each square of cells, in the colour that `colour` gives it.
    pub(crate) fn painted(
        frame: Frame,
        legend: &[(&str, [u8; 3])],
        colour: impl Fn(Window) -> [u8; 3],
    ) -> Self {
        let raster = paint(&frame, block(&frame, PAINTED_SIZE), colour);
        let legend = legend.iter().map(|&(label, colour)| (label.into(), swatch(colour))).collect();
        Self { legend, ..Self::bare(String::new(), frame, raster, PAINTED_SIZE) }
    }

    pub(crate) fn with_access_points(mut self, access_points: &AccessPoints) -> Self {
        self.explain("access point", Key::Mark(access_point_mark()));
        Self { access_points: access_points.clone(), ..self }
    }

    fn bare(title: String, frame: Frame, raster: RgbImage, room: [f64; 2]) -> Self {
        Self {
            title,
            frame,
            raster,
            block: block(&frame, room),
            room,
            access_points: AccessPoints::default(),
            lines: Vec::new(),
            dots: Vec::new(),
            rings: Vec::new(),
            ends: Vec::new(),
            legend: Vec::new(),
        }
    }

    /// Marks points. Of very many, only some are drawn.
    pub fn dots(&mut self, label: &str, pen: Pen, points: impl ExactSizeIterator<Item = Point>) {
        let radius =
            if points.len() <= MAX_LARGE_DOTS { LARGE_DOT_PIXELS } else { SMALL_DOT_PIXELS };
        let sample = format!(r#"<circle r="{}" fill="{}"/>"#, radius.max(2.0), pen.colour);
        self.explain(label, Key::Mark(sample));
        let stride = points.len().div_ceil(MAX_DOTS).max(1);
        self.dots.extend(points.step_by(stride).map(|point| (pen, radius, point)));
    }

    /// Draws a line. Lines with the same label share an entry in the legend.
    pub fn line(&mut self, label: &str, pen: Pen, points: Vec<Point>) {
        self.explain(label, Key::Line(pen));
        self.lines.push((pen, points));
    }

    /// Draws a straight line with the head of an arrow at its middle.
    pub fn arrow(&mut self, label: &str, pen: Pen, [from, to]: [Point; 2]) {
        let (backwards, stroke_m) =
            (to.bearing(from), ARROW_PIXELS / pixels_per_metre(&self.frame, self.room));
        let tip = to.moved(backwards, from.distance(to) / 2.0);
        let [left, right] =
            [ARROW_ANGLE, -ARROW_ANGLE].map(|angle| tip.moved(backwards + angle, stroke_m));
        self.line(label, pen, vec![from, to]);
        self.line(label, pen, vec![left, tip, right]);
    }

    /// Draws a ring round a place that needs attention.
    pub fn ring(&mut self, label: &str, point: Point) {
        self.explain(label, Key::Mark(RING.into()));
        self.rings.push(point);
    }

    /// Hatches the zones of a speed mask, more strongly where they are slower.
    pub fn speed_zones(&mut self, mask: &Grid<u8>) {
        let spacing = (8.0
            / (pixels_per_metre(&self.frame, self.room)
                * self.frame.resolution_m()
                * f64::from(self.block)))
        .max(3.0) as u32;
        for (x, y, pixel) in self.raster.enumerate_pixels_mut() {
            let corner = Cell::new((x * self.block) as i32, (y * self.block) as i32);
            let percent =
                mask.at(self.frame.centre(corner)).filter(|&value| value < 100).unwrap_or(0);
            if percent > 0 && pixel.0 != OCCUPIED && (x + y) % spacing == 0 {
                *pixel = Rgb(blended(pixel.0, SLOW, 0.3 + 0.007 * f32::from(percent)));
            }
        }
        let [red, green, blue] = SLOW;
        let hatch = format!(
            r#"<path d="M-7 0L0 7M-7 -7L7 7M0 -7L7 0" stroke="rgb({red},{green},{blue})"/>"#
        );
        self.explain("speed limit", Key::Mark(hatch));
    }

    /// Colours the zones of a keep-out mask.
    pub fn keep_out(&mut self, mask: &OccupancyGrid) {
        for (x, y, pixel) in self.raster.enumerate_pixels_mut() {
            let corner = Cell::new((x * self.block) as i32, (y * self.block) as i32);
            if pixel.0 != OCCUPIED
                && mask.at(self.frame.centre(corner)) == Some(Occupancy::Occupied)
            {
                *pixel = Rgb(KEEP_OUT);
            }
        }
        self.explain("keep out", swatch(KEEP_OUT));
    }

    /// Marks the start and the goal of a route.
    pub fn ends(&mut self, from: Point, to: Point) {
        self.ends.push([from, to]);
    }

    /// The picture on its own, with its legend.
    pub fn figure(mut self) -> Figure {
        let (axes, svg) = self.draw();
        axes.finish(svg, &self.title, LABELS, &self.legend)
    }

    /// The picture for a gallery, with at most `side` pixels for the map itself.
    pub fn panel(mut self, title: &str, side: f64) -> Panel {
        self.room = [side; 2];
        let (axes, svg) = self.draw();
        axes.finish_panel(svg, title, LABELS, self.legend)
    }

    fn draw(&mut self) -> (Axes, Svg) {
        let (low, high) = self.frame.bounds();
        let scale = pixels_per_metre(&self.frame, self.room);
        let axes = Axes::new(
            [low.x, low.y],
            [high.x, high.y],
            [(high.x - low.x) * scale, (high.y - low.y) * scale],
        );
        let pixel = |point: Point| axes.pixel([point.x, point.y]);
        let mut svg = Svg::default();

        let side = f64::from(self.block);
        let [origin, along_x, along_y] =
            [[0.0, 0.0], [side, 0.0], [0.0, side]].map(|cells| pixel(self.frame.to_point(cells)));
        let [[a, b], [c, d]] = [along_x, along_y].map(|[x, y]| [x - origin[0], y - origin[1]]);
        svg.image(&self.raster, [a, b, c, d, origin[0], origin[1]]);
        for (pen, points) in &self.lines {
            svg.line(*pen, points.iter().copied().map(pixel));
        }
        for &(pen, radius, point) in &self.dots {
            let [x, y] = pixel(point);
            svg.add(format_args!(
                r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="{}"/>"#,
                pen.colour
            ));
        }
        let mut mark = |point: Point, markup: &str, label: &str| {
            if axes.contains([point.x, point.y]) {
                let [x, y] = pixel(point);
                svg.add(format_args!(r#"<g transform="translate({x:.1} {y:.1})">{markup}</g>"#));
                svg.text([x, y + 20.0], "middle", label);
            }
        };
        let most_labels = match self.room[0] {
            ..400.0 => 0,
            400.0..800.0 => 12,
            _ => 40,
        };
        for access_point in self.access_points.iter() {
            let label = if self.access_points.len() <= most_labels { &access_point.id } else { "" };
            mark(access_point.position, &access_point_mark(), label);
        }
        self.rings.iter().for_each(|&point| mark(point, RING, ""));
        let start = format!(r#"<circle r="5" fill="white" stroke="{INK}" stroke-width="2"/>"#);
        let goal = r#"<rect x="-5" y="-5" width="10" height="10" stroke="white"/>"#;
        for &[from, to] in &self.ends {
            mark(from, &start, "");
            mark(to, goal, "");
        }
        if !self.ends.is_empty() {
            self.explain("start", Key::Mark(start));
            self.explain("goal", Key::Mark(goal.into()));
        }
        (axes, svg)
    }

    fn explain(&mut self, label: &str, key: Key) {
        if self.legend.iter().all(|(known, _)| known != label) {
            self.legend.push((label.into(), key));
        }
    }
}

fn pixels_per_metre(frame: &Frame, room: [f64; 2]) -> f64 {
    let (low, high) = frame.bounds();
    (room[0] / (high.x - low.x)).min(room[1] / (high.y - low.y))
}

/// How many cells make the side of a pixel.
fn block(frame: &Frame, room: [f64; 2]) -> u32 {
    (1.0 / (pixels_per_metre(frame, room) * frame.resolution_m())).ceil().max(1.0) as u32
}

fn swatch([red, green, blue]: [u8; 3]) -> Key {
    Key::Mark(format!(
        r#"<rect x="-7" y="-7" width="14" height="14" fill="rgb({red},{green},{blue})"/>"#
    ))
}

fn access_point_mark() -> String {
    r##"<path d="M0 -8L7 5H-7Z" fill="#00664a" stroke="white"/>"##.into()
}
