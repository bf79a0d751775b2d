//! Pictures. Each is drawn as SVG, and rendered from that if a PNG is wanted.

mod axes;
mod chart;
mod gallery;
mod map;
mod map_panels;
mod pen;
mod photo;
mod svg;

use std::path::PathBuf;

pub(crate) use chart::Chart;
pub(crate) use gallery::{Panel, gallery};
pub(crate) use map::MapPicture;
pub(crate) use pen::Pen;
pub(crate) use photo::photo;
pub(crate) use svg::{Escaped, save, save_in_columns};

/// Checks the name of a picture on the command line.
pub(crate) fn path(text: &str) -> Result<PathBuf, String> {
    let known = [".png", ".svg"].iter().any(|ending| text.to_lowercase().ends_with(ending));
    known.then(|| text.into()).ok_or_else(|| "the name must end in .png or .svg".into())
}
