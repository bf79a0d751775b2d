//! The engine for speed and for accelerators: ONNX Runtime.

use std::sync::Arc;

use half::f16;
use half::slice::HalfFloatSliceExt;
use half::vec::HalfFloatVecExt;
use ort::logging::LogLevel;
use ort::session::{Session, SessionInputValue};
use ort::value::{DynValue, Tensor, TensorRef};
use parking_lot::{Condvar, Mutex};
use radioway_grid::InvalidValue;

use super::{Batch, Engine, OnnxRuntime, Output};
use crate::model::{Files, Input, Mask};
use crate::model_fault;

/// Copies of a model. A session runs one batch at a time, so each worker takes one for itself.
pub(super) struct Sessions {
    name: String,
    input: Input,
    idle: Mutex<Vec<Session>>,
    has_idle: Condvar,
}

/// One computes while the other's batch is on its way. More would only take the device's memory.
const ACCELERATOR_SESSIONS: usize = 2;

impl Sessions {
    pub(super) fn load(
        runtime: &OnnxRuntime,
        Files { onnx, weights }: Files,
        input: &Input,
        threads: usize,
        workers: usize,
    ) -> Result<Self, InvalidValue> {
        let weights: Vec<(_, Arc<[u8]>)> =
            weights.into_iter().map(|(name, bytes)| (name, bytes.into())).collect();
        let open = |_| -> ort::Result<Session> {
            let mut builder = Session::builder(&runtime.environment())?
                .with_log_level(LogLevel::Warning)?
                .with_intra_threads(threads)?
                // Without VNNI, its fastest products of bytes saturate too.
                .with_precise_qmm()?
                .with_execution_providers(runtime.provider.dispatch())?;
            for (name, bytes) in &weights {
                builder =
                    builder.with_external_initializer_file_in_memory(name, Arc::clone(bytes))?;
            }
            builder.commit_from_memory(&onnx)
        };
        let count =
            if runtime.is_accelerated() { workers.min(ACCELERATOR_SESSIONS) } else { workers };
        let sessions = (0..count).map(open).collect::<Result<_, _>>().map_err(failure)?;
        Ok(Self {
            name: format!("ONNX Runtime ({})", runtime.provider),
            input: input.clone(),
            idle: Mutex::new(sessions),
            has_idle: Condvar::new(),
        })
    }

    fn run_in(&self, session: &mut Session, batch: &Batch) -> ort::Result<Vec<Output>> {
        let pictures: SessionInputValue = if self.input.is_half {
            Tensor::from_array((batch.shape(), Vec::<f16>::from_f32_slice(&batch.planes)))?.into()
        } else {
            TensorRef::from_array_view((batch.shape(), &batch.planes[..]))?.into()
        };
        let mut inputs = vec![(self.input.name.as_str(), pictures)];
        if let Some(mask) = self.input.mask {
            let shape = mask.shape(batch.shape());
            let ones = Tensor::from_array((shape, vec![1_i64; shape.iter().product()]))?;
            inputs.push((Mask::NAME, ones.into()));
        }
        let outputs = session.run(inputs)?;
        Ok(outputs.iter().map(|(name, value)| output(name, &value)).collect())
    }
}

impl Engine for Sessions {
    fn name(&self) -> &str {
        &self.name
    }

    fn run(&self, batch: &Batch) -> Result<Vec<Output>, InvalidValue> {
        let mut idle = self.idle.lock();
        let mut session = loop {
            match idle.pop() {
                Some(session) => break session,
                None => self.has_idle.wait(&mut idle),
            }
        };
        drop(idle);
        let outputs = self.run_in(&mut session, batch);
        self.idle.lock().push(session);
        self.has_idle.notify_one();
        outputs.map_err(failure)
    }

    /// A session's first run plans its memory, and on a GPU chooses its kernels.
    fn warm_up(&self, batch: &Batch) -> Result<Vec<Output>, InvalidValue> {
        let mut sessions = self.idle.lock();
        std::thread::scope(|scope| {
            let runs: Vec<_> = sessions
                .iter_mut()
                .map(|session| scope.spawn(|| self.run_in(session, batch).map_err(failure)))
                .collect();
            runs.into_iter().try_fold(Vec::new(), |_, run| {
                run.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        })
    }
}

fn output(name: &str, value: &DynValue) -> Output {
    let shape = value.dtype().tensor_shape().map(|shape| &shape[..]).unwrap_or_default();
    let values = match value.try_extract_tensor::<f16>() {
        Ok((_, halves)) => halves.to_f32_vec(),
        Err(_) => {
            value.try_extract_tensor::<f32>().map(|(_, floats)| floats.to_vec()).unwrap_or_default()
        }
    };
    Output { name: name.into(), shape: shape.iter().map(|&size| size as usize).collect(), values }
}

fn failure(error: ort::Error) -> InvalidValue {
    model_fault(format!("cannot be run by ONNX Runtime: {}", error.to_string().trim()))
}
