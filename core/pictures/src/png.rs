use std::io;

use resvg::{tiny_skia, usvg};

use crate::svg::{Figure, to_svg};

/// One PNG file with the figures in rows of `columns`.
///
/// # Errors
///
/// If the picture is empty, or too large to render.
pub fn to_png(figures: &[Figure], columns: usize) -> io::Result<Vec<u8>> {
    // The font is built in, so that pictures look the same on a machine that has none.
    let fonts = usvg::FontdbResolver::new(|| {
        let mut fonts = usvg::fontdb::Database::new();
        fonts.load_font_data(dejavu::sans::regular().to_vec());
        fonts
    });
    let resolvers = usvg::Resolvers { font: &fonts, ..usvg::Resolvers::default() };
    let tree = usvg::Tree::from_str(&to_svg(figures, columns), &Default::default(), &resolvers)
        .map_err(io::Error::other)?;
    let size = tree.size().to_int_size();
    let mut pixels = tiny_skia::Pixmap::new(size.width(), size.height())
        .ok_or_else(|| io::Error::other("the picture has no size"))?;
    resvg::render(&tree, tiny_skia::Transform::identity(), &mut pixels.as_mut());
    pixels.encode_png().map_err(io::Error::other)
}
