//! The time of one call with a 4K frame, beside that with a photo of 640 pixels.

use std::time::Instant;

use anyhow::{Result, ensure};
use image::RgbImage;
use image::codecs::jpeg::JpegEncoder;
use image::imageops::{self, FilterType};
use radioway_detection::{Image, Input};

use super::node::{AMPLE, Engine, Node};
use super::{MODELS, photo_files, photos};
use crate::measure::{quantile, table};

const WIDTH: u32 = 3840;
const HEIGHT: u32 = 2160;
/// What cameras are usually set to.
const QUALITY: u8 = 85;
const CALLS: usize = 15;

#[tokio::main]
pub(crate) async fn run() -> Result<()> {
    // A real frame lies between the two: it has less detail than 640 pixels give to every part of it.
    let enlarged =
        large_frames(|photo| imageops::resize(photo, WIDTH, HEIGHT, FilterType::Lanczos3))?;
    let tiled = large_frames(|photo| {
        RgbImage::from_fn(WIDTH, HEIGHT, |x, y| photo[(x % photo.width(), y % photo.height())])
    })?;
    let kinds = [photos()?, enlarged, tiled];
    let [photo_kb, enlarged_kb, tiled_kb] = kinds.each_ref().map(|frames| {
        frames.iter().map(|frame| Input::from(frame.clone()).size()).sum::<usize>()
            / frames.len()
            / 1000
    });
    table(&[
        "Model",
        "Engine",
        &format!("Photo of {photo_kb} kB (ms)"),
        &format!("Enlarged to 4K, {enlarged_kb} kB (times that)"),
        &format!("Tiled to 4K, {tiled_kb} kB (times that)"),
    ]);
    for model in MODELS {
        for engine in [Engine::OnnxRuntime, Engine::PureRust] {
            let node = Node::start(model, engine).await?;
            let mut seconds = [const { Vec::new() }; 3];
            for number in 0..CALLS {
                for (frames, seconds) in kinds.iter().zip(&mut seconds) {
                    let started = Instant::now();
                    ensure!(node.call(frames, number, AMPLE).await, "a call failed");
                    seconds.push(started.elapsed().as_secs_f64());
                }
            }
            let [photo, enlarged, tiled] = seconds.map(|seconds| 1000.0 * quantile(&seconds, 0.5));
            println!(
                "| {model} | {engine:?} | {photo:.1} | {:.2} | {:.2} |",
                enlarged / photo,
                tiled / photo
            );
        }
    }
    Ok(())
}

fn large_frames(enlarge: impl Fn(&RgbImage) -> RgbImage) -> Result<Vec<Image>> {
    let frame = |photo: &Vec<u8>| {
        let mut file = Vec::new();
        let pixels = enlarge(&image::load_from_memory(photo)?.into_rgb8());
        JpegEncoder::new_with_quality(&mut file, QUALITY).encode_image(&pixels)?;
        Ok(Image::Encoded(file.into()))
    };
    photo_files()?.iter().map(frame).collect()
}
