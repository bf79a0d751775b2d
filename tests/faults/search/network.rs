//! The way between one caller and coordination, on which messages are lost, late and repeated.

use std::sync::Arc;

use bytes::Bytes;
use http_body_util::{BodyExt, Full};
use radioway_client::Connection;
use rand::RngExt;
use rand_pcg::Pcg64;
use tonic::Status;
use tonic::body::Body;
use tower::ServiceExt;

use crate::cluster::Cluster;
use crate::model::SharedModel;
use crate::routing::{self, reset};
use crate::schedule::{CALM_MS, Caller, Fault, Mishap};
use crate::script::{Event, Script};
use crate::tap::Tap;

#[derive(Clone)]
struct Network {
    script: Arc<Script>,
    model: SharedModel,
    caller: Caller,
    far_side: Connection,
}

/// A response, with its body in one piece unless that is an endless stream.
type Answer = (http::Response<Body>, Option<Bytes>);

const LATENCY_MS: u64 = 10;
/// Longer than a vehicle waits for the answer to a report, or takes to reboot.
const LONGEST_DELAY_MS: u64 = 8_000;
/// Even a late message arrives by then.
const LAST_ARRIVAL_MS: u64 = CALM_MS + 2_000;
/// The loss of a message mostly shows as a broken connection. Otherwise the caller hears nothing.
const SILENT_LOSS_SHARE: f64 = 0.25;

pub(crate) fn connect(cluster: &Arc<Cluster>, model: &SharedModel, caller: Caller) -> Connection {
    let network = Network {
        script: Arc::clone(&cluster.script),
        model: Arc::clone(model),
        caller,
        far_side: routing::connect(cluster, caller),
    };
    Connection::in_process(tower::service_fn(move |request| network.clone().call(request)))
}

impl Network {
    async fn call(self, request: http::Request<Body>) -> Result<http::Response<Body>, Status> {
        let script = &self.script;
        script.count(Event::Call);
        let (head, body) = request.into_parts();
        let request = http::Request::from_parts(head, body.collect().await?.to_bytes());
        let tap = Tap::on_request(self.caller, &request, &self.model, script.now_ms());
        let mut rng = script.rng((self.caller, request.uri().path()));
        let mishap = self.mishap(&mut rng);
        let way_there_ms = self.delay_ms(mishap == Some(Mishap::LateRequest), &mut rng);
        let way_back_ms = self.delay_ms(mishap == Some(Mishap::LateAnswer), &mut rng);

        self.pass(mishap == Some(Mishap::LostRequest), &mut rng).await?;
        if mishap == Some(Mishap::Repeated) {
            script.count(Event::RepeatedMessage);
            tokio::spawn(self.clone().deliver(request.clone(), self.delay_ms(true, &mut rng), tap));
        }
        // A request that is on its way arrives, even if its caller has given up or been switched off.
        let delivery = tokio::spawn(self.clone().deliver(request, way_there_ms, tap));
        let answer = delivery.await.map_err(|_| reset())?;
        script.wait(way_back_ms).await;
        self.pass(mishap == Some(Mishap::LostAnswer), &mut rng).await?;
        let (response, body) = answer?;
        if let Some(body) = body {
            tap.on_answer(&body, &self.model);
        }
        Ok(response)
    }

    async fn deliver(
        self,
        request: http::Request<Bytes>,
        way_ms: u64,
        tap: Tap,
    ) -> Result<Answer, Status> {
        self.script.wait(way_ms).await;
        let is_endless = request.uri().path().ends_with("/WatchMap");
        let request = request.map(|body| Body::new(Full::new(body)));
        let response = self.far_side.clone().oneshot(request).await;
        tap.on_arrival(&self.model);
        if is_endless {
            let cut = async move { self.script.wait_for(|fault| self.is_partition(fault)).await };
            return Ok((response?.map(|body| routing::until(cut, body)), None));
        }
        let (head, body) = response?.into_parts();
        let (bytes, trailers) = whole(body).await?;
        let body = Full::new(bytes.clone()).with_trailers(std::future::ready(trailers.map(Ok)));
        Ok((http::Response::from_parts(head, Body::new(body)), Some(bytes)))
    }

    fn mishap(&self, rng: &mut Pcg64) -> Option<Mishap> {
        self.script.faults().find_map(|fault| match fault {
            Fault::Messages { caller, mishap, percent } if caller == self.caller => {
                rng.random_ratio(percent, 100).then_some(mishap)
            }
            _ => None,
        })
    }

    fn delay_ms(&self, is_late: bool, rng: &mut Pcg64) -> u64 {
        if !is_late {
            return rng.random_range(1..=LATENCY_MS);
        }
        self.script.count(Event::LateMessage);
        rng.random_range(1..=LONGEST_DELAY_MS.min(LAST_ARRIVAL_MS - self.script.now_ms()))
    }

    fn is_partition(&self, fault: Fault) -> bool {
        matches!(fault, Fault::Partition { caller, .. } if caller == self.caller)
    }

    /// Ends well only for a message that gets through.
    async fn pass(&self, is_lost: bool, rng: &mut Pcg64) -> Result<(), Status> {
        let is_partitioned = self.script.faults().any(|fault| self.is_partition(fault));
        if !is_partitioned && !is_lost {
            return Ok(());
        }
        self.script.count(if is_lost { Event::LostMessage } else { Event::PartitionedMessage });
        if rng.random_bool(SILENT_LOSS_SHARE) {
            std::future::pending::<()>().await;
        }
        Err(reset())
    }
}

/// The messages of a body that ends, and its trailers.
async fn whole(mut body: Body) -> Result<(Bytes, Option<http::HeaderMap>), Status> {
    let mut bytes = Vec::new();
    while let Some(frame) = body.frame().await {
        match frame?.into_data() {
            Ok(data) => bytes.extend_from_slice(&data),
            Err(frame) => return Ok((bytes.into(), frame.into_trailers().ok())),
        }
    }
    Ok((bytes.into(), None))
}
