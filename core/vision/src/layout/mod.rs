//! What the numbers in a model's outputs mean.

mod anchors;
mod dense;
mod detr;
mod end_to_end;
mod table;

use radioway_grid::InvalidValue;

use self::dense::Dense;
use self::detr::Detr;
use self::end_to_end::EndToEnd;
use self::table::Table;
use crate::engine::Output;
use crate::framing::Framing;
use crate::model::Description;
use crate::model_fault;

#[derive(Debug)]
pub(crate) enum Layout {
    Dense(Dense),
    EndToEnd(EndToEnd),
    Detr(Detr),
}

/// A box before selection.
pub(crate) struct Candidate {
    pub(crate) class: usize,
    pub(crate) score: f32,
    /// Its left, top, right and bottom, in the pixels of the model's input.
    pub(crate) corners: [f32; 4],
}

/// What is known of a YOLO, beside the shape of its boxes.
struct Clues {
    /// The width and the height of the input.
    size: [usize; 2],
    /// How many classes have names, if any do.
    named_classes: Option<usize>,
    /// How many values of a mask or of keypoints are known to follow each box's scores.
    extra_values: usize,
    /// Whether the metadata says that there are such values.
    has_extras: bool,
}

/// A quantised sigmoid may give a little more than 1.
const MAX_SCORE: f32 = 1.01;
/// A sound detector finds next to nothing in a blank picture, and a broken one hundreds of objects.
const MAX_IN_A_BLANK: usize = 100;
/// The usual least score of a detection.
const CONFIDENT: f32 = 0.5;

impl Layout {
    /// From the outputs for a blank picture.
    pub(crate) fn recognise(
        model: &Description,
        named_classes: Option<usize>,
        outputs: &[Output],
    ) -> Result<Self, InvalidValue> {
        let layout = match &model.hub {
            Some(hub) => Self::Detr(Detr::recognise(hub.scoring, named_classes, outputs)?),
            None => Self::recognise_yolo(model, named_classes, outputs)?,
        };
        let found = layout.candidates(outputs, 0, model.input_size(), CONFIDENT)?.len();
        if found > MAX_IN_A_BLANK {
            return Err(model_fault(format!(
                "finds {found} objects in a blank picture when it is read as {}, so it is of another kind, or its export is broken",
                layout.family()
            )));
        }
        Ok(layout)
    }

    pub(crate) fn family(&self) -> &'static str {
        match self {
            Self::Dense(dense) => dense.family(),
            Self::EndToEnd(_) => "end-to-end YOLO",
            Self::Detr(_) => "DETR",
        }
    }

    /// The number of classes, if the outputs show it.
    pub(crate) fn classes(&self) -> Option<usize> {
        match self {
            Self::Dense(dense) => Some(dense.classes),
            Self::EndToEnd(_) => None,
            Self::Detr(detr) => Some(detr.classes),
        }
    }

    /// Whether it gives several boxes for one object.
    pub(crate) fn repeats_objects(&self) -> bool {
        matches!(self, Self::Dense(_))
    }

    /// How this family takes its pictures.
    pub(crate) fn framing(&self, model: &Description) -> Framing {
        match (self, &model.hub) {
            (_, Some(hub)) => hub.framing,
            (Self::Dense(dense), _) if dense.is_yolox() => Framing::yolox(model.input_size()),
            _ => Framing::ultralytics(model.input_size()),
        }
    }

    /// The boxes with a score above `min_score` in one frame of a batch, whose input had `size`.
    pub(crate) fn candidates(
        &self,
        outputs: &[Output],
        frame: usize,
        size: [usize; 2],
        min_score: f32,
    ) -> Result<Vec<Candidate>, InvalidValue> {
        let mut candidates = match self {
            Self::Dense(dense) => dense.candidates(boxes_of(outputs, frame)?, min_score)?,
            Self::EndToEnd(rows) => rows.candidates(boxes_of(outputs, frame)?, min_score)?,
            Self::Detr(detr) => detr.candidates(outputs, frame, size, min_score)?,
        };
        candidates.retain(|candidate| candidate.corners.iter().all(|edge| edge.is_finite()));
        for Candidate { score, .. } in &mut candidates {
            if *score > MAX_SCORE {
                return Err(model_fault(format!("gives a score of {score}, which is above 1")));
            }
            *score = score.min(1.0);
        }
        Ok(candidates)
    }

    fn recognise_yolo(
        model: &Description,
        named_classes: Option<usize>,
        outputs: &[Output],
    ) -> Result<Self, InvalidValue> {
        // A segmenting model's other output holds the masks that each box has a weight for.
        let masks = match outputs {
            [_, _] => outputs
                .iter()
                .find(|output| output.shape.len() == 4)
                .map_or(0, |masks| masks.shape[1]),
            _ => 0,
        };
        let clues = Clues {
            size: model.input_size(),
            named_classes,
            extra_values: masks + model.metadata.keypoint_values,
            has_extras: model.metadata.has_extras,
        };
        let has_boxes_apart = outputs.iter().any(|output| matches!(output.shape[..], [_, _, 4]));
        let table = boxes_of(outputs, 0)
            .ok()
            .filter(|_| !has_boxes_apart)
            .ok_or_else(|| unknown(outputs))?;

        // With one class, a dense model's rows have six values too.
        let fits_end_to_end = EndToEnd::fits(table, &clues);
        if !(fits_end_to_end && model.metadata.is_end_to_end)
            && let Some(dense) = Dense::recognise(table, &clues)?
        {
            return Ok(Self::Dense(dense));
        }
        if fits_end_to_end {
            return EndToEnd::recognise(table).map(Self::EndToEnd);
        }
        Err(unknown(outputs))
    }
}

/// A YOLO's boxes are in its first output of three dimensions.
fn boxes_of(outputs: &[Output], frame: usize) -> Result<Table<'_>, InvalidValue> {
    Table::of(outputs.iter().find(|output| output.shape.len() == 3), frame)
}

fn unknown(outputs: &[Output]) -> InvalidValue {
    let shapes: Vec<_> = outputs.iter().map(|output| format!("{:?}", output.shape)).collect();
    model_fault(format!(
        "has the shape {} for its output; expected floats as [1, anchors, 5 + classes] (YOLOX, YOLOv5), \
         [1, 4 + classes, anchors] (YOLOv8), [1, boxes, 6] (YOLOv10, YOLO26), or logits and pred_boxes (DETR)",
        shapes.join(" and ")
    ))
}

fn is_score(value: f32) -> bool {
    (0.0..=MAX_SCORE).contains(&value)
}

/// Refuses boxes that are given as shares of the picture, and would be read as specks in its corner.
fn check_in_pixels(coordinates: impl Iterator<Item = f32>) -> Result<(), InvalidValue> {
    /// A box may reach past the picture's edge.
    const MAX_SHARE: f32 = 2.0;
    let largest = coordinates.fold(0.0, f32::max);
    if largest > 0.0 && largest <= MAX_SHARE {
        return Err(model_fault(
            "gives its boxes as shares of the picture; a YOLO's must be in pixels",
        ));
    }
    Ok(())
}

fn corners([x, y, width, height]: [f32; 4]) -> [f32; 4] {
    [x - width / 2.0, y - height / 2.0, x + width / 2.0, y + height / 2.0]
}

/// The index and the value of the greatest. The first wins a tie.
fn best(values: impl IntoIterator<Item = f32>) -> (usize, f32) {
    let greater =
        |best: (usize, f32), next: (usize, f32)| if next.1 > best.1 { next } else { best };
    values.into_iter().enumerate().fold((0, f32::NEG_INFINITY), greater)
}
