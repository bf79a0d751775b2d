//! How many frames go through a model in one run.

use std::borrow::Cow;

use radioway_grid::InvalidValue;

use crate::Settings;
use crate::engine::{Batch, Engine, Output};
use crate::framing::Framed;
use crate::model::Description;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Batching {
    /// The model takes just this many, so blank frames make up the number.
    Exactly(usize),
    UpTo(usize),
}

/// Enough to keep a GPU busy with a small model, and few enough to leave most deadlines room.
const ACCELERATOR_BATCH: usize = 8;
/// A node lets no more than this many frames wait.
const MAX_BATCH: usize = 256;

impl Batching {
    /// `single` is the model's output for one blank frame.
    pub(crate) fn choose(
        model: &Description,
        settings: &Settings,
        engine: &dyn Engine,
        single: &[Output],
    ) -> Result<Self, InvalidValue> {
        let is_accelerated =
            settings.onnx_runtime.as_ref().is_some_and(|runtime| runtime.is_accelerated());
        let usual = if is_accelerated { ACCELERATOR_BATCH } else { 1 };
        let wanted =
            InvalidValue::check("max_batch", settings.max_batch.unwrap_or(usual), 1..=MAX_BATCH)?;
        if let Some(fixed) = model.input.batch {
            if settings.max_batch.is_some_and(|wanted| wanted != fixed) {
                tracing::warn!(
                    "the model's batch size is fixed at {fixed}, and cannot be {wanted}"
                );
            }
            return Ok(Self::Exactly(fixed));
        }
        if wanted > 1
            && let Err(reason) = try_batch(wanted, model, engine, single)
        {
            tracing::warn!("frames run one by one, since {reason}");
            return Ok(Self::UpTo(1));
        }
        Ok(Self::UpTo(wanted))
    }

    pub(crate) fn most(self) -> usize {
        let (Self::Exactly(frames) | Self::UpTo(frames)) = self;
        frames
    }

    /// Puts frames of one size behind one another. A single frame is not copied.
    pub(crate) fn stack<'a>(self, frames: impl Iterator<Item = &'a Framed>) -> Batch<'a> {
        let mut batch = Batch { frames: 0, size: [0, 0], planes: Cow::default() };
        for framed in frames {
            if batch.frames == 0 {
                batch.planes = Cow::Borrowed(&framed.planes);
            } else {
                batch.planes.to_mut().extend(&framed.planes);
            }
            batch.frames += 1;
            batch.size = framed.input_size();
        }
        if let Self::Exactly(frames) = self
            && batch.frames < frames
        {
            batch.frames = frames;
            let values = batch.shape().iter().product();
            batch.planes.to_mut().resize(values, 0.0);
        }
        batch
    }
}

/// An exporter may leave the batch size open in the input, and fix it further in.
fn try_batch(
    frames: usize,
    model: &Description,
    engine: &dyn Engine,
    single: &[Output],
) -> Result<(), String> {
    if model.operators.iter().any(|operator| operator.starts_with("DynamicQuantize")) {
        return Err(
            "the model quantises a batch by one scale, so each frame would change the others"
                .into(),
        );
    }
    // Its loop over the frames is unrolled by the export. Further frames get no boxes, and no error.
    if model.operators.contains("NonMaxSuppression") {
        return Err(
            "the model suppresses boxes for only as many frames as it was exported with".into()
        );
    }
    let batch = Batch::blank(frames, model.input_size());
    let outputs = engine.warm_up(&batch).map_err(|error| format!("in a batch {error}"))?;
    let has_each_frame = |(all, one): (&Output, &Output)| {
        all.shape.first() == Some(&frames) && all.shape.get(1..) == one.shape.get(1..)
    };
    if outputs.iter().zip(single).all(has_each_frame) {
        Ok(())
    } else {
        Err("the model's outputs do not keep the frames of a batch apart".into())
    }
}
