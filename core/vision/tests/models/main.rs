//! Small made-up models of every layout, on both engines.

#![allow(clippy::unwrap_used)]

/// Makes two tests of a function that takes the settings of an engine.
macro_rules! on_both_engines {
    ($($test:ident),+ $(,)?) => {$(
        mod $test {
            #[test]
            fn pure_rust() {
                super::$test(radioway_vision::Settings::default());
            }

            #[test]
            #[ignore = "needs RADIOWAY_TEST_ONNX_RUNTIME"]
            fn onnx_runtime() {
                super::$test(crate::with_onnx_runtime());
            }
        }
    )+};
}

mod batches;
mod detr;
mod made_up;
mod pictures;
mod quantised;
mod refusals;
mod yolo;

use radioway_detection::{Image, ImageDetector, PixelFormat};
use radioway_vision::{OnnxRuntime, Provider, Settings};

fn with_onnx_runtime() -> Settings {
    let library = std::env::var_os("RADIOWAY_TEST_ONNX_RUNTIME").unwrap();
    let mut settings = Settings::default();
    settings.onnx_runtime = Some(OnnxRuntime::open(library.as_ref(), Provider::Cpu).unwrap());
    settings
}

fn labelled(settings: &Settings, labels: &[&str]) -> Settings {
    let mut settings = settings.clone();
    settings.labels = Some(labels.iter().map(|label| label.to_string()).collect());
    settings
}

/// A frame of one colour.
fn plain(width: u32, height: u32, rgb: [u8; 3]) -> Image {
    let pixels = rgb.repeat((width * height) as usize).into();
    Image::Raw { width, height, format: PixelFormat::Rgb8, pixels }
}

/// A frame that a model of 32 x 32 pixels takes at a quarter of its size, with 8 rows above and below.
fn wide() -> Image {
    plain(128, 64, [0; 3])
}

/// Each detection above 0.5, as its label, its score and its bounds.
fn found(detector: &impl ImageDetector, image: &Image) -> Vec<String> {
    let detections = detector.detect(image, 0.5).unwrap();
    detections
        .iter()
        .map(|found| format!("{} {:.2} {:.0?}", found.label, found.score, found.bounds))
        .collect()
}
