//! The radio link between one vehicle and the network. Every byte of its gRPC passes through here.

use std::io::ErrorKind;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use radioway_client::{Dialer, Io, Transport};
use radioway_radio::Link;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::sync::{mpsc, watch};
use tokio::time::{Instant, sleep, sleep_until};

use crate::pace::Pace;

/// Lets bytes through at the rate and with the delay of a link, and none while there is no link.
///
/// A short outage only holds bytes up, as TCP would. After three seconds, connections break.
#[derive(Debug, Clone)]
pub struct Gate(Arc<Shared>);

/// The bytes that have crossed a [`Gate`], with all of HTTP/2's overhead.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// From the vehicle.
    pub bytes_up: u64,
    /// To the vehicle.
    pub bytes_down: u64,
    /// The part of both that was exchanged with coordination.
    pub sync_bytes: u64,
}

#[derive(Debug)]
struct Shared {
    pace: Pace,
    link: watch::Sender<Option<Link>>,
    up: Mutex<Lane>,
    down: Mutex<Lane>,
}

/// One direction of the link, which all of the vehicle's connections share.
#[derive(Debug)]
struct Lane {
    busy_until: Instant,
    bytes: u64,
    sync_bytes: u64,
}

/// What lies behind the radio, for one connection.
#[derive(Debug, Clone, Copy)]
struct Backhaul {
    delay: Duration,
    to_coordination: bool,
}

const BREAKS_AFTER_S: f64 = 3.0;
const CHUNK_BYTES: usize = 16 << 10;
const CHUNKS_IN_FLIGHT: usize = 64;

impl Gate {
    pub(crate) fn closed(pace: Pace) -> Self {
        let lane = || Mutex::new(Lane { busy_until: Instant::now(), bytes: 0, sync_bytes: 0 });
        Self(Arc::new(Shared { pace, link: watch::Sender::new(None), up: lane(), down: lane() }))
    }

    /// Brings the link up with these properties, or takes it down.
    pub fn set(&self, link: Option<Link>) {
        // Those who wait care only whether there is a link.
        self.0
            .link
            .send_if_modified(|old| std::mem::replace(old, link).is_some() != link.is_some());
    }

    /// What has crossed so far.
    pub fn traffic(&self) -> Traffic {
        let (up, down) = (self.0.up.lock(), self.0.down.lock());
        Traffic {
            bytes_up: up.bytes,
            bytes_down: down.bytes,
            sync_bytes: up.sync_bytes + down.sync_bytes,
        }
    }

    /// Sends nothing new for a while, as during a handover.
    pub(crate) fn pause(&self, gap: Duration) {
        for lane in [&self.0.up, &self.0.down] {
            let busy_until = &mut lane.lock().busy_until;
            *busy_until =
                (*busy_until).max(Instant::now()) + self.0.pace.duration(gap.as_secs_f64());
        }
    }

    /// A transport through this gate to wherever `far_side` leads, `delay` behind the radio.
    pub(crate) fn transport(
        &self,
        far_side: Dialer,
        delay: Duration,
        to_coordination: bool,
    ) -> Transport {
        let (gate, backhaul) = (self.clone(), Backhaul { delay, to_coordination });
        let mut transport = Transport::default();
        transport.dialer = Some(Arc::new(move |uri| {
            let (gate, far_side) = (gate.clone(), Arc::clone(&far_side));
            Box::pin(async move {
                if gate.0.link.borrow().is_none() {
                    return Err(std::io::Error::new(
                        ErrorKind::NetworkUnreachable,
                        "out of coverage",
                    ));
                }
                let network = far_side(uri).await?;
                let (ours, theirs) = tokio::io::duplex(4 * CHUNK_BYTES);
                tokio::spawn(gate.relay(ours, network, backhaul));
                Ok(Box::new(theirs) as Box<dyn Io>)
            })
        }));
        transport
    }

    async fn relay(self, vehicle: impl Io, network: impl Io, backhaul: Backhaul) {
        let (from_vehicle, to_vehicle) = tokio::io::split(vehicle);
        let (from_network, to_network) = tokio::io::split(network);
        tokio::select! {
            biased;
            () = self.broken() => {}
            () = self.carry(&self.0.up, from_vehicle, to_network, backhaul) => {}
            () = self.carry(&self.0.down, from_network, to_vehicle, backhaul) => {}
        }
    }

    async fn carry(
        &self,
        lane: &Mutex<Lane>,
        mut from: impl AsyncRead + Unpin,
        mut to: impl AsyncWrite + Unpin,
        backhaul: Backhaul,
    ) {
        let pace = self.0.pace;
        let (in_flight, mut arriving) = mpsc::channel(CHUNKS_IN_FLIGHT);
        let send = async move {
            let mut buffer = vec![0; CHUNK_BYTES];
            while let Ok(length @ 1..) = from.read(&mut buffer).await {
                let link = self.link().await;
                let arrival = {
                    let mut lane = lane.lock();
                    let airtime = pace.duration(length as f64 * 8.0 / (link.rate_mbps * 1e6));
                    lane.busy_until = lane.busy_until.max(Instant::now()) + airtime;
                    lane.busy_until + pace.duration((link.latency + backhaul.delay).as_secs_f64())
                };
                if in_flight.send((arrival, buffer[..length].to_vec())).await.is_err() {
                    break;
                }
            }
        };
        let deliver = async move {
            while let Some((arrival, chunk)) = arriving.recv().await {
                sleep_until(arrival).await;
                self.link().await;
                lane.lock().bytes += chunk.len() as u64;
                lane.lock().sync_bytes +=
                    if backhaul.to_coordination { chunk.len() as u64 } else { 0 };
                if to.write_all(&chunk).await.is_err() {
                    break;
                }
            }
        };
        tokio::join!(biased; send, deliver);
    }

    /// Waits until there is a link.
    async fn link(&self) -> Link {
        let mut links = self.0.link.subscribe();
        loop {
            if let Some(link) = *links.borrow_and_update() {
                return link;
            }
            // `self` holds the sender, so the channel cannot close.
            let _ = links.changed().await;
        }
    }

    /// Ends once the link has been down for too long.
    async fn broken(&self) {
        let mut links = self.0.link.subscribe();
        loop {
            let _ = links.wait_for(Option::is_none).await;
            tokio::select! {
                biased;
                _ = self.link() => {}
                () = sleep(self.0.pace.duration(BREAKS_AFTER_S)) => return,
            }
        }
    }
}
