//! The engine that needs no set-up: `rten`, on the CPU.

use std::error::Error;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use parking_lot::Mutex;
use radioway_grid::InvalidValue;
use rten::{Model, ModelOptions, RunOptions, ThreadPool, Value, ValueView};
use rten_tensor::Layout;

use super::{Batch, Engine, Output, integer_operators};
use crate::model::{Files, Input, Mask};
use crate::model_fault;

pub(super) struct PureRust {
    model: Model,
    input: Input,
    threads: usize,
    /// Those that no frame is using.
    pools: Mutex<Vec<Arc<ThreadPool>>>,
}

impl PureRust {
    pub(super) fn load(files: Files, input: &Input, threads: usize) -> Result<Self, InvalidValue> {
        let model = contained(|| {
            let mut options = ModelOptions::with_all_ops();
            for (name, weights) in files.weights {
                options.external_data(&name, weights);
            }
            Ok(options.prepack_weights(true).load(integer_operators::in_floats(files.onnx)?)?)
        })?;
        Ok(Self { model, input: input.clone(), threads, pools: Mutex::default() })
    }

    fn run_on(&self, pool: &Arc<ThreadPool>, batch: &Batch) -> Result<Vec<Output>, Box<dyn Error>> {
        // The engine has neither 16-bit floats nor 64-bit integers, and takes 32 bits for both.
        let pictures = ValueView::from_shape(batch.shape(), &batch.planes[..])?;
        let mut inputs = vec![(self.model.node_id(&self.input.name)?, pictures.into())];
        if let Some(mask) = self.input.mask {
            let shape = mask.shape(batch.shape());
            let ones = Value::from_shape(shape, vec![1_i32; shape.iter().product()])?;
            inputs.push((self.model.node_id(Mask::NAME)?, ones.into()));
        }
        let options = RunOptions::default().with_thread_pool(Some(Arc::clone(pool)));
        let values = self.model.run(inputs, self.model.output_ids(), Some(options))?;
        let output = |(&id, value): (_, Value)| Output {
            name: self.model.node_info(id).and_then(|node| node.name()).unwrap_or_default().into(),
            shape: value.shape().to_vec(),
            values: value.into_tensor().map(|floats| floats.into_data()).unwrap_or_default(),
        };
        Ok(self.model.output_ids().iter().zip(values).map(output).collect())
    }
}

impl Engine for PureRust {
    fn name(&self) -> &str {
        "pure Rust (cpu)"
    }

    fn run(&self, batch: &Batch) -> Result<Vec<Output>, InvalidValue> {
        let idle = self.pools.lock().pop();
        let pool = idle.unwrap_or_else(|| Arc::new(ThreadPool::with_num_threads(self.threads)));
        let outputs = contained(|| self.run_on(&pool, batch));
        self.pools.lock().push(pool);
        outputs
    }
}

/// A model is a program from outside, and a faulty one can make the engine panic.
fn contained<T>(work: impl FnOnce() -> Result<T, Box<dyn Error>>) -> Result<T, InvalidValue> {
    let result = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err("it gave up".into()));
    result.map_err(|cause| {
        model_fault(format!(
            "cannot be run by the pure-Rust engine: {cause}; ONNX Runtime runs more models, so name its library with --onnx-runtime"
        ))
    })
}
