//! The YOLOs that give a box at every anchor: a centre and a size, perhaps an objectness, a score
//! for each class, and then any values for a mask or for keypoints.

use radioway_grid::InvalidValue;

use super::anchors::{self, Anchor};
use super::table::{Table, changed_shape};
use super::{Candidate, Clues, best, check_in_pixels, corners, is_score};
use crate::{coco, model_fault};

#[derive(Debug)]
pub(crate) struct Dense {
    family: Family,
    pub(super) classes: usize,
    /// The rows and the columns of its output.
    shape: [usize; 2],
}

#[derive(Debug)]
enum Family {
    /// A row for each anchor. Unless the model was exported to place its boxes itself, they count
    /// from these anchors.
    X { relative_to: Option<Vec<Anchor>> },
    /// Three rows for each anchor. YOLOv7 is the same.
    V5,
    /// A row for each anchor, whose objectness is always 1.
    V6,
    /// A column for each anchor, with no objectness.
    V8,
}

const BOX_VALUES: usize = 4;
/// The place of the objectness in a row.
const OBJECTNESS: usize = BOX_VALUES;
const V5_BOXES_PER_ANCHOR: usize = 3;

impl Dense {
    /// From the output for a blank picture. It gives `None` for the shape of another layout.
    pub(super) fn recognise(table: Table, clues: &Clues) -> Result<Option<Self>, InvalidValue> {
        let Some(family) = Family::recognise(table, clues.size) else { return Ok(None) };
        let mut dense = Self { family, classes: 0, shape: [table.rows, table.columns] };
        let [boxes, values] = dense.boxes_and_values();
        let Some(classes @ 1..) = values.checked_sub(dense.first_class() + clues.extra_values)
        else {
            return Ok(None);
        };

        // An export may have lost the metadata that says where the scores end. The names then do.
        let first_other = (BOX_VALUES..dense.first_class() + classes)
            .find(|&place| !(0..boxes).all(|anchor| is_score(dense.value(table, anchor, place))));
        dense.classes = match clues.named_classes {
            Some(named @ 1..) if clues.has_extras || first_other.is_some() => named.min(classes),
            _ => classes,
        };
        if let Some(place) =
            first_other.filter(|&place| place < dense.first_class() + dense.classes)
        {
            return Err(model_fault(format!(
                "has the shape of {}, but value {place} of its boxes is no score from 0 to 1; if keypoints or masks follow the scores, name the classes with --labels",
                dense.family()
            )));
        }
        if !matches!(dense.family, Family::X { relative_to: Some(_) }) {
            check_in_pixels((0..boxes).flat_map(|anchor| dense.centre_and_size(table, anchor)))?;
        }
        if matches!(dense.family, Family::X { relative_to: None })
            && clues.named_classes.is_none()
            && values == BOX_VALUES + coco::labels().len()
        {
            return Err(model_fault(format!(
                "may be a transposed YOLOv8 or a YOLOX with {classes} classes; export the one as [1, {values}, {boxes}], or give --labels for the other"
            )));
        }
        Ok(Some(dense))
    }

    pub(super) fn family(&self) -> &'static str {
        match self.family {
            Family::X { .. } => "YOLOX",
            Family::V5 => "YOLOv5",
            Family::V6 => "YOLOv6",
            Family::V8 => "YOLOv8",
        }
    }

    pub(super) fn is_yolox(&self) -> bool {
        matches!(self.family, Family::X { .. })
    }

    /// The best class of each anchor, if its score is above `min_score`.
    pub(super) fn candidates(
        &self,
        table: Table,
        min_score: f32,
    ) -> Result<Vec<Candidate>, InvalidValue> {
        if [table.rows, table.columns] != self.shape {
            return Err(changed_shape());
        }
        let candidate = |anchor: usize| {
            let scores = (0..self.classes)
                .map(|class| self.value(table, anchor, self.first_class() + class));
            let (class, mut score) = best(scores);
            if !matches!(self.family, Family::V8) {
                score *= self.value(table, anchor, OBJECTNESS);
            }
            Candidate { class, score, corners: corners(self.centre_and_size(table, anchor)) }
        };
        let promising = self
            .score_limits(table)
            .into_iter()
            .enumerate()
            .filter(|&(_, limit)| limit > min_score);
        Ok(promising
            .map(|(anchor, _)| candidate(anchor))
            .filter(|found| found.score > min_score)
            .collect())
    }

    /// A bound on each anchor's score. It takes one pass in the order of memory, and rules out nearly all.
    fn score_limits(&self, table: Table) -> Vec<f32> {
        if !matches!(self.family, Family::V8) {
            return table.each_row().map(|row| row[OBJECTNESS]).collect();
        }
        let mut limits = vec![0.0_f32; table.columns];
        for scores in table.each_row().skip(self.first_class()).take(self.classes) {
            for (limit, &score) in limits.iter_mut().zip(scores) {
                *limit = limit.max(score);
            }
        }
        limits
    }

    fn centre_and_size(&self, table: Table, anchor: usize) -> [f32; 4] {
        let values = [0, 1, 2, 3].map(|place| self.value(table, anchor, place));
        match &self.family {
            Family::X { relative_to: Some(anchors) } => anchors[anchor].place(values),
            _ => values,
        }
    }

    fn value(&self, table: Table, anchor: usize, place: usize) -> f32 {
        match self.family {
            Family::V8 => table.row(place)[anchor],
            _ => table.row(anchor)[place],
        }
    }

    fn boxes_and_values(&self) -> [usize; 2] {
        let [rows, columns] = self.shape;
        if matches!(self.family, Family::V8) { [columns, rows] } else { [rows, columns] }
    }

    fn first_class(&self) -> usize {
        if matches!(self.family, Family::V8) { BOX_VALUES } else { OBJECTNESS + 1 }
    }
}

impl Family {
    fn recognise(table: Table, size: [usize; 2]) -> Option<Self> {
        let has_rows = table.columns > OBJECTNESS + 1;
        if has_rows && let Some(anchors) = anchors::numbering(table.rows, size) {
            // The last anchor is at the far right. A relative box is near zero there too.
            let is_placed = table.row(table.rows - 1)[0] > size[0] as f32 / 2.0;
            if is_placed && table.each_row().all(|row| row[OBJECTNESS] == 1.0) {
                return Some(Self::V6);
            }
            return Some(Self::X { relative_to: (!is_placed).then_some(anchors) });
        }
        if anchors::numbering(table.columns, size).is_some() {
            return Some(Self::V8);
        }
        let is_v5 = has_rows
            && table.rows.is_multiple_of(V5_BOXES_PER_ANCHOR)
            && anchors::numbering(table.rows / V5_BOXES_PER_ANCHOR, size).is_some();
        is_v5.then_some(Self::V5)
    }
}
