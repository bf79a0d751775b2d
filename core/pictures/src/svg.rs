use std::fmt::{self, Write};
use std::io::Cursor;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use image::{ImageFormat, RgbImage};

use crate::Pen;

/// A drawing, in pixels from the top left.
#[derive(Debug, Clone, Default)]
pub(crate) struct Svg {
    body: String,
}

/// A finished drawing.
#[derive(Debug, Clone)]
pub struct Figure {
    body: String,
    size: [f64; 2],
}

pub(crate) const INK: &str = "#222";
/// A generous width for a character of ordinary text.
pub(crate) const CHARACTER_WIDTH: f64 = 7.2;

impl Svg {
    /// Adds markup. It must hold no text of the user's, which goes through [`Svg::text`].
    pub(crate) fn add(&mut self, markup: fmt::Arguments<'_>) {
        let _ = writeln!(self.body, "{markup}");
    }

    pub(crate) fn line(&mut self, pen: Pen, points: impl IntoIterator<Item = [f64; 2]>) {
        let points: String = points.into_iter().map(|[x, y]| format!("{x:.1},{y:.1} ")).collect();
        let Pen { colour, width, dashed, .. } = pen;
        let dashes = if dashed { "7 5" } else { "none" };
        self.add(format_args!(
            r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes}" stroke-linejoin="round"/>"#
        ));
    }

    /// The pen's marker, if it has one.
    pub(crate) fn marker(&mut self, pen: Pen, [x, y]: [f64; 2]) {
        if let Pen { colour, marker: Some(outline), .. } = pen {
            self.add(format_args!(
                r#"<path d="M{x:.1} {y:.1}{outline}" fill="none" stroke="{colour}" stroke-width="1.4"/>"#
            ));
        }
    }

    /// `anchor` is start, middle or end. A white rim keeps the text legible on any ground.
    pub(crate) fn text(&mut self, [x, y]: [f64; 2], anchor: &str, text: &str) {
        self.add(format_args!(
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" stroke="white" stroke-width="3" stroke-linejoin="round" paint-order="stroke">{}</text>"#,
            Escaped(text)
        ));
    }

    pub(crate) fn title(&mut self, [x, y]: [f64; 2], text: &str) {
        self.add(format_args!(
            r#"<text x="{x:.1}" y="{y:.1}" font-size="17">{}</text>"#,
            Escaped(text)
        ));
    }

    /// The six numbers are the SVG matrix that takes the image's pixels to the drawing's.
    pub(crate) fn image(&mut self, image: &RgbImage, [a, b, c, d, e, f]: [f64; 6]) {
        if image.is_empty() {
            return;
        }
        let mut png = Vec::new();
        image
            .write_to(&mut Cursor::new(&mut png), ImageFormat::Png)
            .expect("an image that has pixels can be written to memory");
        let (width, height) = image.dimensions();
        self.add(format_args!(
            r#"<image width="{width}" height="{height}" transform="matrix({a} {b} {c} {d} {e} {f})" image-rendering="optimizeSpeed" href="data:image/png;base64,{}"/>"#,
            BASE64.encode(png)
        ));
    }

    pub(crate) fn finish(self, size: [f64; 2]) -> Figure {
        Figure { body: self.body, size: size.map(f64::ceil) }
    }
}

/// One SVG document with the figures in rows of `columns`.
pub fn to_svg(figures: &[Figure], columns: usize) -> String {
    let mut body = String::new();
    let mut width = 0.0_f64;
    let mut height = 0.0;
    for row in figures.chunks(columns.max(1)) {
        let mut left = 0.0;
        for figure in row {
            let _ =
                write!(body, "<g transform=\"translate({left} {height})\">\n{}</g>\n", figure.body);
            left += figure.size[0];
        }
        width = width.max(left);
        height += row.iter().map(|figure| figure.size[1]).fold(0.0, f64::max);
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"DejaVu Sans, sans-serif\" font-size=\"13\" fill=\"{INK}\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{body}</svg>\n"
    )
}

/// Text that stays text inside markup.
struct Escaped<'a>(&'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '<' | '>' | '&' | '"' | '\'' => write!(f, "&#{};", u32::from(character)),
            // XML has no way to write these.
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => f.write_char(' '),
            _ => f.write_char(character),
        })
    }
}
