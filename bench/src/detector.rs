//! YOLOX-Nano on all cores: the bare engine beside ONNX Runtime, the service beside the engine, and
//! the service under overload.

use std::num::NonZero;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use radioway_client::Connection;
use radioway_detection::{Image, Input};
use radioway_offload::Offload;
use radioway_proto::v1;
use radioway_runtime::Server;
use radioway_vision::{Settings, Yolo};
use rten::{ModelOptions, RunOptions, ThreadPool, ValueView};
use tokio::net::TcpListener;
use tokio::task::JoinSet;

use crate::cases::shared;
use crate::measure::{memory_bytes, table};
use crate::rivals::python;

const MODEL: &str = "data/models/yolox_nano.onnx";
const SPELL: Duration = Duration::from_secs(4);
const OVERLOAD_SPELL: Duration = Duration::from_secs(10);
const DEADLINE: Duration = Duration::from_millis(500);
const VEHICLES: usize = 16;

pub(crate) fn load_model() -> Result<Arc<Yolo>> {
    Ok(Arc::new(Yolo::load(std::fs::read(shared(MODEL)?)?, Settings::default())?))
}

pub(crate) fn photos() -> Result<Vec<Image>> {
    let read = |id: u32| {
        Ok(Image::Encoded(std::fs::read(shared(&format!("data/images/{id:012}.jpg"))?)?.into()))
    };
    [252_219, 303_818, 565_778].into_iter().map(read).collect()
}

pub(crate) fn run() -> Result<()> {
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    table(&[
        "Frames at once",
        "Threads a frame",
        "Our engine (frames a second)",
        "ONNX Runtime (frames a second)",
    ]);
    let (mut ours, mut theirs) = (0.0_f64, 0.0_f64);
    for (at_once, threads) in [(1, 1), (1, cores), (cores, 1)] {
        let arguments = [
            shared(MODEL)?.display().to_string(),
            at_once.to_string(),
            threads.to_string(),
            SPELL.as_secs().to_string(),
        ];
        let (engine, rival) = (
            bare_rate(at_once, threads)?,
            python("onnx_runtime.py", &arguments.each_ref().map(String::as_str))?,
        );
        println!("| {at_once} | {threads} | {engine:.1} | {rival:.1} |");
        (ours, theirs) = (ours.max(engine), theirs.max(rival));
    }
    println!("\n- our engine at its best, over ONNX Runtime at its best: {:.2}", ours / theirs);
    tokio::runtime::Runtime::new()?.block_on(service(cores))
}

/// Inference alone, on a tensor that is ready.
fn bare_rate(at_once: usize, threads: usize) -> Result<f64> {
    let model = ModelOptions::with_all_ops().prepack_weights(true).load_file(shared(MODEL)?)?;
    let (input, started) = (vec![114.0_f32; 3 * 416 * 416], Instant::now());
    let work = || -> Result<u32> {
        let (options, mut frames) = (
            RunOptions::default()
                .with_thread_pool(Some(Arc::new(ThreadPool::with_num_threads(threads)))),
            0,
        );
        while started.elapsed() < SPELL {
            model.run_one(
                ValueView::from_shape([1, 3, 416, 416], &input)?.into(),
                Some(options.clone()),
            )?;
            frames += 1;
        }
        Ok(frames)
    };
    let frames: Result<u32> = std::thread::scope(|scope| {
        let workers: Vec<_> = (0..at_once).map(|_| scope.spawn(work)).collect();
        workers.into_iter().map(|worker| worker.join().expect("the engine does not panic")).sum()
    });
    Ok(f64::from(frames?) / started.elapsed().as_secs_f64())
}

/// JPEG photos over loopback, from clients that share the cores with the node.
async fn service(cores: usize) -> Result<()> {
    let (mut server, mut node, listener) =
        (Server::new(), Offload::new("bench"), TcpListener::bind("127.0.0.1:0").await?);
    node.image_detector = Some(load_model()?);
    node.mount(&mut server);
    let connection = Connection::open(&listener.local_addr()?.to_string())?;
    tokio::spawn(server.serve(listener, std::future::pending()));
    let photos: Arc<[Input]> = photos()?.into_iter().map(Input::from).collect();
    let call = move |number: usize, deadline: Duration| {
        let request = v1::DetectRequest {
            vehicle_id: format!("v{}", number % VEHICLES),
            ..(&photos[number % photos.len()]).into()
        };
        let (mut request, mut client, started) =
            (tonic::Request::new(request), connection.offload(), Instant::now());
        request.set_timeout(deadline);
        async move { client.detect(request).await.is_ok() && started.elapsed() <= deadline }
    };

    // The two take turns, so that a machine whose speed drifts treats them alike.
    let (mut bare, mut capacity) = (0.0, 0.0);
    for _ in 0..3 {
        bare += tokio::task::block_in_place(|| bare_rate(cores, 1))? / 3.0;
        let (started, mut calls, mut done) = (Instant::now(), JoinSet::new(), 0);
        (0..2 * cores).for_each(|number| drop(calls.spawn(call(number, SPELL))));
        while let Some(answered) = calls.join_next().await {
            done += usize::from(answered?);
            if started.elapsed() < SPELL {
                calls.spawn(call(done, SPELL));
            }
        }
        capacity += done as f64 / started.elapsed().as_secs_f64() / 3.0;
    }
    println!(
        "- the service: {capacity:.1} frames a second, which is {:.0}% of the engine's {bare:.1}\n",
        100.0 * capacity / bare
    );

    table(&[
        "At four times that (s)",
        "Within 500 ms (frames a second)",
        "Share of capacity",
        "Memory (MiB)",
    ]);
    let mut arrivals = tokio::time::interval(Duration::from_secs_f64(0.25 / capacity));
    let (mut calls, mut number) = (JoinSet::new(), 0);
    for spell in 1..=3 {
        let (started, mut in_time) = (Instant::now(), 0);
        while started.elapsed() < OVERLOAD_SPELL {
            arrivals.tick().await;
            number += 1;
            calls.spawn(call(number, DEADLINE));
            in_time += std::iter::from_fn(|| calls.try_join_next())
                .filter(|answered| matches!(answered, Ok(true)))
                .count();
        }
        let (rate, mib) = (
            in_time as f64 / started.elapsed().as_secs_f64(),
            memory_bytes("self", "VmRSS")? / f64::from(1 << 20),
        );
        println!(
            "| {} | {rate:.1} | {:.0}% | {mib:.0} |",
            spell * OVERLOAD_SPELL.as_secs(),
            100.0 * rate / capacity
        );
    }
    Ok(())
}
