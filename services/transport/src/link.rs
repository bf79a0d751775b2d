//! One HTTP/2 connection, which is given up when nothing comes over it.
//!
//! A radio link often fails silently. While a call is open, pings make a live server speak. But a ping
//! waits behind whatever is being sent, for minutes on a slow link. So any byte counts as a sign of
//! life, and a Radioway server sends receipts while a long request comes in.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use http_body::Frame;
use hyper_util::rt::TokioIo;
use parking_lot::Mutex;
use tokio::time::Instant;
use tokio_util::io::InspectReader;
use tonic::Status;
use tonic::body::Body;
use tonic::transport::Channel;
use tower::ServiceExt;

use crate::outgoing::{Request, Response};
use crate::timeout::note_progress;
use crate::transport::{Dialer, Endpoint, Io};

#[derive(Clone)]
pub(crate) struct Link {
    channel: Channel,
    activity: Arc<Mutex<Activity>>,
}

/// Why a call got no answer.
pub(crate) enum Failure {
    /// The server may well be there, on a new connection.
    Closed(Status),
    Other(Status),
}

#[derive(Default)]
struct Activity {
    /// When the byte stream was opened.
    opened: Option<Instant>,
    /// When bytes last came over it.
    heard: Option<Instant>,
    /// The longer of the times that it took to open, and until its first bytes came.
    round_trip: Duration,
    is_closed: bool,
}

/// The byte stream's hold on the [`Activity`].
struct Listener(Arc<Mutex<Activity>>);

/// The body of an answer.
struct Watched {
    body: Body,
    silence: Pin<Box<dyn Future<Output = Status> + Send>>,
}

/// A channel would connect again by itself, but its calls must know which connection they are on.
#[derive(Debug, thiserror::Error)]
#[error("the connection has closed")]
struct Spent;

/// It counts from the last byte heard. So it is longer than the time between two syncs, or each would have a ping.
const PING_PERIOD: Duration = Duration::from_millis(3500);
/// Two round trips are added to this.
const LONGEST_SILENCE: Duration = Duration::from_secs(6);
const CONNECT_TIME: Duration = Duration::from_secs(30);
/// Silence ends a connection long before this, and a slow request should not.
const PING_TIME: Duration = Duration::from_secs(86_400);
/// A server that answers pings but not the call is noticed once a request would have crossed at this
/// rate.
const SLOWEST_BYTES_PER_S: f64 = 2000.0;

impl Link {
    /// It connects at its first call.
    pub(crate) fn new(endpoint: Endpoint, dial: Dialer) -> Self {
        let activity = Arc::<Mutex<Activity>>::default();
        let shared = Arc::clone(&activity);
        // Tonic hands this address to the connector, which has its own.
        let builder = Channel::from_static("http://localhost").origin(endpoint.origin.clone());
        let endpoint = Arc::new(endpoint);
        let connect =
            move |_| connect(Arc::clone(&dial), Arc::clone(&endpoint), Arc::clone(&shared));
        let channel = builder
            .connect_timeout(CONNECT_TIME)
            .http2_keep_alive_interval(PING_PERIOD)
            .keep_alive_timeout(PING_TIME)
            .connect_with_connector_lazy(tower::service_fn(connect).map_response(TokioIo::new));
        Self { channel, activity }
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.activity.lock().is_closed
    }

    /// `bytes` is the size of the request, if that is known.
    pub(crate) async fn call(&self, request: Request, bytes: usize) -> Result<Response, Failure> {
        let was_in_use = self.activity.lock().heard.is_some();
        let connecting = if was_in_use { Duration::ZERO } else { 2 * LONGEST_SILENCE };
        note_progress(connecting + Duration::from_secs_f64(bytes as f64 / SLOWEST_BYTES_PER_S));
        let mut silence = Box::pin(silence(Arc::clone(&self.activity), Instant::now()));
        let error = tokio::select! {
            biased;
            answer = self.channel.clone().oneshot(request) => match answer {
                Ok(response) => return Ok(response.map(|body| Body::new(Watched { body, silence }))),
                Err(error) => error,
            },
            status = &mut silence => return Err(Failure::Other(status)),
        };
        let is_late = has_cause::<tonic::TimeoutExpired>(&error);
        let is_closed = !is_late && (was_in_use || has_cause::<Spent>(&error));
        self.activity.lock().is_closed |= is_closed;
        let status = Status::from_error(error.into());
        Err(if is_closed { Failure::Closed(status) } else { Failure::Other(status) })
    }
}

async fn connect(
    dial: Dialer,
    endpoint: Arc<Endpoint>,
    activity: Arc<Mutex<Activity>>,
) -> Result<Box<dyn Io>, tonic::codegen::StdError> {
    if activity.lock().opened.is_some() {
        return Err(Spent.into());
    }
    let started = Instant::now();
    let stream = dial(endpoint.dialled.clone()).await?;
    activity.lock().opened = Some(Instant::now());
    activity.lock().round_trip = started.elapsed();
    let listener = Listener(activity);
    let stream = InspectReader::new(stream, move |bytes: &[u8]| listener.hear(bytes));
    Ok(match &endpoint.tls {
        Some(handshake) => Box::new(handshake.secure(stream).await?),
        None => Box::new(stream),
    })
}

/// Ends when nothing has come for too long since `asked`.
async fn silence(activity: Arc<Mutex<Activity>>, asked: Instant) -> Status {
    loop {
        let deadline = {
            let mut activity = activity.lock();
            let longest = LONGEST_SILENCE + 2 * activity.round_trip;
            let deadline =
                activity.heard.or(activity.opened).map_or(asked, |at| at.max(asked)) + longest;
            if Instant::now() >= deadline {
                activity.is_closed = true;
                let seconds = longest.as_secs();
                return Status::unavailable(format!(
                    "nothing has come over the link for {seconds} s"
                ));
            }
            deadline
        };
        tokio::time::sleep_until(deadline).await;
    }
}

fn has_cause<E: std::error::Error + 'static>(error: &(dyn std::error::Error + 'static)) -> bool {
    std::iter::successors(Some(error), |&error| error.source()).any(|cause| cause.is::<E>())
}

impl Listener {
    fn hear(&self, bytes: &[u8]) {
        let mut activity = self.0.lock();
        if !bytes.is_empty()
            && activity.heard.replace(Instant::now()).is_none()
            && let Some(opened) = activity.opened
        {
            activity.round_trip = activity.round_trip.max(opened.elapsed());
        }
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.0.lock().is_closed = true;
    }
}

impl http_body::Body for Watched {
    type Data = Bytes;
    type Error = Status;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Status>>> {
        if let Poll::Ready(frame) = Pin::new(&mut self.body).poll_frame(context) {
            note_progress(Duration::ZERO);
            return Poll::Ready(frame);
        }
        let status = std::task::ready!(self.silence.as_mut().poll(context));
        self.body = Body::empty();
        Poll::Ready(Some(Err(status)))
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }
}
