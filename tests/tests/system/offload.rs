//! Detection on nodes and on board.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use radioway_client::{ClientError, Services, Vehicle, Worker};
use radioway_detection::{Detection, Findings, Image, ImageDetector, Input, MODEL_FIELD};
use radioway_grid::InvalidValue;
use radioway_offload::Offload;
use radioway_planner::Stretch;
use radioway_proto::v1;
use radioway_runtime::Server;
use radioway_sim::{Event, Gate, Scenario, Testbed};
use radioway_tests::{Running, beam, good_link, shared, vehicle, yard_scenario};
use radioway_vision::{OnnxDetector, OnnxRuntime, Provider, Settings};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, timeout};
use tonic::Code;

use crate::missions::{assert_flawless, run};

const SECOND: Duration = Duration::from_secs(1);

/// Counts the frames that it is given, and finds nothing in them.
#[derive(Debug, Default)]
struct Counting(AtomicUsize);

impl ImageDetector for Counting {
    fn name(&self) -> &str {
        "counting"
    }

    fn detect(&self, _: &Image, _: f32) -> Result<Vec<Detection>, InvalidValue> {
        self.0.fetch_add(1, Ordering::Relaxed);
        Ok(Vec::new())
    }
}

/// Takes four frames at once, and finds in each an object whose class is the frame's shade. It
/// refuses the shade 0, and fails on 1.
#[derive(Debug, Default)]
struct Batching {
    largest: AtomicUsize,
}

impl ImageDetector for Batching {
    fn name(&self) -> &str {
        "batching"
    }

    fn detect(&self, image: &Image, _: f32) -> Result<Vec<Detection>, InvalidValue> {
        match image {
            Image::Encoded(file) if file[0] == 1 => Err(InvalidValue::new(MODEL_FIELD, "failed")),
            Image::Encoded(file) if file[0] > 1 => Ok(vec![Detection {
                class: file[0].into(),
                label: String::new(),
                score: 1.0,
                bounds: [1.0; 4],
            }]),
            _ => Err(InvalidValue::new("image", "is black")),
        }
    }

    fn max_batch(&self) -> usize {
        4
    }

    fn detect_batch(&self, frames: &[(&Image, f32)]) -> Vec<Result<Vec<Detection>, InvalidValue>> {
        self.largest.fetch_max(frames.len(), Ordering::Relaxed);
        frames.iter().map(|&(image, min_score)| self.detect(image, min_score)).collect()
    }
}

/// YOLOX-Nano in pure Rust, and on ONNX Runtime.
fn on_both_engines() -> [Arc<dyn ImageDetector>; 2] {
    let library = std::env::var_os("RADIOWAY_TEST_ONNX_RUNTIME").unwrap();
    let runtime = OnnxRuntime::open(library.as_ref(), Provider::Cpu).unwrap();
    [None, Some(runtime)].map(|runtime| {
        let mut settings = Settings::default();
        settings.onnx_runtime = runtime;
        let model = std::fs::read(shared("data/models/yolox_nano.onnx")).unwrap();
        Arc::new(OnnxDetector::load(model, settings).unwrap()) as _
    })
}

fn photo() -> Image {
    Image::Encoded(std::fs::read(shared("data/images/000000252219.jpg")).unwrap().into())
}

fn frame(kilobytes: usize, shade: u8) -> Image {
    Image::Encoded(vec![shade; kilobytes * 1000].into())
}

fn request(
    vehicle: &str,
    input: impl Into<Input>,
    deadline: Duration,
) -> tonic::Request<v1::DetectRequest> {
    let mut request = tonic::Request::new(v1::DetectRequest {
        vehicle_id: vehicle.into(),
        ..(&input.into()).into()
    });
    request.set_timeout(deadline);
    request
}

/// Three nodes that take 100 ms a task, of which EC1 is the nearest.
async fn nodes() -> (Testbed, Arc<Counting>) {
    let detector = Arc::new(Counting::default());
    (nodes_with(detector.clone()).await, detector)
}

async fn nodes_with(detector: Arc<dyn ImageDetector>) -> Testbed {
    let mut scenario = yard_scenario();
    scenario.image_detector = Some(detector);
    scenario.nodes.iter_mut().for_each(|node| (node.task_ms, node.workers) = (100.0, 1));
    Testbed::start(&scenario).await.unwrap()
}

/// A vehicle that knows all three nodes, and is slow itself.
async fn acquainted(testbed: &Testbed) -> (Gate, Vehicle) {
    let (gate, services) = testbed.gated().unwrap();
    gate.set(good_link());
    let vehicle = vehicle("a", services);
    for _ in 0..3 {
        vehicle.detect(beam(1.05, 5.0), SECOND).await.unwrap();
        sleep(SECOND).await;
    }
    (gate, vehicle)
}

fn node(name: &str) -> Worker {
    Worker::Node(name.into())
}

#[tokio::test(start_paused = true)]
async fn at_four_times_its_capacity_a_node_stays_useful_and_fair() {
    assert_useful_and_fair_under_overload(&nodes().await.0, beam(1.05, 5.0).into()).await;
}

