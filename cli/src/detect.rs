//! `radioway detect`

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use radioway_client::ClientError;
use radioway_detection::{Detection, Findings, Image, Input};
use radioway_proto::{MAX_MESSAGE_BYTES, v1};
use radioway_vision::Picture;
use serde_json::json;

use crate::access::Access;
use crate::arguments::{DEFAULT_ADDRESS, amount};
use crate::output::{protect, say};
use crate::{Finish, block_on, picture};

/// Asks an offload node for the objects in an image
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Example:
  radioway serve offload --model yolox_nano.onnx &
  radioway detect street.jpg --draw found.png

Boxes are in the pixels as they are stored. If EXIF data turns the image, --draw shows it upright, and
`upright_box` in the JSON is the box in that picture.")]
pub(crate) struct Args {
    /// A JPEG or PNG file
    image: PathBuf,
    /// The node
    #[arg(long, default_value = DEFAULT_ADDRESS, value_name = "URL")]
    connect: String,
    #[command(flatten)]
    access: Access,
    /// The vehicle to ask as; with a vehicle's credentials, give its id
    #[arg(long, default_value = "radioway-detect", value_name = "ID")]
    vehicle: String,
    /// Leaves out detections with a score no higher than this
    #[arg(long, default_value_t = Input::DEFAULT_MIN_SCORE, value_name = "SCORE")]
    min_score: f32,
    /// How long the node may take
    #[arg(long, default_value_t = 30.0, value_parser = amount, value_name = "SECONDS")]
    deadline: f64,
    /// Draws the image with its detections to a PNG or SVG file
    #[arg(long, alias = "plot", value_name = "FILE", value_parser = picture::path)]
    draw: Option<PathBuf>,
    /// Prints JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub(crate) fn run(self) -> Result<Finish> {
        protect(std::slice::from_ref(&self.image), self.draw.as_slice())?;
        let file = radioway_formats::read_bytes(&self.image, MAX_MESSAGE_BYTES as u64 - 1024)?;
        let image = Image::Encoded(file.into());
        let input = Input::Image { image: image.clone(), min_score: self.min_score };
        let mut request = tonic::Request::new(v1::DetectRequest {
            vehicle_id: self.vehicle.clone(),
            ..(&input).into()
        });
        request.set_timeout(Duration::from_secs_f64(self.deadline.min(3600.0)));
        let response = block_on(async {
            let response = self
                .access
                .connect(&self.connect)?
                .offload()
                .detect(request)
                .await
                .map_err(ClientError::from);
            Ok(response
                .with_context(|| {
                    format!("{}: no detections from {}", self.image.display(), self.connect)
                })?
                .into_inner())
        })?;

        let node = response.node_name.clone();
        let detections = Findings::try_from(response)?.detections;
        let photo = Picture::decode(&image).with_context(|| self.image.display().to_string())?;
        if let Some(path) = &self.draw {
            let upright = |found: &Detection| Detection {
                bounds: photo.upright_bounds(found.bounds),
                ..found.clone()
            };
            let upright: Vec<_> = detections.iter().map(upright).collect();
            picture::save(&[radioway_pictures::photo(&photo.to_rgb(), &upright)], path)?;
        }
        if self.json {
            print_json(&node, &detections, &photo)?;
        } else {
            print_text(&node, &detections, &photo)?;
        }
        Ok(Finish::Done)
    }
}

fn print_json(node: &str, detections: &[Detection], photo: &Picture) -> Result<()> {
    let rounded = |value: f32| (f64::from(value) * 1e4).round() / 1e4;
    let each = |found: &Detection| {
        let upright =
            if photo.is_turned() { photo.upright_bounds(found.bounds) } else { found.bounds };
        json!({
            "class": found.class,
            "label": found.label,
            "score": rounded(found.score),
            "box": found.bounds.map(rounded),
            "upright_box": upright.map(rounded),
        })
    };
    say(json!({ "node": node, "detections": detections.iter().map(each).collect::<Vec<_>>() }))
}

fn print_text(node: &str, detections: &[Detection], photo: &Picture) -> Result<()> {
    say(format_args!("{} found {} objects", node.escape_debug(), detections.len()))?;
    for Detection { label, score, bounds: [x, y, width, height], .. } in detections {
        say(format_args!(
            "  {score:.2}  {:<16} {width:.0} x {height:.0} pixels at ({x:.0}, {y:.0})",
            label.escape_debug().to_string()
        ))?;
    }
    if photo.is_turned() && !detections.is_empty() {
        say("EXIF data turns this image. The boxes are in its pixels as they are stored.")?;
    }
    Ok(())
}
