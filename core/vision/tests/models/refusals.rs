use radioway_detection::{ImageDetector, MODEL_FIELD};
use radioway_vision::{Settings, Yolo};
use rten_onnx::onnx::DataType;

use crate::made_up::{ANCHORS, MadeUp, columns, rows};
use crate::yolo::yolov8;
use crate::{labelled, plain};

on_both_engines!(
    a_model_that_would_be_misread_is_refused_with_its_cause,
    a_score_above_1_is_the_models_fault_and_never_a_detection,
);

#[test]
fn a_file_that_is_no_model_is_refused_with_its_cause() {
    for (file, cause) in [
        (&b"not a model"[..], "is not an ONNX model"),
        (b"", "has no graph"),
        (b"PK\x03\x04", "export it to ONNX"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
    ] {
        let message = Yolo::load(file.to_vec(), Settings::default()).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn the_pure_rust_engine_names_the_other_for_an_operator_that_it_lacks() {
    let mut model = yolov8();
    model.node("Det", &["floats"], "determinants", Vec::new());
    model.assert_refused(&Settings::default(), "ONNX Runtime runs more models");
}

fn a_model_that_would_be_misread_is_refused_with_its_cause(settings: Settings) {
    let giving =
        |shape: [usize; 2], values: &[f32]| MadeUp::new().giving("output0", &shape, values);
    let taking =
        |element, shape: &[i64]| MadeUp::taking(element, shape).giving("output0", &[1], &[0.0]);
    let mut transposed = [[0.0; 84]; ANCHORS];
    transposed[ANCHORS - 1][0] = 30.0;
    let everywhere = [[12.0, 14.0, 20.0, 18.0, 1.0, 79.0]; 300];
    for (model, cause) in [
        (taking(DataType::FLOAT, &[1, 784]), "expected only [1, 3, height, width]"),
        (taking(DataType::FLOAT, &[1, 32, 32, 3]), "1 x 32 x 32 x 3 of FLOAT"),
        (taking(DataType::UINT8, &[1, 3, 32, 32]), "of UINT8"),
        (giving([1, 10], &[0.0; 10]), "has the shape [1, 1, 10]"),
        (
            giving([ANCHORS, 80], &[0.0; ANCHORS * 80]).giving(
                "boxes",
                &[ANCHORS, 4],
                &[0.0; ANCHORS * 4],
            ),
            "and [1, 21, 4]",
        ),
        (yolov8().with_metadata("task", "obb"), "has the task \"obb\""),
        (yolov8().with_metadata("imgsz", "large"), "has the metadata imgsz = \"large\""),
        (yolov8().with_metadata("names", "{0: 'one'}"), "has 2 classes, but there are 1 labels"),
        (giving([5, ANCHORS], &columns(ANCHORS, &[[16.0, 16.0, 8.0, 4.0, -7.0]])), "is no score"),
        (
            giving([5, ANCHORS], &columns(ANCHORS, &[[16.0, 16.0, 8.0, 4.0, f32::NAN]])),
            "is no score",
        ),
        (
            giving([5, ANCHORS], &columns(ANCHORS, &[[0.5, 0.5, 0.2, 0.1, 0.1]])),
            "shares of the picture",
        ),
        (giving([ANCHORS, 84], transposed.as_flattened()), "may be a transposed YOLOv8"),
        (giving([300, 6], &rows(300, &[[0.4, 0.4, 0.6, 0.6, 0.1, 3.0]])), "shares of the picture"),
        (
            giving([300, 6], &rows(300, &[[4.0, 4.0, 6.0, 6.0, 3.0, 0.9]])),
            "the score 3 and the class 0.9",
        ),
        (
            giving([300, 6], [[16.0, 16.0, 8.0, 4.0, 0.1, 3.0]; 300].as_flattened()),
            "not two corners",
        ),
        (giving([300, 6], everywhere.as_flattened()), "finds 300 objects in a blank picture"),
    ] {
        model.assert_refused(&settings, cause);
    }
    yolov8()
        .assert_refused(&labelled(&settings, &["one"]), "has 2 classes, but there are 1 labels");
}

fn a_score_above_1_is_the_models_fault_and_never_a_detection(settings: Settings) {
    let output = columns(ANCHORS, &[[16.0, 16.0, 8.0, 4.0, 0.0]]);
    let model =
        MadeUp::new().measuring("output0", &[5, ANCHORS], &output, &[(4 * ANCHORS, 0, 1.5)]);
    let error = model.load(&settings).unwrap().detect(&plain(32, 32, [255; 3]), 0.5).unwrap_err();
    assert_eq!(error.field(), MODEL_FIELD);
}
