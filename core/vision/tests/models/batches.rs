use radioway_detection::{Image, ImageDetector};
use radioway_vision::{OnnxDetector, Settings};
use rten_onnx::onnx::DataType;

use crate::made_up::{ANCHORS, MadeUp, OPEN, columns};
use crate::plain;

on_both_engines!(
    each_frame_of_a_batch_gets_its_own_answer,
    a_model_that_mixes_the_frames_of_a_batch_runs_them_one_by_one,
    more_callers_than_workers_take_turns,
);

/// Its one box scores the mean of the red plane.
fn red_meter(batch: i64) -> MadeUp {
    let output = columns(ANCHORS, &[[16.0, 16.0, 8.0, 4.0, 0.0]]);
    MadeUp::taking(DataType::FLOAT, &[batch, 3, 32, 32]).measuring(
        "output0",
        &[5, ANCHORS],
        &output,
        &[(4 * ANCHORS, 0, 1.0)],
    )
}

/// The red that the detector has measured in each frame of a batch, or why it has not.
fn reds(detector: &OnnxDetector, frames: &[(&Image, f32)]) -> Vec<String> {
    let red = |found: Vec<radioway_detection::Detection>| {
        found.first().map_or("none".into(), |found| format!("{:.0}", found.score * 255.0))
    };
    detector
        .detect_batch(frames)
        .into_iter()
        .map(|found| found.map_or_else(|error| error.to_string(), red))
        .collect()
}

fn each_frame_of_a_batch_gets_its_own_answer(mut settings: Settings) {
    settings.max_batch = Some(3);
    let [a, b, c, d] =
        [60, 120, 180, 240].map(|red| plain(u32::from(red), u32::from(red), [red, 0, 0]));
    let bad = Image::Encoded([0; 9].into());
    let frames = [(&a, 0.1), (&bad, 0.1), (&b, 0.1), (&c, 0.9), (&d, 0.9), (&c, 0.1)];
    for (batch, most) in [(OPEN, 3), (1, 1), (4, 4)] {
        let detector = red_meter(batch).load(&settings).unwrap();
        assert_eq!(detector.max_batch(), most);
        let expected =
            ["60", "image is neither a JPEG nor a PNG file", "120", "none", "240", "180"];
        assert_eq!(reds(&detector, &frames), expected);
    }
}

fn a_model_that_mixes_the_frames_of_a_batch_runs_them_one_by_one(mut settings: Settings) {
    settings.max_batch = Some(3);
    let mut fixed_inside = red_meter(OPEN);
    fixed_inside.graph.initializer.retain(|tensor| tensor.name.as_deref() != Some("output0/sizes"));
    fixed_inside.integers("output0/sizes", &[1, 5, OPEN]);
    let mut one_scale = red_meter(OPEN);
    one_scale.node("DynamicQuantizeLinear", &["floats"], "bytes", Vec::new());
    one_scale.graph.node.last_mut().unwrap().output.extend(["scale".into(), "zero".into()]);
    let mut suppressing = red_meter(OPEN);
    suppressing.floats("corners", &[1, 1, 4], &[0.0; 4]);
    suppressing.floats("scores", &[1, 1, 1], &[0.0]);
    suppressing.node("NonMaxSuppression", &["corners", "scores"], "kept", Vec::new());

    let [dark, bright] = [60, 240].map(|red| plain(32, 32, [red, 0, 0]));
    for model in [fixed_inside, one_scale, suppressing] {
        let detector = model.load(&settings).unwrap();
        assert_eq!(detector.max_batch(), 1);
        assert_eq!(reds(&detector, &[(&dark, 0.1), (&bright, 0.1)]), ["60", "240"]);
    }
}

fn more_callers_than_workers_take_turns(mut settings: Settings) {
    settings.workers = Some(1);
    let detector = &red_meter(1).load(&settings).unwrap();
    std::thread::scope(|scope| {
        for red in [60, 120, 180, 240] {
            scope.spawn(move || {
                for _ in 0..20 {
                    assert_eq!(
                        reds(detector, &[(&plain(32, 32, [red, 0, 0]), 0.1)]),
                        [red.to_string()]
                    );
                }
            });
        }
    });
}
