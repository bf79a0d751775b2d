//! Picture files, as SVG or PNG as their names say.

use std::path::{Path, PathBuf};

use anyhow::Result;
use radioway_formats::write_file;
use radioway_pictures::{Figure, to_png, to_svg};

/// Checks the name of a picture on the command line.
pub(crate) fn path(text: &str) -> Result<PathBuf, String> {
    let known = [".png", ".svg"].iter().any(|ending| text.to_lowercase().ends_with(ending));
    known.then(|| text.into()).ok_or_else(|| "the name must end in .png or .svg".into())
}

/// Writes figures below one another.
pub(crate) fn save(figures: &[Figure], path: &Path) -> Result<()> {
    save_in_columns(figures, 1, path)
}

/// Writes figures in rows of `columns`.
pub(crate) fn save_in_columns(figures: &[Figure], columns: usize, path: &Path) -> Result<()> {
    let is_svg = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"));
    let bytes = if is_svg { to_svg(figures, columns).into() } else { to_png(figures, columns)? };
    Ok(write_file(path, &bytes)?)
}
