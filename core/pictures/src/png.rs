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
    let mut options = usvg::Options::default();
    options.fontdb_mut().load_font_data(dejavu::sans::regular().to_vec());
    let tree =
        usvg::Tree::from_str(&to_svg(figures, columns), &options).map_err(io::Error::other)?;
    let size = tree.size().to_int_size();
    let mut pixels = tiny_skia::Pixmap::new(size.width(), size.height())
        .ok_or_else(|| io::Error::other("the picture has no size"))?;
    resvg::render(&tree, tiny_skia::Transform::identity(), &mut pixels.as_mut());
    pixels.encode_png().map_err(io::Error::other)
}
