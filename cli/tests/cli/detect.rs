use crate::sandbox::Sandbox;

#[test]
fn a_bad_model_or_a_node_without_one_is_named() {
    let sandbox = Sandbox::new();
    sandbox
        .run("serve offload --listen 127.0.0.1:0 --model aps.csv")
        .assert_refused("aps.csv: the model is not an ONNX model");
    let node = sandbox.serve("offload");
    sandbox
        .run(&format!("detect yard.pgm --connect {}", node.url))
        .assert_refused("start it with --model");
}

#[test]
#[ignore = "needs RADIOWAY_TEST_DATA"]
fn a_photo_is_detected_drawn_and_sent_by_agents() {
    let (sandbox, data) = (
        Sandbox::new(),
        std::path::PathBuf::from(std::env::var("RADIOWAY_TEST_DATA").unwrap()).join("data"),
    );
    std::fs::create_dir(sandbox.path("frames")).unwrap();
    std::fs::copy(data.join("models/yolox_nano.onnx"), sandbox.path("model.onnx")).unwrap();
    std::fs::copy(data.join("images/000000303818.jpg"), sandbox.path("frames/bus.jpg")).unwrap();
    sandbox
        .write("labels.txt", &(0..80).map(|class| format!("kind {class}\r\n")).collect::<String>());

    let node = sandbox.serve("offload --model model.onnx --labels labels.txt");
    sandbox
        .run(&format!("detect aps.csv --connect {}", node.url))
        .assert_refused("neither a JPEG nor a PNG");
    let answer = &sandbox
        .run(&format!("detect frames/bus.jpg --connect {} --draw found.png --json", node.url))
        .json(0)[0];
    let bus =
        answer["detections"].as_array().unwrap().iter().find(|found| found["class"] == 5).unwrap();
    assert!(
        bus["label"] == "kind 5"
            && bus["score"].as_f64().unwrap() > 0.5
            && bus["box"].as_array().unwrap().len() == 4
    );
    assert!(image::open(sandbox.path("found.png")).is_ok());

    let tasks = &sandbox
        .run("sim --map yard.yaml --aps aps.csv --images frames --model model.onnx --json")
        .json(0)[0]["tasks"];
    assert!(
        tasks["deadlines_met"].as_u64().unwrap() > 0
            && tasks["latency_p50_s"].as_f64().unwrap() > 0.08,
        "{tasks}"
    );
}
