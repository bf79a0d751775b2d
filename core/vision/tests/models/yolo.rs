use radioway_detection::ImageDetector;
use radioway_vision::Settings;
use rten_onnx::onnx::DataType;

use crate::made_up::{ANCHORS, MadeUp, OPEN, columns, rows};
use crate::{found, labelled, plain, wide};

on_both_engines!(
    yolov8_keeps_the_best_box_of_each_class,
    yolox_boxes_count_from_their_anchor,
    yolov5_takes_rgb_from_0_to_1_in_either_precision,
    yolov6_is_not_taken_for_yolox,
    masks_and_keypoints_are_no_classes,
    end_to_end_boxes_are_kept_as_they_are,
    metadata_names_the_classes_and_sizes_an_open_input,
    weights_may_lie_beside_the_model,
);

const PALLET: &str = "pallet 0.90 [48, 24, 32, 16]";

pub(crate) fn yolov8() -> MadeUp {
    // A pallet, the same again but weaker, a cone in the same place, and something too faint.
    let boxes = [
        [16.0, 16.0, 8.0, 4.0, 0.9, 0.1],
        [16.5, 16.0, 8.0, 4.0, 0.8, 0.0],
        [16.0, 16.0, 8.0, 4.0, 0.0, 0.7],
        [4.0, 12.0, 2.0, 2.0, 0.4, 0.0],
    ];
    MadeUp::new().giving("output0", &[6, ANCHORS], &columns(ANCHORS, &boxes))
}

fn yolov8_keeps_the_best_box_of_each_class(settings: Settings) {
    let detector = yolov8().load(&labelled(&settings, &["pallet", "cone"])).unwrap();
    assert_eq!(found(&detector, &wide()), [PALLET, "cone 0.70 [48, 24, 32, 16]"]);
    assert_eq!(detector.name(), "YOLOv8, 32 x 32 pixels, 2 classes");
    assert_eq!(detector.engine().starts_with("ONNX Runtime"), settings.onnx_runtime.is_some());
}

fn yolox_boxes_count_from_their_anchor(settings: Settings) {
    let mut output = [[0.0; 6]; ANCHORS];
    // The second anchor of stride 16.
    output[17] = [0.5, 0.25, 0.0, 0.5_f32.ln(), 0.8, 0.75];
    let model = MadeUp::new().giving("output", &[ANCHORS, 6], output.as_flattened());
    let detector = model.load(&settings).unwrap();
    assert_eq!(found(&detector, &plain(64, 32, [0; 3])), ["0 0.60 [32, 0, 32, 16]"]);
}

fn yolov5_takes_rgb_from_0_to_1_in_either_precision(settings: Settings) {
    for element in [DataType::FLOAT, DataType::FLOAT16] {
        // The second class scores the mean of the first plane.
        let output = rows(3 * ANCHORS, &[[16.0, 16.0, 8.0, 4.0, 0.75, 0.1, 0.0]]);
        let model = MadeUp::taking(element, &[1, 3, 32, 32])
            .measuring("output0", &[3 * ANCHORS, 7], &output, &[(6, 0, 1.0)])
            .with_metadata("names", "['pallet', 'cone']");
        let detector = model.load(&settings).unwrap();
        assert_eq!(found(&detector, &plain(64, 64, [204, 0, 0])), ["cone 0.60 [24, 28, 16, 8]"]);
    }
}

fn yolov6_is_not_taken_for_yolox(settings: Settings) {
    let mut output = [[30.0, 30.0, 2.0, 2.0, 1.0, 0.0]; ANCHORS];
    output[0] = [16.0, 16.0, 8.0, 4.0, 1.0, 0.9];
    let model = MadeUp::new().giving("outputs", &[ANCHORS, 6], output.as_flattened());
    assert_eq!(found(&model.load(&labelled(&settings, &["pallet"])).unwrap(), &wide()), [PALLET]);
}

