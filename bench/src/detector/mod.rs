//! An offload node on all cores: beside ONNX Runtime alone, with large frames, and under overload.

pub(crate) mod frames;
mod node;
pub(crate) mod overload;
pub(crate) mod rate;

use std::sync::Arc;

use anyhow::Result;
use radioway_detection::Image;
use radioway_vision::{OnnxDetector, Settings};

use crate::cases::shared;

const MODELS: [&str; 4] = ["yolox_nano", "yolov8n_int8", "yolov8n-seg_int8", "yolo26n_int8"];

/// YOLOX-Nano, on the pure-Rust engine.
pub(crate) fn load_model() -> Result<Arc<OnnxDetector>> {
    load(MODELS[0], Settings::default())
}

pub(crate) fn photos() -> Result<Vec<Image>> {
    Ok(photo_files()?.into_iter().map(|file| Image::Encoded(file.into())).collect())
}

fn photo_files() -> Result<Vec<Vec<u8>>> {
    let read = |id: u32| Ok(std::fs::read(shared(&format!("data/images/{id:012}.jpg"))?)?);
    [252_219, 303_818, 565_778].into_iter().map(read).collect()
}

fn model_path(model: &str) -> Result<std::path::PathBuf> {
    shared(&format!("data/models/{model}.onnx"))
}

fn load(model: &str, settings: Settings) -> Result<Arc<OnnxDetector>> {
    Ok(Arc::new(OnnxDetector::load(std::fs::read(model_path(model)?)?, settings)?))
}
