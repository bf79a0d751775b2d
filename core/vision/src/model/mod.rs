//! What a model's files say of it, before any engine sees them.

mod hub;
mod input;
mod metadata;

use std::collections::BTreeSet;
use std::path::{Component, Path};

use radioway_grid::InvalidValue;
use rten_onnx::onnx::{GraphProto, ModelProto};

pub(crate) use self::hub::{Hub, Scoring};
pub(crate) use self::input::{Input, Mask};
pub(crate) use self::metadata::Metadata;
use crate::model_fault;

/// Reads the file of a given name from the folder of a model. It gives `None` if there is no such
/// file. The name is relative, and never leads out of the folder.
pub type ReadBeside<'a> = dyn Fn(&str) -> std::io::Result<Option<Vec<u8>>> + 'a;

pub(crate) struct Model {
    pub(crate) description: Description,
    pub(crate) files: Files,
}

/// What an engine loads.
pub(crate) struct Files {
    pub(crate) onnx: Vec<u8>,
    /// The name and the contents of each file that holds weights apart from the ONNX file.
    pub(crate) weights: Vec<(String, Vec<u8>)>,
}

#[derive(Debug)]
pub(crate) struct Description {
    pub(crate) input: Input,
    pub(crate) metadata: Metadata,
    /// Only a DETR has one.
    pub(crate) hub: Option<Hub>,
    /// The kinds of operator in its graph.
    pub(crate) operators: BTreeSet<String>,
}

/// The names of a DETR's outputs.
pub(crate) const LOGITS: &str = "logits";
pub(crate) const PRED_BOXES: &str = "pred_boxes";

/// The size that most YOLOs are trained at.
const DEFAULT_SIDE: usize = 640;

impl Model {
    pub(crate) fn read(onnx: Vec<u8>, read_beside: &ReadBeside) -> Result<Self, InvalidValue> {
        let model = parse(&onnx)?;
        let graph = model.graph.ok_or_else(|| not_onnx("it has no graph"))?;
        let metadata = Metadata::read(&model.metadata_props)?;
        let input = Input::read(&graph)?;
        let has_output =
            |name| graph.output.iter().any(|output| output.name.as_deref() == Some(name));
        let is_detr = has_output(LOGITS) && has_output(PRED_BOXES);
        let hub = is_detr.then(|| Hub::read(read_beside, input.sides)).transpose()?;
        if hub.is_none() && metadata.size.is_none() && input.sides.contains(&None) {
            tracing::info!(
                "the model leaves its size open and has no imgsz, so open sides are {DEFAULT_SIDE} pixels"
            );
        }
        let operators = graph.node.iter().filter_map(|node| node.op_type.clone()).collect();
        let weights = read_weights(&graph, read_beside)?;
        Ok(Self {
            description: Description { input, metadata, hub, operators },
            files: Files { onnx, weights },
        })
    }
}

impl Description {
    /// The width and the height of the input. If those follow the picture, then for a square one.
    pub(crate) fn input_size(&self) -> [usize; 2] {
        if let Some(hub) = &self.hub {
            return hub.framing.fit.usual_size();
        }
        let trained = self.metadata.size.unwrap_or([DEFAULT_SIDE; 2]);
        [0, 1].map(|axis| self.input.sides[axis].unwrap_or(trained[axis]))
    }

    /// The model's own names for its classes.
    pub(crate) fn names(&self) -> Result<Option<Vec<String>>, InvalidValue> {
        match &self.hub {
            Some(hub) => Ok(hub.names.clone()),
            None => self.metadata.names.clone().transpose(),
        }
    }
}

pub(crate) fn parse(onnx: &[u8]) -> Result<ModelProto, InvalidValue> {
    if onnx.starts_with(b"version https://git-lfs") {
        return Err(not_onnx("it is a pointer of Git LFS; fetch the file with `git lfs pull`"));
    }
    if onnx.starts_with(b"PK") {
        return Err(not_onnx("it is an archive, as PyTorch's checkpoints are; export it to ONNX"));
    }
    ModelProto::parse_buf(onnx).map_err(not_onnx)
}

fn not_onnx(cause: impl std::fmt::Display) -> InvalidValue {
    model_fault(format!("is not an ONNX model: {cause}"))
}

fn read_weights(
    graph: &GraphProto,
    read_beside: &ReadBeside,
) -> Result<Vec<(String, Vec<u8>)>, InvalidValue> {
    let names: BTreeSet<_> = graph
        .initializer
        .iter()
        .flat_map(|tensor| &tensor.external_data)
        .filter(|entry| entry.key.as_deref() == Some("location"))
        .filter_map(|entry| entry.value.as_deref())
        .collect();
    let read = |name: &str| {
        let stays_within = |part| matches!(part, Component::Normal(_) | Component::CurDir);
        if !Path::new(name).components().all(stays_within) {
            return Err(model_fault(format!(
                "keeps weights in {name:?}, which is outside its folder"
            )));
        }
        let missing = || model_fault(format!("keeps weights in {name:?}, which is not beside it"));
        Ok((name.to_owned(), read_file(read_beside, name)?.ok_or_else(missing)?))
    };
    names.into_iter().map(read).collect()
}

fn read_file(read_beside: &ReadBeside, name: &str) -> Result<Option<Vec<u8>>, InvalidValue> {
    read_beside(name).map_err(|error| model_fault(format!("needs {name}: {error}")))
}

/// Names by their numbers, as a list. A number that has no name is its own.
fn names_in_order(numbered: impl IntoIterator<Item = (u16, String)>) -> Vec<String> {
    let mut names = Vec::new();
    for (number, name) in numbered {
        let number = usize::from(number);
        names.extend((names.len()..=number).map(|unnamed| unnamed.to_string()));
        names[number] = name;
    }
    names
}
