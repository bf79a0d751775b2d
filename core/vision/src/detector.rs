//! From a frame to its detections.

use radioway_detection::{Detection, Image, ImageDetector};
use radioway_grid::InvalidValue;

use crate::batching::Batching;
use crate::engine::{self, Batch, Engine};
use crate::framing::{Framed, Framing};
use crate::labels::Labels;
use crate::layout::Layout;
use crate::model::{Model, ReadBeside};
use crate::{Settings, selection};

/// A model, ready to run. Any number of threads may use it at once.
pub struct OnnxDetector {
    name: String,
    engine: Box<dyn Engine>,
    framing: Framing,
    batching: Batching,
    layout: Layout,
    labels: Labels,
}

type Found = Result<Vec<Detection>, InvalidValue>;

impl OnnxDetector {
    /// Loads the bytes of an ONNX file, and runs it on a blank picture to see what kind of detector
    /// it is.
    ///
    /// # Errors
    ///
    /// The engine cannot run the model, or its outputs cannot be read rightly. The error says why.
    /// A model that needs other files needs [`OnnxDetector::load_with_files`].
    pub fn load(onnx: Vec<u8>, settings: Settings) -> Result<Self, InvalidValue> {
        Self::load_with_files(onnx, &|_| Ok(None), settings)
    }

    /// Like [`OnnxDetector::load`], for a model that may need the files beside it: weights that are
    /// stored apart, or a DETR's `config.json` and `preprocessor_config.json`.
    ///
    /// # Errors
    ///
    /// Also if one of those files is missing or faulty.
    pub fn load_with_files(
        onnx: Vec<u8>,
        read_beside: &ReadBeside<'_>,
        settings: Settings,
    ) -> Result<Self, InvalidValue> {
        let Model { description, files } = Model::read(onnx, read_beside)?;
        let engine = engine::load(files, &description, &settings)?;
        let names =
            settings.labels.clone().map_or_else(|| description.names(), |own| Ok(Some(own)))?;

        let size = description.input_size();
        let blank = Batch::blank(description.input.batch.unwrap_or(1), size);
        let outputs = engine.warm_up(&blank)?;
        let layout = Layout::recognise(&description, names.as_ref().map(Vec::len), &outputs)?;
        let labels = Labels::new(names, layout.classes())?;
        let framing = layout.framing(&description);
        let batching = Batching::choose(&description, &settings, engine.as_ref(), &outputs)?;

        let classes = match labels.count() {
            0 => String::new(),
            1 => ", 1 class".into(),
            count => format!(", {count} classes"),
        };
        let name = format!("{}, {}{classes}", layout.family(), framing.fit);
        Ok(Self { name, engine, framing, batching, layout, labels })
    }

    /// Runs frames of one size through the model together.
    fn run(&self, frames: &[&(Framed, f32)]) -> Result<Vec<Found>, InvalidValue> {
        let batch = self.batching.stack(frames.iter().map(|(framed, _)| framed));
        let outputs = self.engine.run(&batch)?;
        let found_in = |(index, (framed, min_score)): (usize, &&(Framed, f32))| {
            let candidates =
                self.layout.candidates(&outputs, index, framed.input_size(), *min_score)?;
            Ok(selection::select(candidates, self.layout.repeats_objects(), framed, &self.labels))
        };
        Ok(frames.iter().enumerate().map(found_in).collect())
    }
}

impl ImageDetector for OnnxDetector {
    fn name(&self) -> &str {
        &self.name
    }

    fn detect(&self, image: &Image, min_score: f32) -> Found {
        self.detect_batch(&[(image, min_score)]).remove(0)
    }

    fn engine(&self) -> &str {
        self.engine.name()
    }

    fn max_batch(&self) -> usize {
        self.batching.most()
    }

    fn detect_batch(&self, frames: &[(&Image, f32)]) -> Vec<Found> {
        let mut results = Vec::with_capacity(frames.len());
        let mut readable = Vec::new();
        for (index, &(image, min_score)) in frames.iter().enumerate() {
            match self.framing.frame(image) {
                Ok(framed) => readable.push((index, (framed, min_score))),
                Err(error) => results.push((index, Err(error))),
            }
        }

        // A model with open sides takes each frame at a size of its own.
        readable.sort_by_key(|(_, (framed, _))| framed.input_size());
        let of_one_size =
            readable.chunk_by(|(_, (a, _)), (_, (b, _))| a.input_size() == b.input_size());
        for batch in of_one_size.flat_map(|frames| frames.chunks(self.batching.most())) {
            let (indices, frames): (Vec<_>, Vec<_>) =
                batch.iter().map(|(index, frame)| (*index, frame)).unzip();
            let found = self.run(&frames).unwrap_or_else(|error| vec![Err(error); frames.len()]);
            results.extend(indices.into_iter().zip(found));
        }
        results.sort_by_key(|(index, _)| *index);
        results.into_iter().map(|(_, found)| found).collect()
    }
}

impl std::fmt::Debug for OnnxDetector {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}
