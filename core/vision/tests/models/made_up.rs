//! Writes ONNX models whose outputs are known.

use radioway_vision::{OnnxDetector, Settings};
use rten_onnx::onnx::{
    AttributeProto, AttributeType, DataLocation, DataType, Dimension, GraphProto, ModelProto,
    NodeProto, OperatorSetIdProto, StringStringEntryProto, TensorProto, TensorShapeProto,
    TypeProto, TypeProtoTensor, ValueInfoProto,
};

/// An input of 32 x 32 pixels has 16 + 4 + 1 anchors.
pub(crate) const ANCHORS: usize = 21;
/// A size that the model leaves open.
pub(crate) const OPEN: i64 = -1;

/// Each value of its outputs is a constant, to which the mean of one plane of the input may be added.
pub(crate) struct MadeUp {
    pub(crate) graph: GraphProto,
    /// That of its inputs and outputs.
    element: DataType,
    metadata: Vec<StringStringEntryProto>,
    files: Vec<(String, Vec<u8>)>,
}

impl MadeUp {
    pub(crate) fn new() -> Self {
        Self::taking(DataType::FLOAT, &[1, 3, 32, 32])
    }

    pub(crate) fn taking(element: DataType, shape: &[i64]) -> Self {
        let mut model =
            Self { graph: GraphProto::default(), element, metadata: Vec::new(), files: Vec::new() };
        model.graph.input.push(port("images", element, shape));
        model.node("Cast", &["images"], "floats", vec![number("to", DataType::FLOAT.0.into())]);
        model.node("GlobalAveragePool", &["floats"], "pooled", Vec::new());
        model.node("Flatten", &["pooled"], "means", Vec::new());
        model
    }

    /// Adds an output of constants. `shape` is that of one frame.
    pub(crate) fn giving(self, name: &str, shape: &[usize], values: &[f32]) -> Self {
        self.measuring(name, shape, values, &[])
    }

    /// Each of `meters` is the index of a value, a plane, and the factor of that plane's mean.
    pub(crate) fn measuring(
        mut self,
        name: &str,
        shape: &[usize],
        values: &[f32],
        meters: &[(usize, usize, f32)],
    ) -> Self {
        let mut factors = vec![0.0; 3 * values.len()];
        for &(index, plane, factor) in meters {
            factors[plane * values.len() + index] = factor;
        }
        let shape: Vec<_> =
            [OPEN].into_iter().chain(shape.iter().map(|&size| size as i64)).collect();
        let [factors_name, constants, sizes, products, sums, shaped] =
            ["factors", "constants", "sizes", "products", "sums", "shaped"]
                .map(|part| format!("{name}/{part}"));
        self.floats(&factors_name, &[3, values.len() as i64], &factors);
        self.floats(&constants, &[values.len() as i64], values);
        self.integers(&sizes, &shape);
        self.node("MatMul", &["means", &factors_name], &products, Vec::new());
        self.node("Add", &[&products, &constants], &sums, Vec::new());
        self.node("Reshape", &[&sums, &sizes], &shaped, Vec::new());
        self.node("Cast", &[&shaped], name, vec![number("to", self.element.0.into())]);
        self.graph.output.push(port(name, self.element, &shape));
        self
    }

    pub(crate) fn with_metadata(mut self, key: &str, value: &str) -> Self {
        self.metadata.push(entry(key, value));
        self
    }

    pub(crate) fn beside(mut self, name: &str, contents: &str) -> Self {
        self.files.push((name.into(), contents.into()));
        self
    }

