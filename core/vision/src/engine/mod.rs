//! What runs a model.

mod integer_operators;
mod library;
mod onnx_runtime;
mod pure_rust;

use std::borrow::Cow;
use std::num::NonZero;

use radioway_grid::InvalidValue;

pub use self::library::{OnnxRuntime, Provider};
use crate::Settings;
use crate::model::{Description, Files};

pub(crate) trait Engine: Send + Sync {
    /// A short description, for people.
    fn name(&self) -> &str;

    /// All of the model's outputs, in its own order.
    fn run(&self, batch: &Batch) -> Result<Vec<Output>, InvalidValue>;

    /// Like [`Engine::run`], and does all that would make a later run of this shape slow.
    fn warm_up(&self, batch: &Batch) -> Result<Vec<Output>, InvalidValue> {
        self.run(batch)
    }
}

/// A model's input.
pub(crate) struct Batch<'a> {
    pub(crate) frames: usize,
    /// The width and the height of each.
    pub(crate) size: [usize; 2],
    /// Three for each frame.
    pub(crate) planes: Cow<'a, [f32]>,
}

#[derive(Debug)]
pub(crate) struct Output {
    pub(crate) name: String,
    pub(crate) shape: Vec<usize>,
    /// It is empty for an output that does not hold floats.
    pub(crate) values: Vec<f32>,
}

/// More threads than any machine would give to one frame, or workers to one model.
const MAX_THREADS: usize = 256;

pub(crate) fn load(
    files: Files,
    model: &Description,
    settings: &Settings,
) -> Result<Box<dyn Engine>, InvalidValue> {
    let threads =
        InvalidValue::check("threads_per_frame", settings.threads_per_frame, 1..=MAX_THREADS)?;
    let Some(runtime) = &settings.onnx_runtime else {
        return Ok(Box::new(pure_rust::PureRust::load(files, &model.input, threads)?));
    };
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    let workers = settings.workers.unwrap_or(cores / threads).clamp(1, cores.min(MAX_THREADS));
    Ok(Box::new(onnx_runtime::Sessions::load(runtime, files, &model.input, threads, workers)?))
}

impl Batch<'_> {
    /// Frames of one grey, in which a detector finds nothing.
    pub(crate) fn blank(frames: usize, size: [usize; 2]) -> Self {
        Self { frames, size, planes: vec![0.5; frames * 3 * size[0] * size[1]].into() }
    }

    pub(crate) fn shape(&self) -> [usize; 4] {
        [self.frames, 3, self.size[1], self.size[0]]
    }
}
