//! An ONNX model with one image for its input, and the threads that run it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};

use radioway_grid::InvalidValue;
use rten::{Dimension, Model, ModelOptions, RunOptions, ThreadPool, ValueView};

pub(crate) struct Engine {
    model: Model,
    /// The width and the height of its input.
    pub(crate) size: [usize; 2],
    threads: usize,
    /// Those that no frame is using.
    pools: Mutex<Vec<Arc<ThreadPool>>>,
}

/// What a model with an input of any size is given.
const DEFAULT_SIDE: usize = 640;

impl Engine {
    pub(crate) fn load(onnx: Vec<u8>, threads: usize) -> Result<Self, InvalidValue> {
        let model = contained("is not an ONNX model that can be run here", || {
            ModelOptions::with_all_ops().prepack_weights(true).load(onnx)
        })?;
        Ok(Self { size: input_size(&model)?, model, threads, pools: Mutex::default() })
    }

    /// The shape and the values of the first output.
    pub(crate) fn run(&self, planes: &[f32]) -> Result<([usize; 3], Vec<f32>), InvalidValue> {
        let pools = || self.pools.lock().unwrap_or_else(PoisonError::into_inner);
        let pool =
            pools().pop().unwrap_or_else(|| Arc::new(ThreadPool::with_num_threads(self.threads)));
        let output = contained(
            "cannot be run as a detector",
            || -> Result<_, Box<dyn std::error::Error>> {
                let input = ValueView::from_shape([1, 3, self.size[1], self.size[0]], planes)?;
                let options = RunOptions::default().with_thread_pool(Some(Arc::clone(&pool)));
                Ok(self.model.run_one(input.into(), Some(options))?.into_shape_vec::<f32, 3>()?)
            },
        );
        pools().push(pool);
        output
    }
}

fn input_size(model: &Model) -> Result<[usize; 2], InvalidValue> {
    let shape = model.input_shape(0).filter(|_| model.input_ids().len() == 1).unwrap_or_default();
    let sizes: Vec<_> = shape
        .iter()
        .map(|dimension| if let Dimension::Fixed(size) = dimension { Some(*size) } else { None })
        .collect();
    match sizes[..] {
        [
            None | Some(1),
            None | Some(3),
            height @ (None | Some(32..=4096)),
            width @ (None | Some(32..=4096)),
        ] => Ok([width, height].map(|side| side.unwrap_or(DEFAULT_SIDE))),
        _ => Err(InvalidValue::new(
            "the model",
            format!(
                "has the input {shape:?}; expected only [1, 3, height, width], with sides of 32 to 4096"
            ),
        )),
    }
}

/// A model is a program from outside, and a faulty one can make the engine panic.
fn contained<T, E: std::fmt::Display>(
    problem: &str,
    work: impl FnOnce() -> Result<T, E>,
) -> Result<T, InvalidValue> {
    let result = catch_unwind(AssertUnwindSafe(|| work().map_err(|error| error.to_string())));
    result
        .unwrap_or_else(|_| Err("the engine gave up".into()))
        .map_err(|cause| InvalidValue::new("the model", format!("{problem}: {cause}")))
}
