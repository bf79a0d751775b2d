use std::path::PathBuf;
use std::process::Command;

use crate::sandbox::{Sandbox, Served};

/// A library that answers as ONNX Runtime 1.12 does when it is asked for its version.
const OLD_LIBRARY: &str = r#"
    static const char *version(void) { return "1.12.1"; }
    static const void *const base[] = { 0, (const void *)version };
    const void *OrtGetApiBase(void) { return base; }
"#;

/// Compiles a shared library into the sandbox, as `folder/libonnxruntime.so.1`.
fn compile_library(sandbox: &Sandbox, folder: &str, source: &str) {
    std::fs::create_dir(sandbox.path(folder)).unwrap();
    sandbox.write("library.c", source);
    let mut compiler = Command::new("cc");
    compiler.args(["-shared", "-fPIC", "../library.c", "-o", "libonnxruntime.so.1"]);
    assert!(compiler.current_dir(sandbox.path(folder)).status().unwrap().success());
}

#[test]
fn a_missing_old_or_wrong_library_is_named() {
    let sandbox = Sandbox::new();
    compile_library(&sandbox, "old", OLD_LIBRARY);
    compile_library(&sandbox, "other", "int other;");
    for (flags, cause) in [
        (
            "--onnx-runtime nowhere",
            "there is no ONNX Runtime at nowhere. `pip install onnxruntime`",
        ),
        ("--onnx-runtime .", "there is no ONNX Runtime at ."),
        ("--onnx-runtime aps.csv", "aps.csv cannot be loaded"),
        ("--onnx-runtime old", "is version 1.12.1, which is too old; install 1.18 or later"),
        ("--onnx-runtime other/libonnxruntime.so.1", "is some other library"),
        ("--engine rust --execution-provider cuda", "leave out --engine rust"),
    ] {
        sandbox
            .run(&format!("serve offload --listen 127.0.0.1:0 --model aps.csv {flags}"))
            .assert_refused(cause);
    }
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs RADIOWAY_TEST_DATA and RADIOWAY_TEST_ONNX_RUNTIME, and no library on the system"]
fn the_engine_is_the_library_that_is_found_or_else_pure_rust() {
    let sandbox = Sandbox::new();
    let variable = |name| PathBuf::from(std::env::var_os(name).unwrap());
    let model = variable("RADIOWAY_TEST_DATA").join("data/models/yolox_nano.onnx");
    std::fs::copy(model, sandbox.path("model.onnx")).unwrap();
    compile_library(&sandbox, "old", OLD_LIBRARY);
    std::fs::create_dir(sandbox.path("new")).unwrap();
    std::os::unix::fs::symlink(
        variable("RADIOWAY_TEST_ONNX_RUNTIME"),
        sandbox.path("new/libonnxruntime.so"),
    )
    .unwrap();

    let rust = "pure Rust (cpu)";
    for (folder, flags, engine, said) in [
        ("new", "", "ONNX Runtime (cpu)", "from libonnxruntime.so"),
        ("new", "--engine rust", rust, "model.onnx is YOLOX, 416 x 416 pixels"),
        ("old", "", rust, "too old"),
        ("none", "", rust, "--onnx-runtime may be faster"),
    ] {
        let mut command = sandbox.command(&format!("serve offload --model model.onnx {flags}"));
        command.env("LD_LIBRARY_PATH", sandbox.path(folder)).env_remove("ORT_DYLIB_PATH");
        let node = Served::start(command);
        assert!(sandbox.run(&format!("status --connect {}", node.url)).stdout.contains(engine));
        let log = node.log();
        assert!(log.contains(&format!("the engine is {engine}")) && log.contains(said), "{log}");
    }
    let serve = |flags: &str| {
        sandbox.run(&format!("serve offload --listen 127.0.0.1:0 --model model.onnx {flags}"))
    };
    serve("--engine onnx-runtime").assert_refused("library was not found");
    serve("--onnx-runtime new --execution-provider cuda")
        .assert_refused("was built without the execution provider cuda");
}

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
    let (sandbox, data) =
        (Sandbox::new(), PathBuf::from(std::env::var("RADIOWAY_TEST_DATA").unwrap()).join("data"));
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