fn masks_and_keypoints_are_no_classes(settings: Settings) {
    let with = |extras: [f32; 3]| {
        let [a, b, c] = extras;
        let boxes = [[16.0, 16.0, 8.0, 4.0, 0.9, a, b, c], [4.0, 12.0, 2.0, 2.0, 0.1, a, b, c]];
        MadeUp::new().giving("output0", &[8, ANCHORS], &columns(ANCHORS, &boxes))
    };
    // Values that could be scores are told apart by the other output, or by the metadata.
    let like_scores = [0.95, 0.2, 0.99];
    let models = [
        with(like_scores).giving("output1", &[3, 2, 2], &[0.0; 12]),
        with(like_scores).with_metadata("kpt_shape", "[1, 3]"),
        with(like_scores).with_metadata("task", "pose"),
        with([17.0, 12.0, 0.99]),
    ];
    for model in models {
        assert_eq!(
            found(&model.load(&labelled(&settings, &["pallet"])).unwrap(), &wide()),
            [PALLET]
        );
    }
    with([17.0, 12.0, 0.99]).assert_refused(&settings, "value 5 of its boxes is no score");
}

fn end_to_end_boxes_are_kept_as_they_are(settings: Settings) {
    // Two that overlap are two objects, since the model has suppressed any repeats.
    let boxes = [[12.0, 14.0, 20.0, 18.0, 0.9, 1.0], [13.0, 14.0, 21.0, 18.0, 0.8, 1.0]];
    let model = |count| {
        MadeUp::new()
            .giving("output0", &[count, 6], &rows(count, &boxes))
            .with_metadata("names", "{0: 'cone', 1: 'pallet'}")
    };
    // With as many rows as anchors, only the metadata tells it from a YOLOX of one class.
    let models = [
        model(300),
        model(ANCHORS).with_metadata("end2end", "True"),
        model(ANCHORS).with_metadata("args", "{'batch': 1, 'opset': None, 'nms': True}"),
    ];
    for model in models {
        assert_eq!(
            found(&model.load(&settings).unwrap(), &wide()),
            [PALLET, "pallet 0.80 [52, 24, 32, 16]"]
        );
    }

    let pose = rows(300, &[[12.0, 14.0, 20.0, 18.0, 0.9, 0.0, 15.0, 15.0]]);
    let pose =
        MadeUp::new().giving("output0", &[300, 8], &pose).with_metadata("kpt_shape", "(1, 2)");
    assert_eq!(found(&pose.load(&settings).unwrap(), &wide()), ["0 0.90 [48, 24, 32, 16]"]);
}

fn metadata_names_the_classes_and_sizes_an_open_input(settings: Settings) {
    let model = |names| {
        let boxes = columns(2 * ANCHORS, &[[16.0, 16.0, 8.0, 4.0, 0.0, 0.9]]);
        MadeUp::taking(DataType::FLOAT, &[OPEN, 3, OPEN, OPEN])
            .giving("output0", &[6, 2 * ANCHORS], &boxes)
            .with_metadata("imgsz", "[32, 64]")
            .with_metadata("names", names)
    };
    for names in [r#"{0: 'no', 1: "driver's cab, 2"}"#, r#"{"1": "driver's cab, 2", "0": "no"}"#] {
        let detector = model(names).load(&settings).unwrap();
        assert_eq!(detector.name(), "YOLOv8, 64 x 32 pixels, 2 classes");
        assert_eq!(found(&detector, &wide()), ["driver's cab, 2 0.90 [24, 28, 16, 8]"]);
    }
    model("{0: 'cut sho").assert_refused(&settings, "has the metadata names = ");
    let detector = model("{0: 'cut sho").load(&labelled(&settings, &["a", "b"])).unwrap();
    assert_eq!(found(&detector, &wide()), ["b 0.90 [24, 28, 16, 8]"]);
}

fn weights_may_lie_beside_the_model(settings: Settings) {
    let model = yolov8().with_weights_in("model.onnx.data");
    assert_eq!(
        found(&model.load(&labelled(&settings, &["pallet", "cone"])).unwrap(), &wide())[0],
        PALLET
    );
    yolov8()
        .with_weights_in("other.data")
        .assert_refused(&settings, "\"other.data\", which is not beside it");
    yolov8().with_weights_in("../model.onnx.data").assert_refused(&settings, "outside its folder");
}
