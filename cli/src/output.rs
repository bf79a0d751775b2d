//! Standard output, and the guard on files that are about to be written.

use std::io::{ErrorKind, Write};
use std::path::{Component, Path, PathBuf};

use anyhow::{Result, anyhow, bail, ensure};

/// Whoever was reading standard output has gone, which is no error.
#[derive(Debug, thiserror::Error)]
#[error("standard output is closed")]
pub(crate) struct PipeClosed;

/// Prints a line.
pub(crate) fn say(line: impl std::fmt::Display) -> Result<()> {
    match writeln!(std::io::stdout().lock(), "{line}") {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Err(PipeClosed.into()),
        result => Ok(result?),
    }
}

/// A share from 0 to 1 as a percentage.
pub(crate) fn percent(share: f64, decimals: usize) -> String {
    format!("{:.decimals$}%", 100.0 * share)
}

/// Refuses outputs that would overwrite an input, under any name. Call it before the work starts.
pub(crate) fn protect(inputs: &[PathBuf], outputs: &[impl AsRef<Path>]) -> Result<()> {
    let inputs: Vec<_> = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
    for output in outputs.iter().map(AsRef::as_ref) {
        if inputs.contains(&destination(output)) {
            bail!(
                "{} is an input of this command, and would be overwritten; choose another place for the output",
                output.display()
            );
        }
    }
    Ok(())
}

/// Refuses the path of a `flag` if it is a folder or one of `others`, and makes the folder that it
/// lies in.
pub(crate) fn prepare_file(flag: &str, path: &Path, others: &[PathBuf]) -> Result<()> {
    let shown = path.display();
    ensure!(!path.is_dir(), "{flag} {shown} is a folder; name a file");
    let is_same = |other: &PathBuf| destination(other) == destination(path);
    ensure!(
        !others.iter().any(is_same),
        "{flag} {shown} is one of the other results; name another file"
    );
    if let Some(folder) = path.parent() {
        std::fs::create_dir_all(folder)
            .map_err(|error| anyhow!("cannot make the folder of {flag} {shown}: {error}"))?;
    }
    Ok(())
}

/// The YAML file that `--out` means: itself, or the file `name` in it if it is a folder.
pub(crate) fn yaml_path(out: &Path, name: &str) -> Result<PathBuf> {
    match out.extension().filter(|_| !out.is_dir()) {
        None => Ok(out.join(name)),
        Some(extension) if extension == "yaml" || extension == "yml" => Ok(out.to_owned()),
        Some(_) => bail!("--out must be a folder, or a file whose name ends in .yaml"),
    }
}

/// Where a file will be once the folders on its path have been made.
fn destination(output: &Path) -> PathBuf {
    let mut place = Path::new(".").canonicalize().unwrap_or_default();
    for component in output.components() {
        if component == Component::ParentDir {
            place.pop();
        } else {
            place.push(component);
        }
        place = place.canonicalize().unwrap_or(place);
    }
    place
}
