use radioway_detection::ImageDetector;
use radioway_vision::Settings;
use rten_onnx::onnx::DataType;

use crate::made_up::{MadeUp, OPEN, port};
use crate::{found, labelled, plain, wide};

on_both_engines!(
    the_config_files_give_the_labels_and_the_scaling,
    the_model_type_or_the_number_of_labels_says_how_logits_are_scored,
    an_open_input_takes_its_size_from_the_preprocessor,
    a_missing_or_faulty_config_file_is_named,
);

const CONFIG: &str = "config.json";
const PREPROCESSOR: &str = "preprocessor_config.json";
const TWO_CLASSES: &str = r#"{"model_type": "detr", "id2label": {"0": "pallet", "1": "cone"}}"#;
const SIZE: [i64; 4] = [1, 3, 32, 32];

/// Its first query's second logit is the mean of the blue plane. Its other query has found nothing.
fn detr(input: &[i64]) -> MadeUp {
    let logits = [[-20.0, 0.0, 0.0], [-20.0, -20.0, -1.0]];
    let boxes = [[0.5, 0.5, 0.25, 0.5], [0.1, 0.1, 0.1, 0.1]];
    MadeUp::taking(DataType::FLOAT, input)
        .giving("pred_boxes", &[2, 4], boxes.as_flattened())
        .measuring("logits", &[2, 3], logits.as_flattened(), &[(1, 2, 1.0)])
}

fn the_config_files_give_the_labels_and_the_scaling(settings: Settings) {
    let blue = plain(128, 64, [0, 0, 255]);
    // The score is 1 / (1 + exp(-x)), for x = (1 - 0.406) / 0.225, for x = 1 and for x = 0.51 / 0.25.
    for (preprocessor, score) in [
        (r#"{"size": 800, "max_size": 1333}"#, "0.93"),
        (r#"{"do_normalize": false}"#, "0.73"),
        (
            r#"{"rescale_factor": 0.002, "image_mean": [9, 9, 0], "image_std": [9, 9, 0.25]}"#,
            "0.88",
        ),
    ] {
        let model = detr(&SIZE).beside(CONFIG, TWO_CLASSES).beside(PREPROCESSOR, preprocessor);
        assert_eq!(
            found(&model.load(&settings).unwrap(), &blue),
            [format!("cone {score} [48, 16, 32, 32]")]
        );
    }
}

fn the_model_type_or_the_number_of_labels_says_how_logits_are_scored(settings: Settings) {
    let model = || detr(&SIZE).beside(PREPROCESSOR, "{}");
    let scores = |model: MadeUp, settings: &Settings| {
        let detections = model.load(settings).unwrap().detect(&wide(), 0.2).unwrap();
        Vec::from_iter(detections.iter().map(|found| format!("{} {:.2}", found.class, found.score)))
    };
    // By a sigmoid, the last logit is a class: 0 gives 0.5, and -1 gives 0.27.
    let sigmoid = ["2 0.50", "2 0.27"];
    assert_eq!(scores(model().beside(CONFIG, r#"{"model_type": "rt_detr"}"#), &settings), sigmoid);
    assert_eq!(scores(model(), &labelled(&settings, &["a", "b", "c"])), sigmoid);
    assert_eq!(scores(model(), &labelled(&settings, &["a", "b"])), [""; 0]);

    let sure_of_nothing = MadeUp::new()
        .giving("logits", &[1, 2], &[-3.0, 8.0])
        .giving("pred_boxes", &[1, 4], &[0.5; 4])
        .beside(PREPROCESSOR, "{}");
    sure_of_nothing
        .assert_refused(&labelled(&settings, &["a", "no object"]), "leave its label out");
}

fn an_open_input_takes_its_size_from_the_preprocessor(settings: Settings) {
    for (size, name) in [
        (r#"{"size": {"shortest_edge": 64, "longest_edge": 96}}"#, "up to 96 x 64"),
        (r#"{"size": {"height": 32, "width": 64}}"#, "64 x 32"),
    ] {
        let mut model =
            detr(&[OPEN, 3, OPEN, OPEN]).beside(CONFIG, TWO_CLASSES).beside(PREPROCESSOR, size);
        model.graph.input.push(port("pixel_mask", DataType::INT64, &[OPEN; 3]));
        let detector = model.load(&settings).unwrap();
        assert_eq!(detector.name(), format!("DETR, {name} pixels, 2 classes"));
        assert_eq!(found(&detector, &plain(128, 64, [0, 0, 255])), ["cone 0.93 [48, 16, 32, 32]"]);
    }
}

fn a_missing_or_faulty_config_file_is_named(settings: Settings) {
    let with =
        |preprocessor| detr(&SIZE).beside(CONFIG, TWO_CLASSES).beside(PREPROCESSOR, preprocessor);
    let one_class = r#"{"model_type": "detr", "id2label": {"0": "pallet"}}"#;
    for (model, cause) in [
        (detr(&SIZE).beside(CONFIG, TWO_CLASSES), "needs the hub's preprocessor_config.json"),
        (detr(&SIZE).beside(PREPROCESSOR, "{}"), "needs the hub's config.json"),
        (
            detr(&SIZE).beside(PREPROCESSOR, "{}").beside(CONFIG, one_class),
            "has 2 classes, but there are 1 labels",
        ),
        (with(r#"{"image_mean": "grey"}"#), "preprocessor_config.json cannot be read: image_mean"),
        (
            with(r#"{"image_std": [1, 0, 1]}"#),
            "preprocessor_config.json: image_std must be positive",
        ),
    ] {
        model.assert_refused(&settings, cause);
    }
}
