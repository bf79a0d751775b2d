//! Radio maps: images or NumPy arrays, and a YAML file for their frame and units.

use std::path::Path;

use npyz::{NpyFile, Order, WriterBuilder};
use radioway_grid::{Frame, Grid, Pose};
use radioway_radio::{AccessPoint, AccessPoints, SignalMap, Technology};

use crate::error::quoted;
use crate::picture::Picture;
use crate::yaml::Yaml;
use crate::{FileError, file, write_file};

const MAX_ARRAY_BYTES: u64 = 1 << 30;

pub(crate) fn read(path: &Path) -> Result<AccessPoints, FileError> {
    let yaml = Yaml::read(path)?;
    yaml.only(&[
        "data",
        "ids",
        "resolution",
        "origin",
        "units",
        "tx_power_dbm",
        "grey_range",
        "first_row",
        "threshold_dbm",
        "technology",
    ])?;
    let (threshold_dbm, to_dbm) = (yaml.number("threshold_dbm")?, to_dbm(&yaml)?);
    let technology = yaml
        .word("technology", &["wifi", "5g", "wigig"])?
        .parse::<Technology>()
        .unwrap_or_default();
    let mut signals = Vec::new();
    for data in yaml.files("data")? {
        let layers = if file::extension(&data) == "npy" {
            array(&yaml, &data)?
        } else {
            vec![image(&yaml, &data)?]
        };
        for layer in layers {
            let signal = SignalMap::from_dbm(
                &layer.map(|value| to_dbm(f64::from(value)) as f32),
                threshold_dbm,
            );
            signals.push(
                signal.map_err(|error| yaml.error(format_args!("for one transmitter, {error}")))?,
            );
        }
    }

    let ids = if yaml.has("ids") {
        yaml.texts("ids")?
    } else {
        (0..signals.len()).map(|i| format!("tx{i}")).collect()
    };
    if ids.len() != signals.len() {
        return Err(yaml.error(format_args!(
            "ids has {} names, but data holds {} transmitters",
            ids.len(),
            signals.len()
        )));
    }
    let mut list = Vec::new();
    for (id, signal) in ids.into_iter().zip(signals) {
        match signal {
            None => {
                tracing::warn!("{}: {} is nowhere above threshold_dbm", path.display(), quoted(&id))
            }
            Some(signal) => list.push(AccessPoint::measured(id, signal)),
        }
    }
    if list.is_empty() {
        return Err(yaml.error("no cell is above threshold_dbm; check units and tx_power_dbm"));
    }
    list.iter_mut().for_each(|access_point| access_point.technology = technology);
    AccessPoints::new(list).map_err(|error| yaml.error(error))
}

/// Writes a radio map to the YAML file at `path`, and to a `.npy` file of the same name beside it.
/// The layers share one frame, and hold dBm, or NaN for no signal.
pub fn write_radio_map(
    path: &Path,
    layers: &[(String, Grid<f32>)],
    threshold_dbm: f64,
) -> Result<(), FileError> {
    let frame = layers
        .first()
        .ok_or_else(|| FileError::new(path, "a radio map needs an access point"))?
        .1
        .frame();
    let (data, mut bytes) = (path.with_extension("npy"), Vec::new());
    let shape = [layers.len() as u64, frame.height().into(), frame.width().into()];
    let encode = npyz::WriteOptions::<f32>::new()
        .default_dtype()
        .shape(&shape)
        .writer(&mut bytes)
        .begin_nd()
        .and_then(|mut writer| {
            writer.extend(layers.iter().flat_map(|(_, layer)| layer.values().iter().copied()))?;
            writer.finish()
        });
    encode.map_err(|error| FileError::new(&data, error))?;

    let Pose { position, yaw } = frame.origin();
    let fields: [(&str, serde_yaml_ng::Value); 6] = [
        ("data", data.file_name().unwrap_or_default().to_string_lossy().into()),
        ("ids", layers.iter().map(|(id, _)| id.as_str()).collect()),
        ("resolution", frame.resolution_m().into()),
        ("origin", [position.x, position.y, yaw].into_iter().collect()),
        ("units", "dbm".into()),
        ("threshold_dbm", threshold_dbm.into()),
    ];
    let fields: serde_yaml_ng::Mapping =
        fields.into_iter().map(|(key, value)| (key.into(), value)).collect();
    write_file(&data, &bytes)?;
    write_file(
        path,
        serde_yaml_ng::to_string(&fields).map_err(|error| FileError::new(path, error))?.as_bytes(),
    )
}

