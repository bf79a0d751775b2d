//! How a call finds a replica: over the real connections, or as through a load balancer.

use std::io::ErrorKind;
use std::sync::Arc;

use futures_util::{StreamExt, stream};
use http_body_util::{BodyStream, StreamBody};
use radioway_client::{Connection, Io, Transport};
use rand::seq::IteratorRandom;
use tonic::Status;
use tonic::body::Body;
use tower::ServiceExt;

use crate::cluster::Cluster;
use crate::schedule::{Caller, Fault};
use crate::script::Event;

const PIPE_BYTES: usize = 16 << 10;

pub(crate) fn connect(cluster: &Arc<Cluster>, caller: Caller) -> Connection {
    let cluster = Arc::clone(cluster);
    let setup = cluster.script.schedule.setup;
    if !setup.uses_http2 {
        let call = move |request| call_any_replica(Arc::clone(&cluster), caller, request);
        return Connection::in_process(tower::service_fn(call));
    }
    // The dialer opens no socket. The port is the replica's number, counted from 1.
    let urls: Vec<_> = (1..=setup.replicas()).map(|port| format!("replica:{port}")).collect();
    let mut transport = Transport::default();
    transport.dialer = Some(Arc::new(move |uri| {
        Box::pin(dial(Arc::clone(&cluster), usize::from(uri.port_u16().unwrap()) - 1))
    }));
    Connection::open_with(&urls.join(","), &transport).unwrap()
}

/// A body that fails as soon as `cut` ends.
pub(crate) fn until(cut: impl Future<Output = ()> + Send + 'static, body: Body) -> Body {
    let frames = BodyStream::new(body).take_until(cut);
    Body::new(StreamBody::new(frames.chain(stream::once(async { Err(reset()) }))))
}

pub(crate) fn reset() -> Status {
    Status::unavailable("the connection was reset")
}

async fn call_any_replica(
    cluster: Arc<Cluster>,
    caller: Caller,
    request: http::Request<Body>,
) -> Result<http::Response<Body>, Status> {
    let script = &cluster.script;
    let replicas = 0..script.schedule.setup.replicas();
    let running = replicas.filter_map(|replica| Some((replica, cluster.running(replica)?)));
    let mut rng = script.rng(("balance", caller, request.uri().path()));
    let (replica, running) = running.choose(&mut rng).ok_or_else(reset)?;
    if script.has(Fault::CutFromCallers { replica }) {
        script.count(Event::PartitionedMessage);
        return std::future::pending().await;
    }
    let process = running.process;
    let response = tokio::select! {
        biased;
        () = process.killed() => Err(reset()),
        response = running.service.oneshot(request) => response,
    }?;
    Ok(response.map(|body| until(async move { process.killed().await }, body)))
}

/// A kill closes the stream. A partition leaves it open, and silent for good.
async fn dial(cluster: Arc<Cluster>, replica: usize) -> std::io::Result<Box<dyn Io>> {
    let running = cluster.running(replica).ok_or(ErrorKind::ConnectionRefused)?;
    let (client, mut near) = tokio::io::duplex(PIPE_BYTES);
    let (mut far, server) = tokio::io::duplex(PIPE_BYTES);
    running.listener.send(Ok(server)).map_err(|_| ErrorKind::ConnectionRefused)?;
    tokio::spawn(async move {
        tokio::select! {
            biased;
            () = running.process.killed() => return,
            () = cluster.script.wait_for(|fault| fault == Fault::CutFromCallers { replica }) => {}
            _ = tokio::io::copy_bidirectional(&mut near, &mut far) => return,
        }
        drop(tokio::io::copy(&mut near, &mut tokio::io::sink()).await);
    });
    Ok(Box::new(client))
}