#[tokio::test(start_paused = true)]
#[ignore = "needs RADIOWAY_TEST_DATA and RADIOWAY_TEST_ONNX_RUNTIME"]
async fn deadlines_hold_under_overload_on_both_engines() {
    for detector in on_both_engines() {
        assert_useful_and_fair_under_overload(&nodes_with(detector).await, photo().into()).await;
    }
}

#[tokio::test(start_paused = true)]
async fn deadlines_hold_under_overload_in_batches() {
    let detector = Arc::new(Batching::default());
    assert_useful_and_fair_under_overload(&nodes_with(detector.clone()).await, frame(1, 9).into())
        .await;
    assert!(detector.largest.load(Ordering::Relaxed) > 1);
}

#[tokio::test(start_paused = true)]
async fn each_caller_in_a_batch_gets_its_own_answer_or_its_own_fault() {
    let detector = Arc::new(Batching::default());
    let testbed = nodes_with(detector.clone()).await;
    let client = testbed.wired().unwrap().offload[0].offload();
    let call = async |shade: u8, patience: Duration| {
        let request = request(&format!("v{shade}"), frame(1, shade), 60 * SECOND);
        let answer = timeout(patience, client.clone().detect(request)).await.ok()?;
        Some(
            answer
                .map(|answer| answer.get_ref().detections[0].class_index)
                .map_err(|status| status.code()),
        )
    };
    // The first runs alone. The second leads the batch, and its caller leaves while that runs.
    let answers = tokio::join!(
        biased;
        call(5, SECOND),
        call(6, SECOND / 5),
        call(0, SECOND),
        call(1, SECOND),
        call(7, SECOND),
    );
    let faults = [Code::InvalidArgument, Code::Internal].map(|code| Some(Err(code)));
    assert_eq!(answers, (Some(Ok(5)), None, faults[0], faults[1], Some(Ok(7))));
    assert_eq!(detector.largest.load(Ordering::Relaxed), 4);
}

/// Sends the first node four times what it can do, for ten seconds.
async fn assert_useful_and_fair_under_overload(testbed: &Testbed, input: Input) {
    let (Services { offload, .. }, mut calls) = (testbed.wired().unwrap(), JoinSet::new());
    for i in 0..400 {
        let (mut client, modest) = (offload[0].offload(), i % 20 == 10);
        let input = input.clone();
        calls.spawn(async move {
            let started = Instant::now();
            let answer = client
                .detect(request(if modest { "modest" } else { "greedy" }, input, SECOND / 2))
                .await;
            (modest, answer.map(drop).map_err(|status| status.code()), started.elapsed())
        });
        sleep(SECOND / 40).await;
    }
    let outcomes = calls.join_all().await;
    let in_time =
        outcomes.iter().filter(|(_, answer, took)| answer.is_ok() && *took <= SECOND / 2).count();
    assert!(in_time >= 95, "{in_time} of a capacity of 100");
    assert!(
        outcomes.iter().all(|(modest, answer, _)| answer.is_ok()
            || !modest && *answer == Err(Code::ResourceExhausted))
    );
    // All that can be foreseen is refused at once. Each of the modest vehicle's 20 tasks may push
    // one out that was already let in.
    let refused_late =
        outcomes.iter().filter(|(_, answer, took)| answer.is_err() && !took.is_zero()).count();
    assert!(refused_late <= 20, "{refused_late}");
}

#[tokio::test(start_paused = true)]
async fn work_whose_caller_has_gone_is_dropped() {
    let (testbed, detector) = nodes().await;
    let (client, mut calls) = (testbed.wired().unwrap().offload[0].offload(), JoinSet::new());
    for shade in 0..10 {
        let mut client = client.clone();
        calls.spawn(async move {
            timeout(SECOND / 20, client.detect(request("a", frame(1, shade), 60 * SECOND))).await
        });
    }
    sleep(SECOND / 50).await;
    let load = async || {
        client.clone().get_node(v1::GetNodeRequest {}).await.unwrap().into_inner().load.unwrap()
    };
    assert_eq!((load().await.running, load().await.queued), (1, 9));
    sleep(10 * SECOND).await;
    assert_eq!(
        (detector.0.load(Ordering::Relaxed), load().await.running, load().await.queued),
        (1, 0, 0)
    );
}

#[tokio::test(start_paused = true)]
async fn a_transfer_takes_the_time_that_the_link_implies() {
    let (testbed, _) = nodes().await;
    let (gate, vehicle) = acquainted(&testbed).await;
    let mut slow = good_link().unwrap();
    (slow.rate_mbps, slow.latency) = (8.0, Duration::from_millis(19));
    gate.set(Some(slow));
    vehicle.set_link_rate(8.0);
    let started = Instant::now();
    assert_eq!(vehicle.detect(frame(300, 0), SECOND).await.unwrap().worker, node("EC1"));
    // 300 ms on the air, 100 ms of work, and 20 ms each way.
    assert!((440..460).contains(&started.elapsed().as_millis()), "{:?}", started.elapsed());
}

