//! The two files that come with a DETR on Hugging Face's hub. An ONNX export holds neither its
//! labels nor how to scale a picture for it.

use std::collections::BTreeMap;

use radioway_grid::InvalidValue;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::input::SIDES;
use super::{ReadBeside, names_in_order, read_file};
use crate::framing::{Fit, Framing, Plane};
use crate::model_fault;

#[derive(Debug)]
pub(crate) struct Hub {
    pub(crate) framing: Framing,
    pub(super) names: Option<Vec<String>>,
    /// It is `None` for a `model_type` that we do not know.
    pub(crate) scoring: Option<Scoring>,
}

/// How a query's logits become scores.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scoring {
    /// The classes compete, and the last logit stands for no object.
    Softmax,
    /// Each class is scored by itself.
    Sigmoid,
}

const CONFIG: &str = "config.json";
const PREPROCESSOR: &str = "preprocessor_config.json";

#[derive(Deserialize, Default)]
#[serde(default)]
struct Config {
    model_type: Option<String>,
    id2label: Option<BTreeMap<u16, String>>,
}

#[derive(Deserialize)]
#[serde(default)]
struct Preprocessor {
    do_rescale: bool,
    rescale_factor: f32,
    do_normalize: bool,
    image_mean: [f32; 3],
    image_std: [f32; 3],
    size: Option<Size>,
    /// The limit of the longer side, in files whose `size` is a number.
    max_size: Option<usize>,
}

#[derive(Deserialize, Clone, Copy)]
#[serde(untagged, expecting = "expected a number, shortest_edge, or height and width")]
enum Size {
    ShorterSide(usize),
    Edges {
        shortest_edge: usize,
        longest_edge: Option<usize>,
    },
    Sides {
        #[serde(alias = "max_height")]
        height: usize,
        #[serde(alias = "max_width")]
        width: usize,
    },
}

/// The limit of the longer side in DETR's own training.
const DEFAULT_LONGER_SIDE: usize = 1333;

impl Hub {
    /// `sides` are those of the model's input, which come before the sizes in the files.
    pub(super) fn read(
        read_beside: &ReadBeside,
        sides: [Option<usize>; 2],
    ) -> Result<Self, InvalidValue> {
        let config: Config = read_json(read_beside, CONFIG)?.unwrap_or_default();
        let preprocessor: Preprocessor = read_json(read_beside, PREPROCESSOR)?.ok_or_else(|| {
            model_fault(format!(
                "is a DETR, and needs the hub's {PREPROCESSOR} beside it to say how pictures are scaled"
            ))
        })?;
        let scoring = match config.model_type.as_deref().unwrap_or_default() {
            "detr" | "table-transformer" | "yolos" => Some(Scoring::Softmax),
            "conditional_detr" | "d_fine" | "dab-detr" | "deformable_detr" | "rt_detr"
            | "rt_detr_v2" => Some(Scoring::Sigmoid),
            _ => None,
        };
        let framing = Framing { fit: preprocessor.fit(sides)?, planes: preprocessor.planes()? };
        Ok(Self { framing, names: config.id2label.map(names_in_order), scoring })
    }
}

impl Default for Preprocessor {
    /// What the `transformers` package takes for a key that is missing. The figures are ImageNet's.
    fn default() -> Self {
        Self {
            do_rescale: true,
            rescale_factor: 1.0 / 255.0,
            do_normalize: true,
            image_mean: [0.485, 0.456, 0.406],
            image_std: [0.229, 0.224, 0.225],
            size: None,
            max_size: None,
        }
    }
}

impl Preprocessor {
    fn fit(&self, sides: [Option<usize>; 2]) -> Result<Fit, InvalidValue> {
        let side = |pixels| InvalidValue::check(&format!("{PREPROCESSOR}: size"), pixels, SIDES);
        let open = |shorter, longer: Option<usize>| {
            Ok(Fit::Open {
                shorter: side(shorter)?,
                longer: side(longer.unwrap_or(DEFAULT_LONGER_SIDE))?,
            })
        };
        match (sides, self.size) {
            ([Some(width), Some(height)], _) => Ok(Fit::Stretch([width, height])),
            ([Some(fixed), None] | [None, Some(fixed)], _) => Ok(Fit::Stretch([fixed, fixed])),
            (_, Some(Size::Sides { height, width })) => {
                Ok(Fit::Stretch([side(width)?, side(height)?]))
            }
            (_, Some(Size::Edges { shortest_edge, longest_edge })) => {
                open(shortest_edge, longest_edge)
            }
            (_, Some(Size::ShorterSide(shorter))) => open(shorter, self.max_size),
            (_, None) => Err(InvalidValue::new(
                format!("{PREPROCESSOR}: size"),
                "is required, since the model leaves its size open",
            )),
        }
    }

    fn planes(&self) -> Result<[Plane; 3], InvalidValue> {
        let factor = if self.do_rescale { self.rescale_factor } else { 1.0 };
        let (mean, deviation) = if self.do_normalize {
            (self.image_mean, self.image_std)
        } else {
            ([0.0; 3], [1.0; 3])
        };
        for (key, values) in [("rescale_factor", &[factor][..]), ("image_std", &deviation)] {
            if !values.iter().all(|value| value.is_normal() && *value > 0.0) {
                return Err(InvalidValue::new(
                    format!("{PREPROCESSOR}: {key}"),
                    "must be positive",
                ));
            }
        }
        Ok([0, 1, 2].map(|colour| Plane {
            colour,
            gain: factor / deviation[colour],
            bias: -mean[colour] / deviation[colour],
        }))
    }
}

fn read_json<T: DeserializeOwned>(
    read_beside: &ReadBeside,
    name: &str,
) -> Result<Option<T>, InvalidValue> {
    let Some(bytes) = read_file(read_beside, name)? else { return Ok(None) };
    serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_slice(&bytes))
        .map_err(|error| InvalidValue::new(name, format!("cannot be read: {error}")))
}
