//! Runs YOLO image detectors from ONNX files, in pure Rust.
//!
//! The output's shape tells the two layouts apart: `[1, boxes, 5 + classes]` is YOLOX, and
//! `[1, 4 + classes, boxes]` is YOLOv8 and its successors.
//!
//! ```no_run
//! use radioway_detection::{Image, ImageDetector};
//! use radioway_vision::{Settings, Yolo};
//!
//! let detector = Yolo::load(std::fs::read("yolox_nano.onnx")?, Settings::default())?;
//! for found in detector.detect(&Image::Encoded(std::fs::read("street.jpg")?.into()), 0.5)? {
//!     println!("{} at {:?}", found.label, found.bounds);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod coco;
mod engine;
mod layout;
mod letterbox;
mod pixels;
mod yolo;

pub use yolo::{Settings, Yolo};
