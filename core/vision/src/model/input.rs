//! What a model takes.

use std::ops::RangeInclusive;

use radioway_grid::InvalidValue;
use rten_onnx::onnx::{DataType, GraphProto, ValueInfoProto};

use crate::model_fault;

/// A batch of pictures. A size that is `None` is left open.
#[derive(Debug, Clone)]
pub(crate) struct Input {
    pub(crate) name: String,
    /// Whether it takes 16-bit floats.
    pub(crate) is_half: bool,
    pub(crate) batch: Option<usize>,
    /// The width and the height.
    pub(crate) sides: [Option<usize>; 2],
    pub(crate) mask: Option<Mask>,
}

/// A DETR's second input, which marks the pixels that are not padding. Ours never are.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Mask {
    sides: [Option<usize>; 2],
}

/// Detectors reduce a side 32 times, and one frame of 4096 x 4096 floats takes 200 MB.
pub(super) const SIDES: RangeInclusive<usize> = 32..=4096;
/// A fixed batch is run in full even for one frame.
const BATCHES: RangeInclusive<usize> = 1..=64;

impl Input {
    pub(super) fn read(graph: &GraphProto) -> Result<Self, InvalidValue> {
        // Old exporters list the weights among the inputs.
        let is_weight = |input: &ValueInfoProto| {
            graph.initializer.iter().any(|weight| weight.name == input.name)
        };
        let inputs: Vec<_> =
            graph.input.iter().filter(|input| !is_weight(input)).map(Port::from).collect();
        let (masks, pictures): (Vec<_>, Vec<_>) =
            inputs.iter().partition(|port| port.name == Mask::NAME);
        let unexpected = || {
            let found: Vec<_> = inputs.iter().map(Port::to_string).collect();
            model_fault(format!(
                "has the inputs [{}]; expected only [1, 3, height, width] of floats, with sides of 32 to 4096",
                found.join("; ")
            ))
        };
        let is_within = |size: Option<usize>, range: RangeInclusive<usize>| {
            size.is_none_or(|size| range.contains(&size))
        };

        let [picture] = pictures[..] else { return Err(unexpected()) };
        let [batch, None | Some(3), height, width] = picture.shape[..] else {
            return Err(unexpected());
        };
        let is_half = picture.element == Some(DataType::FLOAT16);
        let is_float = is_half || picture.element == Some(DataType::FLOAT);
        if !(is_float
            && is_within(batch, BATCHES)
            && is_within(width, SIDES)
            && is_within(height, SIDES))
        {
            return Err(unexpected());
        }
        let mask = match masks.first().map(|mask| (mask.element, &mask.shape[..])) {
            None => None,
            Some((Some(DataType::INT64), &[_, height, width]))
                if is_within(width, 1..=*SIDES.end()) && is_within(height, 1..=*SIDES.end()) =>
            {
                Some(Mask { sides: [width, height] })
            }
            Some(_) => {
                return Err(model_fault(format!(
                    "has the input {}; expected [1, height, width] of INT64",
                    masks[0]
                )));
            }
        };
        Ok(Self { name: picture.name.clone(), is_half, batch, sides: [width, height], mask })
    }
}

impl Mask {
    pub(crate) const NAME: &str = "pixel_mask";

    /// Its shape beside pictures of this shape.
    pub(crate) fn shape(self, [frames, _, height, width]: [usize; 4]) -> [usize; 3] {
        [frames, self.sides[1].unwrap_or(height), self.sides[0].unwrap_or(width)]
    }
}

struct Port {
    name: String,
    element: Option<DataType>,
    shape: Vec<Option<usize>>,
}

impl From<&ValueInfoProto> for Port {
    fn from(input: &ValueInfoProto) -> Self {
        let tensor = input.r#type.as_ref().and_then(|kind| kind.tensor_type.as_ref());
        let dimensions =
            tensor.iter().filter_map(|tensor| tensor.shape.as_ref()).flat_map(|shape| &shape.dim);
        Self {
            name: input.name.clone().unwrap_or_default(),
            element: tensor.and_then(|tensor| tensor.elem_type),
            // Some exporters write -1 for an open size.
            shape: dimensions.map(|size| usize::try_from(size.dim_value?).ok()).collect(),
        }
    }
}

impl std::fmt::Display for Port {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let size = |size: &Option<usize>| size.map_or("open".into(), |size| size.to_string());
        let shape: Vec<_> = self.shape.iter().map(size).collect();
        let element = self.element.as_ref().and_then(DataType::name).unwrap_or("an unknown type");
        write!(f, "{:?}: {} of {element}", self.name, shape.join(" x "))
    }
}
