//! Rewrites the integer convolutions and products of a quantised model as the same sums of floats.
//!
//! On an x86 processor without VNNI, the pure-Rust engine adds products of bytes in 16 bits. Those
//! saturate, and a detector then finds nonsense with full confidence. A float holds each such product
//! exactly, and their sums up to 2^24, so the rewritten model gives the same on every processor.

use std::error::Error;

use rten_onnx::onnx::{AttributeProto, AttributeType, DataType, GraphProto, NodeProto};

use crate::model;

/// A model that has no such operators is given back as it is.
pub(super) fn in_floats(onnx: Vec<u8>) -> Result<Vec<u8>, Box<dyn Error>> {
    let mut model = model::parse(&onnx)?;
    if model.graph.as_mut().is_some_and(rewrite) { Ok(model.write_buf()?) } else { Ok(onnx) }
}

/// Says whether anything has changed.
fn rewrite(graph: &mut GraphProto) -> bool {
    let mut has_changed = false;
    for mut node in std::mem::take(&mut graph.node) {
        for branch in node.attribute.iter_mut().filter_map(|attribute| attribute.g.as_mut()) {
            has_changed |= rewrite(branch);
        }
        let operator = match node.op_type.as_deref() {
            Some("ConvInteger") => "Conv",
            Some("MatMulInteger") => "MatMul",
            _ => {
                graph.node.push(node);
                continue;
            }
        };
        Replacement { original: &node, nodes: &mut graph.node }.write(operator);
        has_changed = true;
    }
    has_changed
}

/// The nodes that take the place of one. Its inputs are two operands, and then their zero points.
struct Replacement<'a> {
    original: &'a NodeProto,
    nodes: &'a mut Vec<NodeProto>,
}

impl Replacement<'_> {
    fn write(mut self, operator: &str) {
        let values = self.operand(0, false);
        let weights = self.operand(1, operator == "Conv");
        let sums = self.add(operator, vec![values, weights], self.original.attribute.clone());
        self.cast(sums, DataType::INT32);
        if let Some(last) = self.nodes.last_mut() {
            last.output.clone_from(&self.original.output);
        }
    }

    /// An operand as floats, less its zero point. That is one number, or one for each index of the
    /// operand's last axis. A convolution's weights have one for each index of the first.
    fn operand(&mut self, index: usize, along_first_axis: bool) -> String {
        let input =
            |index: usize| self.original.input.get(index).filter(|name| !name.is_empty()).cloned();
        let zero_point = input(index + 2);
        let floats = self.cast(input(index).unwrap_or_default(), DataType::FLOAT);
        let Some(zero_point) = zero_point else { return floats };
        let zero_point = self.cast(zero_point, DataType::FLOAT);
        if !along_first_axis {
            return self.add("Sub", vec![floats, zero_point], Vec::new());
        }
        let reversed = self.add("Transpose", vec![floats], Vec::new());
        let centred = self.add("Sub", vec![reversed, zero_point], Vec::new());
        self.add("Transpose", vec![centred], Vec::new())
    }

    fn cast(&mut self, input: String, to: DataType) -> String {
        let to = AttributeProto {
            name: Some("to".into()),
            i: Some(to.0.into()),
            r#type: Some(AttributeType::INT),
            ..AttributeProto::default()
        };
        self.add("Cast", vec![input], vec![to])
    }

    /// Adds a node, and gives the name of its output.
    fn add(
        &mut self,
        operator: &str,
        input: Vec<String>,
        attribute: Vec<AttributeProto>,
    ) -> String {
        let output = format!("{}/in_floats/{}", self.original.output.concat(), self.nodes.len());
        self.nodes.push(NodeProto {
            name: Some(output.clone()),
            op_type: Some(operator.into()),
            input,
            output: vec![output.clone()],
            attribute,
            ..NodeProto::default()
        });
        output
    }
}
