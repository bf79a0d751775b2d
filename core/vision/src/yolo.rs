use radioway_detection::{Detection, Image, ImageDetector};
use radioway_grid::InvalidValue;

use crate::engine::Engine;
use crate::layout::{Candidate, Family, Layout};
use crate::letterbox::Letterbox;
use crate::{coco, pixels};

/// How a [`Yolo`] is set up.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Settings {
    /// A name for each class. By default those of COCO for a model with 80 classes, and otherwise
    /// the classes' numbers.
    pub labels: Option<Vec<String>>,
    /// How many threads work on one frame. The default is 1: the most frames a second come from
    /// one frame on each core.
    pub threads_per_frame: usize,
}

/// A YOLO model, ready to run. Any number of threads may use it at once.
pub struct Yolo {
    name: String,
    engine: Engine,
    layout: Layout,
    labels: Vec<String>,
}

/// Of two boxes of one class that overlap by more than this, only the better is kept.
const SAME_OBJECT: f32 = 0.45;
const MAX_DETECTIONS: usize = 300;

impl Default for Settings {
    fn default() -> Self {
        Self { labels: None, threads_per_frame: 1 }
    }
}

impl Yolo {
    /// Loads the bytes of an ONNX file, and runs it once to see that it is a detector.
    pub fn load(onnx: Vec<u8>, settings: Settings) -> Result<Self, InvalidValue> {
        let threads =
            InvalidValue::check("threads_per_frame", settings.threads_per_frame, 1..=256)?;
        let engine = Engine::load(onnx, threads)?;
        let (shape, output) = engine.run(&vec![0.5; 3 * engine.size[0] * engine.size[1]])?;
        let layout = Layout::recognise(engine.size, shape, &output)?;
        let numbers = || (0..layout.classes).map(|class| class.to_string()).collect();
        let labels = settings
            .labels
            .or(Some(coco::labels()).filter(|coco| coco.len() == layout.classes))
            .unwrap_or_else(numbers);
        if labels.len() != layout.classes {
            return Err(InvalidValue::new(
                "the model",
                format!("has {} classes, but there are {} labels", layout.classes, labels.len()),
            ));
        }
        let family = if layout.family == Family::V8 { "YOLOv8" } else { "YOLOX" };
        let name = format!(
            "{family}, {} x {} pixels, {} classes",
            engine.size[0], engine.size[1], layout.classes
        );
        Ok(Self { name, engine, layout, labels })
    }
}

impl ImageDetector for Yolo {
    fn name(&self) -> &str {
        &self.name
    }

    fn detect(&self, image: &Image, min_score: f32) -> Result<Vec<Detection>, InvalidValue> {
        let letterbox =
            Letterbox::new(&pixels::decode(image)?, self.engine.size, self.layout.family);
        let (_, output) = self.engine.run(&letterbox.planes)?;
        let mut candidates = self.layout.candidates(&output, min_score)?;
        candidates.sort_by(|a, b| b.score.total_cmp(&a.score));

        let mut kept: Vec<Detection> = Vec::new();
        for Candidate { class, score, bounds } in candidates {
            let bounds = letterbox.to_image(bounds);
            let repeats = |better: &Detection| {
                better.class as usize == class && better.overlap(bounds) > SAME_OBJECT
            };
            if kept.len() < MAX_DETECTIONS
                && bounds[2] > 0.0
                && bounds[3] > 0.0
                && !kept.iter().any(repeats)
            {
                kept.push(Detection {
                    class: class as u32,
                    label: self.labels[class].clone(),
                    score,
                    bounds,
                });
            }
        }
        Ok(kept)
    }
}

impl std::fmt::Debug for Yolo {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}