/// A linear zero becomes minus infinity, which is no signal.
fn to_dbm(yaml: &Yaml) -> Result<impl Fn(f64) -> f64, FileError> {
    yaml.text("units")?;
    let (linear, offset_db) =
        match yaml.word("units", &["dbm", "watts", "milliwatts", "gain_db", "gain"])? {
            "dbm" => (false, 0.0),
            "watts" => (true, 30.0),
            "milliwatts" => (true, 0.0),
            units => (units == "gain", yaml.number("tx_power_dbm")?),
        };
    Ok(move |value: f64| offset_db + if linear { 10.0 * value.log10() } else { value })
}

fn image(yaml: &Yaml, path: &Path) -> Result<Grid<f32>, FileError> {
    let [black, white] =
        yaml.numbers("grey_range", "[the value of grey 0, the value of grey 255]")?;
    let picture = Picture::read(path)?;
    let (width, height) = picture.size();
    let value = |grey: Option<u8>| {
        grey.filter(|&grey| grey > 0)
            .map_or(f32::NAN, |grey| (black + (white - black) * f64::from(grey) / 255.0) as f32)
    };
    let layer = picture.to_grid(yaml.frame(width, height)?, value);
    Ok(if yaml.word("first_row", &["top", "bottom"])? == "top" { layer } else { flipped(&layer) })
}

fn array(yaml: &Yaml, path: &Path) -> Result<Vec<Grid<f32>>, FileError> {
    let broken = |error: std::io::Error| {
        FileError::new(path, format_args!("is not a whole .npy file of floats: {error}"))
    };
    let bytes = file::read_bytes(path, MAX_ARRAY_BYTES)?;
    let array = NpyFile::new(&bytes[..]).map_err(broken)?;
    let [count, height, width] = match *array.shape() {
        [height, width] => [1, height, width],
        [count, height, width] => [count, height, width],
        _ => {
            return Err(FileError::new(
                path,
                format_args!(
                    "has the shape {:?}; expected [transmitter, y, x] or [y, x]",
                    array.shape()
                ),
            ));
        }
    };
    let side = |cells: u64| u32::try_from(cells).unwrap_or(u32::MAX);
    let (frame, order): (Frame, _) = (yaml.frame(side(width), side(height))?, array.order());
    if count > AccessPoints::MAX as u64 || count * frame.cell_count() as u64 > bytes.len() as u64 {
        return Err(FileError::new(
            path,
            format_args!("claims {count} transmitters of {frame}, which is more than it holds"),
        ));
    }
    let values: Vec<f32> = match array.try_data::<f32>() {
        Ok(values) => values.collect::<Result<_, _>>(),
        Err(array) => array
            .into_vec::<f64>()
            .map(|values| values.into_iter().map(|value| value as f32).collect()),
    }
    .map_err(broken)?;

    let [count, height, width] = [count, height, width].map(|size| size as usize);
    let strides =
        if order == Order::C { [height * width, width, 1] } else { [1, count, count * height] };
    let layer = |i| {
        Grid::from_fn(frame, |cell| {
            values[i * strides[0] + cell.y as usize * strides[1] + cell.x as usize * strides[2]]
        })
    };
    let upright = yaml.word("first_row", &["bottom", "top"])? == "bottom";
    Ok((0..count).map(layer).map(|layer| if upright { layer } else { flipped(&layer) }).collect())
}

fn flipped(layer: &Grid<f32>) -> Grid<f32> {
    let top = layer.frame().height() as i32 - 1;
    Grid::from_fn(*layer.frame(), |cell| layer[radioway_grid::Cell::new(cell.x, top - cell.y)])
}
