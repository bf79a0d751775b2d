//! The YOLOs that keep one box for each object themselves: YOLOv10, YOLO26, and any that was exported
//! with `nms=True`. A row holds two corners, a score and a class, and then any mask or keypoints.

use radioway_grid::InvalidValue;

use super::table::{Table, changed_shape};
use super::{Candidate, Clues, check_in_pixels, is_score};
use crate::model_fault;

#[derive(Debug)]
pub(crate) struct EndToEnd {
    /// The values in a row. The number of rows may change with the picture.
    columns: usize,
}

const BOX_VALUES: usize = 6;

impl EndToEnd {
    pub(super) fn fits(table: Table, clues: &Clues) -> bool {
        table.columns == BOX_VALUES + clues.extra_values
    }

    /// From the output for a blank picture, which [`EndToEnd::fits`].
    pub(super) fn recognise(table: Table) -> Result<Self, InvalidValue> {
        let boxes = table.each_row().map(read).collect::<Result<Vec<_>, _>>()?;
        check_in_pixels(boxes.iter().flat_map(|found| found.corners))?;
        // A size that is read as a corner mostly lies before the centre.
        let is_inside_out = |&&Candidate { corners: [left, top, right, bottom], .. }: &&_| {
            right < left || bottom < top
        };
        if 2 * boxes.iter().filter(is_inside_out).count() > boxes.len() {
            return Err(unreadable("the first four values are not two corners".into()));
        }
        Ok(Self { columns: table.columns })
    }

    pub(super) fn candidates(
        &self,
        table: Table,
        min_score: f32,
    ) -> Result<Vec<Candidate>, InvalidValue> {
        if table.columns != self.columns {
            return Err(changed_shape());
        }
        let mut boxes = table.each_row().map(read).collect::<Result<Vec<_>, _>>()?;
        boxes.retain(|found| found.score > min_score);
        Ok(boxes)
    }
}

fn read(row: &[f32]) -> Result<Candidate, InvalidValue> {
    let &[left, top, right, bottom, score, class, ..] = row else { return Err(changed_shape()) };
    // Some exporters fill the rows that they do not need with -1.
    let is_filler = score <= 0.0;
    let is_class = class >= 0.0 && class.fract() == 0.0;
    if !(is_filler || is_score(score) && is_class) {
        return Err(unreadable(format!("one has the score {score} and the class {class}")));
    }
    Ok(Candidate { class: class as usize, score, corners: [left, top, right, bottom] })
}

fn unreadable(cause: String) -> InvalidValue {
    model_fault(format!("has rows that are not left, top, right, bottom, score and class: {cause}"))
}