    /// Moves the floats of its weights into a file, which it names as `location`.
    pub(crate) fn with_weights_in(mut self, location: &str) -> Self {
        let mut file = Vec::new();
        for tensor in self
            .graph
            .initializer
            .iter_mut()
            .filter(|tensor| tensor.data_type == Some(DataType::FLOAT))
        {
            let bytes = tensor.raw_data.take().unwrap().into_inner();
            tensor.data_location = Some(DataLocation::EXTERNAL);
            tensor.external_data = vec![
                entry("location", location),
                entry("offset", &file.len().to_string()),
                entry("length", &bytes.len().to_string()),
            ];
            file.extend(bytes);
        }
        self.files.push(("model.onnx.data".into(), file));
        self
    }

    pub(crate) fn load(self, settings: &Settings) -> Result<OnnxDetector, String> {
        let model = ModelProto {
            ir_version: Some(8),
            opset_import: vec![OperatorSetIdProto {
                domain: Some(String::new()),
                version: Some(17),
            }],
            graph: Some(self.graph),
            metadata_props: self.metadata,
            ..ModelProto::default()
        };
        let read = |name: &str| {
            Ok(self.files.iter().find(|file| file.0 == name).map(|file| file.1.clone()))
        };
        OnnxDetector::load_with_files(model.write_buf().unwrap(), &read, settings.clone())
            .map_err(|error| error.to_string())
    }

    #[track_caller]
    pub(crate) fn assert_refused(self, settings: &Settings, cause: &str) {
        let message = self.load(settings).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }

    pub(crate) fn node(
        &mut self,
        operator: &str,
        inputs: &[&str],
        output: &str,
        attribute: Vec<AttributeProto>,
    ) {
        self.graph.node.push(NodeProto {
            op_type: Some(operator.into()),
            input: inputs.iter().map(|name| name.to_string()).collect(),
            output: vec![output.into()],
            attribute,
            ..NodeProto::default()
        });
    }

    pub(crate) fn floats(&mut self, name: &str, shape: &[i64], values: &[f32]) {
        self.weights(
            name,
            DataType::FLOAT,
            shape,
            values.iter().flat_map(|value| value.to_le_bytes()).collect(),
        );
    }

    pub(crate) fn integers(&mut self, name: &str, values: &[i64]) {
        let bytes = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        self.weights(name, DataType::INT64, &[values.len() as i64], bytes);
    }

    pub(crate) fn weights(&mut self, name: &str, element: DataType, shape: &[i64], bytes: Vec<u8>) {
        self.graph.initializer.push(TensorProto {
            name: Some(name.into()),
            data_type: Some(element),
            dims: shape.to_vec(),
            raw_data: Some(bytes.into()),
            ..TensorProto::default()
        });
    }
}

/// `count` rows, of which the first are given and the rest are zeros.
pub(crate) fn rows<const N: usize>(count: usize, first: &[[f32; N]]) -> Vec<f32> {
    let mut values = first.as_flattened().to_vec();
    values.resize(count * N, 0.0);
    values
}

/// Like [`rows`], transposed.
pub(crate) fn columns<const N: usize>(count: usize, first: &[[f32; N]]) -> Vec<f32> {
    let rows = rows(count, first);
    (0..N * count).map(|index| rows[index % count * N + index / count]).collect()
}

pub(crate) fn port(name: &str, element: DataType, shape: &[i64]) -> ValueInfoProto {
    let dimension =
        |&size: &i64| Dimension { dim_value: (size != OPEN).then_some(size), dim_param: None };
    let shape = Some(TensorShapeProto { dim: shape.iter().map(dimension).collect() });
    let tensor_type = Some(TypeProtoTensor { elem_type: Some(element), shape });
    ValueInfoProto {
        name: Some(name.into()),
        r#type: Some(TypeProto { tensor_type, sequence: None }),
    }
}

pub(crate) fn number(name: &str, value: i64) -> AttributeProto {
    AttributeProto {
        name: Some(name.into()),
        i: Some(value),
        r#type: Some(AttributeType::INT),
        ..AttributeProto::default()
    }
}

fn entry(key: &str, value: &str) -> StringStringEntryProto {
    StringStringEntryProto { key: Some(key.into()), value: Some(value.into()) }
}
