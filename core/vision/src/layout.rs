//! What the numbers in a model's output mean.

use radioway_grid::InvalidValue;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Family {
    /// A row for each anchor: box, objectness, class scores. Unless the model was exported to
    /// decode it itself, the box is relative to the anchor.
    X { decoded: bool },
    /// A column for each anchor: box in pixels, class scores.
    V8,
}

#[derive(Debug)]
pub(crate) struct Layout {
    pub(crate) family: Family,
    pub(crate) classes: usize,
    /// The column, the row and the stride of each anchor.
    anchors: Vec<[f32; 3]>,
}

/// A box before suppression, as a centre and a size in the model's input.
pub(crate) struct Candidate {
    pub(crate) class: usize,
    pub(crate) score: f32,
    pub(crate) bounds: [f32; 4],
}

impl Layout {
    /// From the size of the input, and the output for a blank picture.
    pub(crate) fn recognise(
        [width, height]: [usize; 2],
        shape: [usize; 3],
        output: &[f32],
    ) -> Result<Self, InvalidValue> {
        let level = |stride: usize| {
            (0..height / stride).flat_map(move |y| {
                (0..width / stride).map(move |x| [x, y, stride].map(|value| value as f32))
            })
        };
        for strides in [&[8, 16, 32][..], &[8, 16, 32, 64], &[4, 8, 16, 32]] {
            let anchors: Vec<_> = strides.iter().copied().flat_map(level).collect();
            match shape {
                [1, rows, values @ (6..)] if rows == anchors.len() && rows > 0 => {
                    // The last anchor is at the far right. A relative box is near zero there too.
                    let decoded = output[(rows - 1) * values] > width as f32 / 2.0;
                    return Ok(Self {
                        family: Family::X { decoded },
                        classes: values - 5,
                        anchors,
                    });
                }
                [1, values @ (5..), columns] if columns == anchors.len() => {
                    return Ok(Self { family: Family::V8, classes: values - 4, anchors });
                }
                _ => {}
            }
        }
        let expected = "[1, boxes, 5 + classes] (YOLOX) or [1, 4 + classes, boxes] (YOLOv8), with one box for each anchor";
        Err(InvalidValue::new(
            "the model's output",
            format!("has the shape {shape:?}; expected {expected}"),
        ))
    }

    /// The best class of each anchor, if its score is above `min_score`.
    pub(crate) fn candidates(
        &self,
        output: &[f32],
        min_score: f32,
    ) -> Result<Vec<Candidate>, InvalidValue> {
        let (count, is_x) = (self.anchors.len(), self.family != Family::V8);
        let values = self.classes + 4 + usize::from(is_x);
        if output.len() != count * values {
            return Err(InvalidValue::new(
                "the model's output",
                "changes its shape from image to image",
            ));
        }
        let candidate = |(anchor, &[column, row, stride]): (usize, &[f32; 3])| {
            let value =
                |i: usize| output[if is_x { anchor * values + i } else { i * count + anchor }];
            let objectness = Some(if is_x { value(4) } else { 1.0 })
                .filter(|&objectness| objectness > min_score)?;
            let scores = (0..self.classes)
                .map(|class| (class, objectness * value(values - self.classes + class)));
            let (class, score) = scores
                .filter(|&(_, score)| score > min_score)
                .max_by(|a, b| a.1.total_cmp(&b.1))?;
            let bounds = match (self.family, [0, 1, 2, 3].map(value)) {
                (Family::X { decoded: false }, [x, y, w, h]) => {
                    [x + column, y + row, w.exp(), h.exp()].map(|cells| cells * stride)
                }
                (_, bounds) => bounds,
            };
            bounds.iter().all(|value| value.is_finite()).then_some(Candidate {
                class,
                score,
                bounds,
            })
        };
        Ok(self.anchors.iter().enumerate().filter_map(candidate).collect())
    }
}
