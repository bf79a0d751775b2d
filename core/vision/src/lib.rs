//! Runs image detectors from ONNX files, in pure Rust or on ONNX Runtime.
//!
//! A model's outputs and metadata tell its family: YOLOX, YOLOv5 and its successors, or DETR. One
//! that cannot be run rightly is refused when it is loaded.
//!
//! ```no_run
//! use radioway_detection::{Image, ImageDetector};
//! use radioway_vision::{OnnxDetector, OnnxRuntime, Provider, Settings};
//!
//! let mut settings = Settings::default();
//! settings.onnx_runtime = OnnxRuntime::find(Provider::Cpu)?;
//! let detector = OnnxDetector::load(std::fs::read("yolox_nano.onnx")?, settings)?;
//! for found in detector.detect(&Image::Encoded(std::fs::read("street.jpg")?.into()), 0.5)? {
//!     println!("{} at {:?}", found.label, found.bounds);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A frame is decoded in `picture`, scaled to the model's input in `framing`, and run by an `engine`.
//! Its `layout` reads boxes from the outputs, and `selection` keeps the best of them.

mod batching;
mod coco;
mod detector;
mod engine;
mod framing;
mod labels;
mod layout;
mod model;
mod picture;
mod selection;
mod settings;
mod yolo;

pub use detector::OnnxDetector;
pub use engine::{OnnxRuntime, Provider};
pub use model::ReadBeside;
pub use picture::Picture;
use radioway_grid::InvalidValue;
pub use settings::Settings;
pub use yolo::Yolo;

/// An error for which the model is to blame. `problem` continues "the model ...".
fn model_fault(problem: impl Into<String>) -> InvalidValue {
    InvalidValue::new(radioway_detection::MODEL_FIELD, problem)
}
