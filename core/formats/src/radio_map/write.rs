use std::path::Path;

use radioway_grid::{Frame, Grid, Pose};
use serde_yaml_ng::{Mapping, Value};

use crate::draft::Draft;
use crate::{FileError, array};

/// Writes a radio map to the YAML file at `path`, and to a `.npy` file of the same name beside it.
/// The layers hold dBm, or NaN for no signal.
///
/// If they share one frame, the array is `[layer, y, x]`. They may also each have a frame of their
/// own, with the same resolution and yaw. The array then holds one after the other, and the YAML file
/// lists their `windows`.
pub fn write_radio_map(
    path: &Path,
    layers: &[(String, Grid<f32>)],
    threshold_dbm: f64,
) -> Result<(), FileError> {
    let frames = || layers.iter().map(|(_, grid)| grid.frame());
    let frame =
        frames().next().ok_or_else(|| FileError::new(path, "a radio map needs an access point"))?;
    let Pose { position, yaw } = frame.origin();
    if frames()
        .any(|other| other.resolution_m() != frame.resolution_m() || other.origin().yaw != yaw)
    {
        return Err(FileError::new(
            path,
            "the layers of a radio map need one resolution and one yaw",
        ));
    }
    let data = path.with_extension("npy");
    let fields: [(&str, Value); 6] = [
        ("data", data.file_name().unwrap_or_default().to_string_lossy().into()),
        ("ids", layers.iter().map(|(id, _)| id.as_str()).collect()),
        ("resolution", frame.resolution_m().into()),
        ("origin", [position.x, position.y, yaw].into_iter().collect()),
        ("units", "dbm".into()),
        ("threshold_dbm", threshold_dbm.into()),
    ];
    let fields: Mapping = fields.into_iter().map(|(key, value)| (key.into(), value)).collect();
    let mut yaml =
        serde_yaml_ng::to_string(&fields).map_err(|error| FileError::new(path, error))?;
    let mut shape = vec![layers.len() as u64, frame.height().into(), frame.width().into()];
    if frames().any(|other| other != frame) {
        shape = vec![frames().map(|frame| frame.cell_count() as u64).sum()];
        yaml += "windows:\n";
        yaml.extend(frames().map(|other| window_line(frame, other)));
    }
    let values = layers.iter().flat_map(|(_, grid)| grid.values().iter().copied());
    let array = Draft::written_by(&data, |to| array::write(to, &shape, values))?;
    [array, Draft::of(path, yaml.as_bytes())?].into_iter().try_for_each(Draft::publish)
}

fn window_line(first: &Frame, layer: &Frame) -> String {
    // A millionth of a cell is a rounding error.
    let [column, row] =
        first.to_cells(layer.origin().position).map(|cells| (cells * 1e6).round() / 1e6 + 0.0);
    format!("- [{column}, {row}, {}, {}]\n", layer.width(), layer.height())
}
