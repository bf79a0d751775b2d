//! The metadata that Ultralytics' exporters write. Its values are Python literals, which YAML reads.

use std::collections::BTreeMap;

use radioway_grid::InvalidValue;
use rten_onnx::onnx::StringStringEntryProto;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::input::SIDES;
use super::names_in_order;
use crate::model_fault;

#[derive(Debug)]
pub(crate) struct Metadata {
    /// Names that cannot be read are a fault only if the user gives none.
    pub(super) names: Option<Result<Vec<String>, InvalidValue>>,
    /// The width and the height that it was exported for.
    pub(super) size: Option<[usize; 2]>,
    /// Whether each box is followed by a mask or by keypoints.
    pub(crate) has_extras: bool,
    /// How many values a box's keypoints take.
    pub(crate) keypoint_values: usize,
    /// Whether the model itself keeps one box for each object.
    pub(crate) is_end_to_end: bool,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Names {
    Listed(Vec<String>),
    Numbered(BTreeMap<u16, String>),
    /// As JSON has them.
    NumberedInText(BTreeMap<String, String>),
}

#[derive(Deserialize)]
#[serde(untagged)]
enum ImageSize {
    Square(usize),
    HeightAndWidth([usize; 2]),
}

#[derive(Deserialize)]
struct ExportArguments {
    nms: bool,
}

struct Entries<'a>(&'a [StringStringEntryProto]);

impl Metadata {
    pub(super) fn read(entries: &[StringStringEntryProto]) -> Result<Self, InvalidValue> {
        let entries = Entries(entries);
        let has_extras = match entries.text("task") {
            None | Some("detect") => false,
            Some("segment" | "pose") => true,
            Some(task) => {
                return Err(model_fault(format!(
                    "has the task {task:?}; only detect, segment and pose give upright boxes"
                )));
            }
        };
        let size = entries.read("imgsz", "[height, width], with sides of 32 to 4096", |size| {
            let sides = match size {
                ImageSize::Square(side) => [side, side],
                ImageSize::HeightAndWidth([height, width]) => [width, height],
            };
            sides.iter().all(|side| SIDES.contains(side)).then_some(sides)
        });
        let keypoint_values =
            entries.read("kpt_shape", "[keypoints, values]", |[points, values]: [u16; 2]| {
                Some(usize::from(points) * usize::from(values))
            });
        let suppresses = entries.read("args", "", |arguments: ExportArguments| Some(arguments.nms));
        Ok(Self {
            names: entries.read(
                "names",
                "{0: 'person', ...}, or else give --labels",
                Names::in_order,
            ),
            size: size.transpose()?,
            has_extras,
            keypoint_values: keypoint_values.transpose()?.unwrap_or(0),
            is_end_to_end: entries.text("end2end") == Some("True") || suppresses == Some(Ok(true)),
        })
    }
}

impl Names {
    fn in_order(self) -> Option<Vec<String>> {
        Some(match self {
            Self::Listed(names) => names,
            Self::Numbered(names) => names_in_order(names),
            Self::NumberedInText(names) => {
                let numbered = |(number, name): (String, _)| Some((number.parse().ok()?, name));
                names_in_order(names.into_iter().map(numbered).collect::<Option<Vec<_>>>()?)
            }
        })
    }
}

impl Entries<'_> {
    fn text(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|entry| entry.key.as_deref() == Some(key))?.value.as_deref()
    }

    /// The value of `key`, if there is one. `check` gives `None` for one that cannot be used.
    fn read<Written: DeserializeOwned, T>(
        &self,
        key: &str,
        expected: &str,
        check: impl FnOnce(Written) -> Option<T>,
    ) -> Option<Result<T, InvalidValue>> {
        let text = self.text(key)?;
        // A Python tuple is read as the list of the same values.
        let tuple = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        let yaml = tuple.map_or_else(|| text.to_owned(), |values| format!("[{values}]"));
        let value = serde_yaml_ng::from_str(&yaml).ok().and_then(check);
        Some(value.ok_or_else(|| {
            let start = format!("{text:.60}");
            model_fault(format!("has the metadata {key} = {start:?}; expected {expected}"))
        }))
    }
}
