use radioway_detection::ImageDetector;
use radioway_vision::Settings;
use rten_onnx::onnx::{AttributeProto, AttributeType, DataType};

use crate::made_up::{ANCHORS, MadeUp, columns, number, port};
use crate::plain;

on_both_engines!(integer_sums_are_exact_where_sixteen_bits_would_saturate);

/// The sums are divided by this, to make scores of them.
const UNIT: f32 = (1 << 20) as f32;

/// Its first box scores the sum that `operator` gives for a white picture and these `weights`.
fn summing(operator: &str, weights: [u8; 3], zero_point: u8) -> MadeUp {
    let is_convolution = operator == "ConvInteger";
    let mut model = MadeUp::new();
    model.floats("step", &[], &[1.0 / 255.0]);
    model.weights("zero", DataType::UINT8, &[], vec![0]);
    model.weights("five", DataType::UINT8, &[], vec![5]);
    let shape: &[i64] = if is_convolution { &[1, 3, 1, 1] } else { &[3, 1] };
    model.weights("weights", DataType::UINT8, shape, weights.to_vec());
    model.weights("weights_zero", DataType::UINT8, &[1], vec![zero_point]);
    let kernel = Vec::from_iter(is_convolution.then(|| AttributeProto {
        name: Some("kernel_shape".into()),
        ints: vec![1, 1],
        r#type: Some(AttributeType::INTS),
        ..AttributeProto::default()
    }));
    let source = if is_convolution { "pooled" } else { "means" };
    model.node("QuantizeLinear", &[source, "step", "zero"], "bytes", Vec::new());
    model.node(operator, &["bytes", "weights", "five", "weights_zero"], "sum", kernel);
    model.node("Cast", &["sum"], "float_sum", vec![number("to", DataType::FLOAT.0.into())]);
    model.node("Flatten", &["float_sum"], "flat_sum", Vec::new());

    let shape = [1, 5, ANCHORS as i64];
    model.floats("place", &shape, &columns(ANCHORS, &[[0.0, 0.0, 0.0, 0.0, 1.0 / UNIT]]));
    model.floats("box", &shape, &columns(ANCHORS, &[[16.0, 16.0, 8.0, 4.0, 0.0]]));
    model.node("Mul", &["flat_sum", "place"], "score", Vec::new());
    model.node("Add", &["score", "box"], "output0", Vec::new());
    model.graph.output.push(port("output0", DataType::FLOAT, &shape));
    model
}

fn integer_sums_are_exact_where_sixteen_bits_would_saturate(settings: Settings) {
    for operator in ["ConvInteger", "MatMulInteger"] {
        let detector = summing(operator, [255, 254, 253], 3).load(&settings).unwrap();
        let found = detector.detect(&plain(32, 32, [255; 3]), 0.0).unwrap();
        assert_eq!(found[0].score * UNIT, (255.0 - 5.0) * (252.0 + 251.0 + 250.0), "{operator}");
    }
}
