use radioway_grid::InvalidValue;

use crate::{coco, model_fault};

/// The names of a model's classes. It is empty if not even their number is known.
#[derive(Debug)]
pub(crate) struct Labels(Vec<String>);

impl Labels {
    /// `names` are the user's or the model's own. `classes` is what its outputs show, if they do.
    pub(crate) fn new(
        names: Option<Vec<String>>,
        classes: Option<usize>,
    ) -> Result<Self, InvalidValue> {
        let coco = coco::labels();
        match (names, classes) {
            (Some(names), Some(classes)) if names.len() != classes => Err(model_fault(format!(
                "has {classes} classes, but there are {} labels",
                names.len()
            ))),
            (Some(names), _) => Ok(Self(names)),
            (None, Some(classes)) if classes == coco.len() => {
                tracing::info!(
                    "the model does not name its {classes} classes, so they get COCO's names"
                );
                Ok(Self(coco))
            }
            (None, classes) => {
                tracing::info!(
                    "the model does not name its classes, so their numbers are the labels"
                );
                Ok(Self((0..classes.unwrap_or(0)).map(|class| class.to_string()).collect()))
            }
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn of(&self, class: usize) -> String {
        self.0.get(class).cloned().unwrap_or_else(|| class.to_string())
    }
}
