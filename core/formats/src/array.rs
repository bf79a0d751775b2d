//! NumPy's `.npy` files, as layers of floats.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use npyz::{NpyFile, Order, WriterBuilder};
use radioway_grid::{Frame, Grid};

use crate::file::Contents;
use crate::size::unit_frame;
use crate::{FileError, file};

const MAX_BYTES: u64 = 1 << 30;

/// An array of which only the header has been read.
pub(crate) struct Array {
    path: PathBuf,
    file: NpyFile<Box<dyn Contents>>,
    /// The most values that the file has room for.
    room: u64,
}

impl Array {
    pub(crate) fn open(path: &Path) -> Result<Self, FileError> {
        let (mut reader, length) = file::open(path, MAX_BYTES)?;
        if !has_plain_header(reader.fill_buf().map_err(|e| FileError::unreadable(path, &e))?) {
            return Err(broken(path, "its header is not that of a plain array"));
        }
        let file = NpyFile::new(reader).map_err(|error| broken(path, error))?;
        Ok(Self { path: path.to_owned(), file, room: length / size_of::<f32>() as u64 })
    }

    /// The number of layers and their size, if the shape is `[layer, y, x]` or `[y, x]`.
    pub(crate) fn layers(&self) -> Result<(usize, (u32, u32)), FileError> {
        let path = &self.path;
        let [layers, height, width] = match *self.file.shape() {
            [height, width] => [1, height, width],
            [layers, height, width] => [layers, height, width],
            ref shape => {
                let cause =
                    format!("has the shape {shape:?}; expected [transmitter, y, x] or [y, x]");
                return Err(FileError::new(path, cause));
            }
        };
        let frame = unit_frame(path, width, height)?;
        if layers.saturating_mul(width * height) > self.room {
            let claim = format!("it is too short for {layers} x {height} x {width} of them");
            return Err(broken(path, claim));
        }
        Ok((layers as usize, (frame.width(), frame.height())))
    }

    /// Checks that the array has one axis, with the cells of `frames` one after the other.
    pub(crate) fn check_parts(&self, frames: &[Frame]) -> Result<(), FileError> {
        let cells: u64 = frames.iter().map(|frame| frame.cell_count() as u64).sum();
        let shape = self.file.shape();
        if shape != [cells] {
            let cause = format!("has the shape {shape:?}, but the windows need [{cells}]");
            return Err(FileError::new(&self.path, cause));
        }
        if cells > self.room {
            return Err(broken(&self.path, format_args!("it is too short for {cells} of them")));
        }
        Ok(())
    }

    /// Hands over one layer at a time, so that memory need not hold them all. Row 0 is the lowest.
    /// `frames` must be what [`Array::layers`] gives, or what [`Array::check_parts`] has passed.
    pub(crate) fn read_layers(
        self,
        frames: &[Frame],
        mut take: impl FnMut(Grid<f32>) -> Result<(), FileError>,
    ) -> Result<(), FileError> {
        let Self { path, file, .. } = self;
        let is_interleaved = file.order() == Order::Fortran && file.shape().len() > 1;
        let layers = if let [layers, _, _] = *file.shape() { layers as usize } else { 1 };
        let mut values: Box<dyn Iterator<Item = io::Result<f32>>> = match file.try_data::<f32>() {
            Ok(singles) => Box::new(singles),
            Err(file) => {
                let doubles = file.data::<f64>().map_err(|error| broken(&path, error))?;
                Box::new(doubles.map(|value| Ok(value? as f32)))
            }
        };
        let mut next = |count| {
            let values = values.by_ref().take(count).collect::<io::Result<Vec<_>>>();
            values.map_err(|error| broken(&path, error))
        };
        if !is_interleaved {
            return frames.iter().try_for_each(|&frame| {
                let layer = Grid::from_values(frame, next(frame.cell_count())?);
                take(layer.ok_or_else(|| broken(&path, "it ends early"))?)
            });
        }
        // In Fortran's order the layers are interleaved.
        let all = next(layers * frames.first().map_or(0, Frame::cell_count))?;
        frames.iter().enumerate().try_for_each(|(layer, &frame)| {
            take(Grid::from_fn(frame, |cell| {
                all[layer + layers * (cell.y as usize + frame.height() as usize * cell.x as usize)]
            }))
        })
    }
}

pub(crate) fn write(
    to: impl Write,
    shape: &[u64],
    values: impl Iterator<Item = f32>,
) -> io::Result<()> {
    let options = npyz::WriteOptions::<f32>::new().default_dtype().shape(shape);
    let mut writer = options.writer(to).begin_nd()?;
    writer.extend(values)?;
    writer.finish()
}

/// The parser allocates whatever length a header claims, and takes twice as long for each level of
/// brackets in it. A plain array has a short header with one dictionary and one tuple.
fn has_plain_header(start: &[u8]) -> bool {
    let header = match *start {
        [_, _, _, _, _, _, 1, _, low, high, ref rest @ ..]
        | [_, _, _, _, _, _, 2 | 3, _, low, high, 0, 0, ref rest @ ..] => {
            rest.get(..usize::from(u16::from_le_bytes([low, high])))
        }
        _ => None,
    };
    header.is_some_and(|header| header.iter().filter(|byte| b"{([".contains(byte)).count() <= 2)
}

fn broken(path: &Path, why: impl std::fmt::Display) -> FileError {
    let advice = "save it with numpy.save, as float32 or float64";
    FileError::new(path, format_args!("is not a whole .npy file of floats: {why}; {advice}"))
}
