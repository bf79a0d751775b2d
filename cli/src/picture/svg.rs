use std::fmt::{self, Write};
use std::io::Cursor;
use std::path::Path;

use anyhow::{Context, Result};
use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use image::{ImageFormat, RgbImage};
use resvg::{tiny_skia, usvg};

use super::Pen;

/// A drawing, in pixels from the top left.
#[derive(Debug, Clone, Default)]
pub(super) struct Svg {
    body: String,
}

/// A finished drawing.
#[derive(Debug, Clone)]
pub(crate) struct Figure {
    body: String,
    size: [f64; 2],
}

pub(super) const INK: &str = "#222";
/// A generous width for a character of ordinary text.
pub(super) const CHARACTER_WIDTH: f64 = 7.2;

impl Svg {
    /// Adds markup. Any text of the user's in it must be [`Escaped`].
    pub(super) fn add(&mut self, markup: fmt::Arguments<'_>) {
        let _ = writeln!(self.body, "{markup}");
    }

    pub(super) fn line(&mut self, pen: Pen, points: impl IntoIterator<Item = [f64; 2]>) {
        let points: String = points.into_iter().map(|[x, y]| format!("{x:.1},{y:.1} ")).collect();
        let Pen { colour, width, dashed, .. } = pen;
        let dashes = if dashed { "7 5" } else { "none" };
        self.add(format_args!(
            r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes}" stroke-linejoin="round"/>"#
        ));
    }

    /// The pen's marker, if it has one.
    pub(super) fn marker(&mut self, pen: Pen, [x, y]: [f64; 2]) {
        if let Pen { colour, marker: Some(outline), .. } = pen {
            self.add(format_args!(
                r#"<path d="M{x:.1} {y:.1}{outline}" fill="none" stroke="{colour}" stroke-width="1.4"/>"#
            ));
        }
    }

    /// `anchor` is start, middle or end. A white rim keeps the text legible on any ground.
    pub(super) fn text(&mut self, [x, y]: [f64; 2], anchor: &str, text: &str) {
        self.add(format_args!(
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" stroke="white" stroke-width="3" stroke-linejoin="round" paint-order="stroke">{}</text>"#,
            Escaped(text)
        ));
    }

    pub(super) fn title(&mut self, [x, y]: [f64; 2], text: &str) {
        self.add(format_args!(
            r#"<text x="{x:.1}" y="{y:.1}" font-size="17">{}</text>"#,
            Escaped(text)
        ));
    }

    /// `matrix` takes the image's pixels to the drawing's.
    pub(super) fn image(&mut self, image: &RgbImage, matrix: [f64; 6]) -> Result<()> {
        let mut png = Vec::new();
        image.write_to(&mut Cursor::new(&mut png), ImageFormat::Png)?;
        let ((width, height), [a, b, c, d, e, f]) = (image.dimensions(), matrix);
        self.add(format_args!(
            r#"<image width="{width}" height="{height}" transform="matrix({a} {b} {c} {d} {e} {f})" image-rendering="optimizeSpeed" href="data:image/png;base64,{}"/>"#,
            BASE64.encode(png)
        ));
        Ok(())
    }

    pub(super) fn finish(self, size: [f64; 2]) -> Figure {
        Figure { body: self.body, size: size.map(f64::ceil) }
    }
}

/// One SVG document with the figures in rows of `columns`.
pub(crate) fn document(figures: &[Figure], columns: usize) -> String {
    let (mut body, mut width, mut height) = (String::new(), 0.0_f64, 0.0);
    for row in figures.chunks(columns) {
        let mut left = 0.0;
        for figure in row {
            let _ =
                write!(body, "<g transform=\"translate({left} {height})\">\n{}</g>\n", figure.body);
            left += figure.size[0];
        }
        (width, height) =
            (width.max(left), height + row.iter().map(|figure| figure.size[1]).fold(0.0, f64::max));
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"DejaVu Sans, sans-serif\" font-size=\"13\" fill=\"{INK}\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{body}</svg>\n"
    )
}

/// Writes figures below one another, as SVG or PNG as the file's name says.
pub(crate) fn save(figures: &[Figure], path: &Path) -> Result<()> {
    save_in_columns(figures, 1, path)
}

pub(crate) fn save_in_columns(figures: &[Figure], columns: usize, path: &Path) -> Result<()> {
    let document = &document(figures, columns);
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        return Ok(radioway_formats::write_file(path, document.as_bytes())?);
    }
    // The font is built in, so that pictures look the same on a machine that has none.
    let fonts = usvg::FontdbResolver::new(|| {
        let mut fonts = usvg::fontdb::Database::new();
        fonts.load_font_data(dejavu::sans::regular().to_vec());
        fonts
    });
    let resolvers = usvg::Resolvers { font: &fonts, ..usvg::Resolvers::default() };
    let tree = usvg::Tree::from_str(document, &usvg::Options::default(), &resolvers)?;
    let size = tree.size().to_int_size();
    let mut pixels =
        tiny_skia::Pixmap::new(size.width(), size.height()).context("the picture has no size")?;
    resvg::render(&tree, tiny_skia::Transform::identity(), &mut pixels.as_mut());
    Ok(radioway_formats::write_file(path, &pixels.encode_png()?)?)
}

/// Text that stays text inside markup.
pub(crate) struct Escaped<'a>(pub(crate) &'a str);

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
