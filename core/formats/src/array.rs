//! NumPy's `.npy` files, as layers of floats.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use npyz::{NpyFile, Order, WriterBuilder};
use radioway_grid::{Frame, Grid};

use crate::size::unit_frame;
use crate::{FileError, file};

const MAX_BYTES: u64 = 1 << 30;

/// An array of the shape `[layer, y, x]` or `[y, x]`, of which only the header has been read.
pub(crate) struct Array {
    path: PathBuf,
    file: NpyFile<BufReader<File>>,
    layers: usize,
    size: (u32, u32),
}

impl Array {
    pub(crate) fn open(path: &Path) -> Result<Self, FileError> {
        let (file, length) = file::open(path, MAX_BYTES)?;
        let mut reader = BufReader::new(file);
        if !has_plain_header(reader.fill_buf().map_err(|e| FileError::unreadable(path, &e))?) {
            return Err(broken(path, "its header is not that of a plain array"));
        }
        let file = NpyFile::new(reader).map_err(|error| broken(path, error))?;
        let [layers, height, width] = match *file.shape() {
            [height, width] => [1, height, width],
            [layers, height, width] => [layers, height, width],
            ref shape => {
                let cause =
                    format!("has the shape {shape:?}; expected [transmitter, y, x] or [y, x]");
                return Err(FileError::new(path, cause));
            }
        };
        let frame = unit_frame(path, width, height)?;
        if layers.saturating_mul(width * height) > length / size_of::<f32>() as u64 {
            let claim = format!("it is too short for {layers} x {height} x {width} of them");
            return Err(broken(path, claim));
        }
        let size = (frame.width(), frame.height());
        Ok(Self { path: path.to_owned(), file, layers: layers as usize, size })
    }

    pub(crate) fn size(&self) -> (u32, u32) {
        self.size
    }

    /// Hands over one layer at a time, so that memory need not hold them all. Row 0 is the lowest.
    pub(crate) fn read_layers(
        self,
        frame: Frame,
        mut take: impl FnMut(Grid<f32>) -> Result<(), FileError>,
    ) -> Result<(), FileError> {
        let Self { path, file, layers, size: (_, height) } = self;
        let order = file.order();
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
        if order == Order::C {
            return (0..layers).try_for_each(|_| {
                let layer = Grid::from_values(frame, next(frame.cell_count())?);
                take(layer.ok_or_else(|| broken(&path, "it ends early"))?)
            });
        }
        // In Fortran's order the layers are interleaved.
        let all = next(layers * frame.cell_count())?;
        (0..layers).try_for_each(|layer| {
            take(Grid::from_fn(frame, |cell| {
                all[layer + layers * (cell.y as usize + height as usize * cell.x as usize)]
            }))
        })
    }
}

/// Writes layers of one frame as `[layer, y, x]`.
pub(crate) fn write(to: impl Write, frame: &Frame, layers: &[&Grid<f32>]) -> io::Result<()> {
    let shape = [layers.len() as u64, frame.height().into(), frame.width().into()];
    let options = npyz::WriteOptions::<f32>::new().default_dtype().shape(&shape);
    let mut writer = options.writer(to).begin_nd()?;
    writer.extend(layers.iter().flat_map(|layer| layer.values().iter().copied()))?;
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
