//! The radio link between one vehicle and the network. Every byte of its gRPC passes through here.

use std::io::ErrorKind;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use parking_lot::Mutex;
use radioway_client::{Dialer, Io, Transport};
use radioway_radio::Link;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::sync::{mpsc, watch};
use tokio::time::{Instant, sleep, sleep_until};

use crate::air::Air;
use crate::pace::Pace;

/// Lets bytes through at the rate and with the delay of a link, and none while there is no link.
///
/// A short outage only holds bytes up, as TCP would. After three seconds, connections break.
/// In a mission, the gates of all vehicles take turns at each access point's airtime.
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
    /// If unset, the gate has the air to itself.
    air: OnceLock<Arc<Air>>,
    up: Lane,
    down: Lane,
}

/// What a vehicle has put on the air.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Sent {
    bytes: u64,
    /// The mission's seconds that it took, with the waits for a turn.
    time_s: f64,
}

/// One direction of the link, which all of the vehicle's connections share.
#[derive(Debug)]
struct Lane {
    /// The connection that holds this books the lane's next turn.
    next_turn: tokio::sync::Mutex<()>,
    state: Mutex<LaneState>,
}

#[derive(Debug)]
struct LaneState {
    busy_until: Instant,
    sent: Sent,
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
/// What a connection takes on before it makes its writer wait, as a socket's buffer does.
pub(crate) const BUFFER_BYTES: usize = 1 << 20;
/// A turn on the air lasts about as long as a burst of Wi-Fi frames may,
const TURN_S: f64 = 0.004;
/// but holds at least a packet, and no more than a burst does.
const MIN_TURN_BYTES: usize = 1500;
const MAX_TURN_BYTES: usize = 64 << 10;
/// Most connections never have more than this waiting.
const FIRST_READ_BYTES: usize = 4 << 10;
const TURNS_IN_FLIGHT: usize = 1024;
/// Timers go off up to a millisecond late, so a turn is booked this long before the last one ends.
const BOOKED_AHEAD: Duration = Duration::from_millis(2);

impl Sent {
    /// The rate that the bytes since `earlier` have got, if there were more than `least_bytes`.
    pub(crate) fn mbps_since(self, earlier: Self, least_bytes: usize) -> Option<f64> {
        let bytes = self.bytes - earlier.bytes;
        (bytes > least_bytes as u64).then(|| bytes as f64 * 8e-6 / (self.time_s - earlier.time_s))
    }
}

impl LaneState {
    fn count_arrival(&mut self, bytes: u64, backhaul: Backhaul) {
        self.bytes += bytes;
        self.sync_bytes += if backhaul.to_coordination { bytes } else { 0 };
    }
}

impl Gate {
    pub(crate) fn closed(pace: Pace) -> Self {
        let lane = || {
            let state = LaneState {
                busy_until: Instant::now(),
                sent: Sent::default(),
                bytes: 0,
                sync_bytes: 0,
            };
            Lane { next_turn: Default::default(), state: Mutex::new(state) }
        };
        let link = watch::Sender::new(None);
        Self(Arc::new(Shared { pace, link, air: OnceLock::new(), up: lane(), down: lane() }))
    }

    /// From now on it takes turns with the other gates in `air`. Its links must be to those access points.
    pub(crate) fn share(&self, air: &Arc<Air>) {
        self.0.air.get_or_init(|| Arc::clone(air));
    }

    pub(crate) fn sent(&self) -> Sent {
        self.0.up.state.lock().sent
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
        let (up, down) = (self.0.up.state.lock(), self.0.down.state.lock());
        Traffic {
            bytes_up: up.bytes,
            bytes_down: down.bytes,
            sync_bytes: up.sync_bytes + down.sync_bytes,
        }
    }

    /// Sends nothing new for a while, as during a handover.
    pub(crate) fn pause(&self, gap: Duration) {
        for lane in [&self.0.up, &self.0.down] {
            let busy_until = &mut lane.state.lock().busy_until;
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
                let (ours, theirs) = tokio::io::duplex(BUFFER_BYTES);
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
        lane: &Lane,
        mut from: impl AsyncRead + Unpin,
        mut to: impl AsyncWrite + Unpin,
        backhaul: Backhaul,
    ) {
        let (in_flight, mut arriving) = mpsc::channel(TURNS_IN_FLIGHT);
        let send = async move {
            let mut buffer = Vec::with_capacity(FIRST_READ_BYTES);
            while let Ok(1..) = from.read_buf(&mut buffer).await {
                let mut waiting = &buffer[..];
                while !waiting.is_empty() {
                    let (length, arrival) = self.take_turn(lane, waiting.len(), backhaul).await;
                    if in_flight.send((arrival, waiting[..length].to_vec())).await.is_err() {
                        return;
                    }
                    waiting = &waiting[length..];
                }
                let was_full = buffer.len() == buffer.capacity();
                buffer.clear();
                buffer.reserve_exact(if was_full { MAX_TURN_BYTES } else { 0 });
            }
        };
        let deliver = async move {
            while let Some((arrival, chunk)) = arriving.recv().await {
                sleep_until(arrival).await;
                self.link().await;
                lane.state.lock().count_arrival(chunk.len() as u64, backhaul);
                if to.write_all(&chunk).await.is_err() {
                    break;
                }
            }
        };
        tokio::join!(biased; send, deliver);
    }

    /// Waits for the lane and books one turn. Gives how many of the `waiting` bytes that carries, and when
    /// they arrive.
    async fn take_turn(&self, lane: &Lane, waiting: usize, backhaul: Backhaul) -> (usize, Instant) {
        let pace = self.0.pace;
        let _booking = lane.next_turn.lock().await;
        let link = loop {
            let link = self.link().await;
            let busy_until = lane.state.lock().busy_until;
            if busy_until <= Instant::now() + BOOKED_AHEAD {
                break link;
            }
            sleep_until(busy_until - BOOKED_AHEAD).await;
        };
        let bytes_per_s = link.rate_mbps * 1e6 / 8.0;
        let length = waiting.min(((bytes_per_s * TURN_S) as usize).max(MIN_TURN_BYTES));
        let turn = pace.duration(length as f64 / bytes_per_s);

        let mut lane = lane.state.lock();
        let ready = lane.busy_until.max(Instant::now());
        lane.busy_until = match self.0.air.get() {
            Some(air) => air.book(link.access_point, ready, turn),
            None => ready + turn,
        };
        lane.sent.bytes += length as u64;
        lane.sent.time_s += (lane.busy_until - ready).as_secs_f64() * pace.speed();
        (length, lane.busy_until + pace.duration((link.latency + backhaul.delay).as_secs_f64()))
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
