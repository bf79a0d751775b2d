use radioway_detection::{Detection, Findings, Image, Input, PixelFormat};
use radioway_grid::{InvalidValue, LaserScan};

use crate::v1::detect_request::Input as Field;
use crate::{each, enum_field, required, v1};

impl From<&Input> for v1::DetectRequest {
    /// The caller fills in `vehicle_id`.
    fn from(input: &Input) -> Self {
        let (input, min_score) = match input {
            Input::Scan(scan) => (Some(Field::Scan(scan.as_ref().into())), None),
            Input::Image { image: Image::Encoded(file), min_score } => {
                (Some(Field::EncodedImage(file.to_vec())), Some(*min_score))
            }
            Input::Image { image: Image::Raw { width, height, format, pixels }, min_score } => {
                let format = match format {
                    PixelFormat::Mono8 => v1::PixelFormat::Mono8,
                    PixelFormat::Bgr8 => v1::PixelFormat::Bgr8,
                    _ => v1::PixelFormat::Rgb8,
                };
                let raw = v1::RawImage {
                    width: *width,
                    height: *height,
                    format: format.into(),
                    pixels: pixels.to_vec(),
                };
                (Some(Field::RawImage(raw)), Some(*min_score))
            }
            _ => (None, None),
        };
        Self { vehicle_id: String::new(), input, min_score }
    }
}

impl TryFrom<v1::DetectRequest> for Input {
    type Error = InvalidValue;

    fn try_from(request: v1::DetectRequest) -> Result<Self, InvalidValue> {
        let min_score = InvalidValue::check(
            "min_score",
            request.min_score.unwrap_or(Self::DEFAULT_MIN_SCORE),
            0.0..=1.0,
        )?;
        let image = match request.input.ok_or_else(|| InvalidValue::new("input", "is required"))? {
            Field::Scan(scan) => {
                return required::<_, LaserScan>("scan", Some(scan)).map(Self::from);
            }
            Field::EncodedImage(file) => Image::Encoded(file.into()),
            Field::RawImage(v1::RawImage { width, height, format, pixels }) => {
                let format = match enum_field("raw_image.format", format)? {
                    v1::PixelFormat::Unspecified => {
                        return Err(InvalidValue::new("raw_image.format", "is required"));
                    }
                    v1::PixelFormat::Rgb8 => PixelFormat::Rgb8,
                    v1::PixelFormat::Bgr8 => PixelFormat::Bgr8,
                    v1::PixelFormat::Mono8 => PixelFormat::Mono8,
                };
                Image::Raw { width, height, format, pixels: pixels.into() }
            }
        };
        Ok(Self::Image { image, min_score })
    }
}

impl From<Findings> for v1::DetectResponse {
    /// The caller fills in `node_name` and `load`.
    fn from(findings: Findings) -> Self {
        let detection =
            |Detection { class, label, score, bounds: [x_px, y_px, width_px, height_px] }| {
                v1::Detection { class_index: class, label, score, x_px, y_px, width_px, height_px }
            };
        let objects = findings.objects.into_iter().map(Into::into).collect();
        Self {
            objects,
            detections: findings.detections.into_iter().map(detection).collect(),
            ..Self::default()
        }
    }
}

impl TryFrom<v1::DetectResponse> for Findings {
    type Error = InvalidValue;

    fn try_from(response: v1::DetectResponse) -> Result<Self, InvalidValue> {
        let detection =
            |v1::Detection { class_index, label, score, x_px, y_px, width_px, height_px }| {
                Detection {
                    class: class_index,
                    label,
                    score,
                    bounds: [x_px, y_px, width_px, height_px],
                }
            };
        let mut findings = Self::default();
        findings.objects = each("objects", response.objects, usize::MAX)?;
        findings.detections = response.detections.into_iter().map(detection).collect();
        Ok(findings)
    }
}
