//! Uploads, and the other requests that change what coordination stores.

use super::Target;
use super::memory_log::{Contents, MemoryLog};
use super::site::{self, NO_SNAPSHOTS, Running, simulate};
use crate::mutation::protobuf;

const UPLOAD_WEIGHT: u32 = 15;
const OTHER_WEIGHT: u32 = 2;

pub(super) fn all() -> Vec<Target> {
    let history = site::history();
    let target = |weight, (rpc, message): site::Request| {
        let history = history.clone();
        let read = Box::new(move |input: &[u8]| simulate(call(&history, rpc, input)));
        Target { name: rpc, weight, samples: vec![message], mutate: protobuf, read }
    };
    let uploads = site::uploads(2).into_iter().map(|request| target(UPLOAD_WEIGHT, request));
    let others = site::settings().into_iter().chain(site::traffic(2)).chain(site::restrictions());
    uploads.chain(others.map(|request| target(OTHER_WEIGHT, request))).collect()
}

/// Whatever a service has taken, it must be able to work with, and to read back after a restart.
async fn call(history: &Contents, rpc: &str, message: &[u8]) -> super::Verdict {
    let log = MemoryLog::of(history.clone());
    let running = Running::start(log.store(NO_SNAPSHOTS)).await.unwrap();
    running.call(rpc, message).await?;
    running.dispatch().await;
    let map = running.service.map().await.unwrap();
    drop(running);
    let restarted = Running::start(log.store(NO_SNAPSHOTS)).await.unwrap();
    assert_eq!(restarted.service.map().await.unwrap(), map);
    Ok(())
}
