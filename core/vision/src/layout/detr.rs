//! DETR and its successors. Each query gives a row of logits, and a centre and a size as shares of
//! the picture.

use radioway_grid::InvalidValue;

use super::table::{Table, changed_shape};
use super::{Candidate, best, corners};
use crate::engine::Output;
use crate::model::{LOGITS, PRED_BOXES, Scoring};
use crate::model_fault;

#[derive(Debug)]
pub(crate) struct Detr {
    scoring: Scoring,
    pub(super) classes: usize,
    /// The logits of one query.
    logits: usize,
}

/// A box may reach past the picture's edge, but one in pixels reaches much further.
const MAX_SHARE: f32 = 2.0;

impl Detr {
    /// From the outputs for a blank picture. `scoring` is what the model's type implies.
    pub(super) fn recognise(
        scoring: Option<Scoring>,
        named_classes: Option<usize>,
        outputs: &[Output],
    ) -> Result<Self, InvalidValue> {
        let [logits, boxes] = tables(outputs, 0).map_err(|_| {
            model_fault("has outputs named as a DETR's, but not logits of [1, queries, classes] and pred_boxes of [1, queries, 4]")
        })?;
        if !boxes.each_row().flatten().all(|value| value.abs() <= MAX_SHARE) {
            return Err(model_fault("has pred_boxes that are not shares of the picture"));
        }
        let scoring = match (scoring, named_classes) {
            (Some(scoring), _) => scoring,
            (None, Some(named)) => scoring_by_count(named, logits)?,
            (None, None) => {
                return Err(model_fault(
                    "is a DETR, and needs the hub's config.json beside it, or --labels, to say whether its last logit is a class",
                ));
            }
        };
        let classes = logits.columns - usize::from(scoring == Scoring::Softmax);
        Ok(Self { scoring, classes, logits: logits.columns })
    }

    /// The best class of each query, if its score is above `min_score`.
    pub(super) fn candidates(
        &self,
        outputs: &[Output],
        frame: usize,
        size: [usize; 2],
        min_score: f32,
    ) -> Result<Vec<Candidate>, InvalidValue> {
        let [logits, boxes] = tables(outputs, frame)?;
        if logits.columns != self.logits {
            return Err(changed_shape());
        }
        let candidate = |(logits, shares): (&[f32], &[f32])| {
            let (class, logit) = best(logits[..self.classes].iter().copied());
            let score = match self.scoring {
                Scoring::Softmax => {
                    logits.iter().map(|other| (other - logit).exp()).sum::<f32>().recip()
                }
                Scoring::Sigmoid => (1.0 + (-logit).exp()).recip(),
            };
            let pixels = [0, 1, 2, 3].map(|place| shares[place] * size[place % 2] as f32);
            Candidate { class, score, corners: corners(pixels) }
        };
        let candidates = logits.each_row().zip(boxes.each_row()).map(candidate);
        Ok(candidates.filter(|found| found.score > min_score).collect())
    }
}

/// For a model of an unknown type: a logit that has no label stands for no object.
fn scoring_by_count(labels: usize, blank: Table) -> Result<Scoring, InvalidValue> {
    if labels != blank.columns {
        tracing::info!(
            "the model's type is unknown; its last logit has no label, so it is taken for no object"
        );
        return Ok(Scoring::Softmax);
    }
    if blank.each_row().all(|logits| logits[labels - 1] > 0.0) {
        return Err(model_fault(
            "finds its last class all over a blank picture; if that stands for no object, leave its label out",
        ));
    }
    tracing::info!(
        "the model's type is unknown; each logit has a label, so each is scored by itself"
    );
    Ok(Scoring::Sigmoid)
}

/// One frame's logits, and its boxes.
fn tables(outputs: &[Output], frame: usize) -> Result<[Table<'_>; 2], InvalidValue> {
    let table = |name: &str| Table::of(outputs.iter().find(|output| output.name == name), frame);
    let logits = table(LOGITS)?;
    let boxes = table(PRED_BOXES)?;
    if boxes.columns == 4 && boxes.rows == logits.rows {
        Ok([logits, boxes])
    } else {
        Err(changed_shape())
    }
}