#[tokio::test(start_paused = true)]
async fn a_vehicle_spreads_its_load_and_fails_over() {
    let (testbed, _) = nodes().await;
    let (_gate, vehicle) = acquainted(&testbed).await;
    let task = || async { vehicle.detect(frame(10, 0), SECOND).await.unwrap().worker };
    assert_eq!(
        tokio::join!(biased; task(), task(), task()),
        (node("EC1"), node("EC2"), node("CC3"))
    );

    sleep(SECOND).await;
    let kill = async {
        sleep(SECOND / 20).await;
        testbed.set_node_running("EC1", false);
    };
    assert_eq!(tokio::join!(task(), kill).0, node("EC2"));
    testbed.set_node_running("EC1", true);
    for _ in 0..20 {
        sleep(SECOND).await;
        if task().await == node("EC1") {
            return;
        }
    }
    panic!("the node never got work again");
}

#[tokio::test(start_paused = true)]
async fn no_upload_starts_just_before_an_outage() {
    let (testbed, _) = nodes().await;
    let (gate, vehicle) = acquainted(&testbed).await;
    let mut outage = Stretch::default();
    (outage.from_m, outage.to_m) = (10.0, 20.0);
    vehicle.set_forecast(std::slice::from_ref(&outage), 9.0, 1.0);
    assert_eq!(vehicle.detect(frame(300, 0), SECOND).await.unwrap().worker, node("EC1"));

    let before = gate.traffic().bytes_up;
    vehicle.set_forecast(&[outage], 9.9, 1.0);
    assert!(
        matches!(vehicle.detect(frame(300, 0), SECOND).await, Err(ClientError::Missed)),
        "it has no image detector"
    );
    assert_eq!(vehicle.detect(beam(1.05, 5.0), SECOND).await.unwrap().worker, Worker::OnBoard);
    assert!(gate.traffic().bytes_up - before < 2000);
}

#[test]
fn killing_an_edge_node_in_mid_mission_loses_no_task() {
    let (mut scenario, mut kill) = (Scenario::built_in("paper-mapping").unwrap(), Event::default());
    (kill.node, kill.from_s) = (Some("EC1".into()), 20.0);
    (scenario.events, scenario.tasks.period_s) = (vec![kill], 0.25);
    scenario.nodes[0].task_ms = 20.0;
    let report = run(&scenario);
    assert_flawless(&report, "a node dies");
    let tasks = &report.tasks;
    assert_eq!(
        (tasks.on_nodes.values().sum::<u64>() + tasks.on_board, tasks.unanswered),
        (tasks.total, 0)
    );
    assert!(
        (100..=4 * 4 * 20).contains(&tasks.on_nodes["EC1"])
            && tasks.deadlines_met as f64 > 0.98 * tasks.total as f64,
        "{tasks:?}"
    );
}

#[tokio::test]
#[ignore = "needs RADIOWAY_TEST_DATA and RADIOWAY_TEST_ONNX_RUNTIME"]
async fn a_real_model_finds_cocos_objects_and_outlives_bad_images() {
    for detector in on_both_engines() {
        assert_finds_cocos_objects(detector).await;
    }
}

async fn assert_finds_cocos_objects(detector: Arc<dyn ImageDetector>) {
    let (mut server, mut node) = (Server::new(), Offload::new("real"));
    node.image_detector = Some(detector.clone());
    node.mount(&mut server);
    let running = Running::start(server).await;
    let mut client = running.connect().offload();
    let described = client.get_node(v1::GetNodeRequest {}).await.unwrap().into_inner();
    assert_eq!(described.detectors[1].engine, detector.engine());
    assert_eq!(
        client.detect(request("a", frame(5, 0xff), 60 * SECOND)).await.unwrap_err().code(),
        Code::InvalidArgument
    );

    let coco: serde_json::Value =
        serde_json::from_slice(&std::fs::read(shared("data/images/instances.json")).unwrap())
            .unwrap();
    let list = |key: &str| coco[key].as_array().unwrap();
    let (mut matched, mut others) = (0, 0);
    for photo in list("images") {
        let file = std::fs::read(shared("data/images").join(photo["file_name"].as_str().unwrap()))
            .unwrap();
        let response = client
            .detect(request("a", Image::Encoded(file.into()), 60 * SECOND))
            .await
            .unwrap()
            .into_inner();
        let mut truths: Vec<_> =
            list("annotations").iter().filter(|truth| truth["image_id"] == photo["id"]).collect();
        for found in Findings::try_from(response).unwrap().detections {
            let category = &list("categories")
                .iter()
                .find(|category| category["name"] == found.label)
                .unwrap()["id"];
            let bounds = |truth: &serde_json::Value| {
                [0, 1, 2, 3].map(|i| truth["bbox"][i].as_f64().unwrap() as f32)
            };
            match truths.iter().position(|truth| {
                truth["category_id"] == *category && found.overlap(bounds(truth)) >= 0.5
            }) {
                Some(i) => {
                    truths.swap_remove(i);
                    matched += 1;
                }
                None => others += 1,
            }
        }
    }
    // These are the figures in the manual. They guard against change, and are no target.
    assert_eq!((matched, others), (13, 2));
}
