//! Lets only so many large requests and answers be in memory at once, in the order in which they came.
//!
//! After a restart or an outage, a whole fleet calls at the same moment with all that it has missed. An
//! ordinary sync is small, and never waits for those.

use std::convert::Infallible;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use http::{Request, Response};
use http_body_util::{BodyExt, StreamBody};
use tokio::sync::{Semaphore, oneshot};
use tonic::body::Body;
use tonic::codegen::{BoxFuture, Service};
use tonic::server::NamedService;

#[derive(Debug, Clone)]
pub(crate) struct Turns(Arc<Semaphore>);

/// The next in line may go once this is dropped.
#[derive(Debug)]
pub(crate) struct Turn {
    _ended: oneshot::Sender<Infallible>,
}

/// Wraps a server, whose requests are read beyond [`SMALL_BYTES`] only in turn. HTTP/2 makes the caller wait.
#[derive(Clone)]
pub(crate) struct InTurn<S> {
    server: S,
    turns: Turns,
}

/// A request or an answer of up to this size needs no turn.
pub(crate) const SMALL_BYTES: usize = 64 << 10;
const AT_ONCE: usize = 64;
/// A turn ends by itself after this long, so that slow or stalled links cannot keep all others waiting.
/// That is half of the time after which a waiting vehicle gives up.
const LONGEST_TURN: Duration = Duration::from_secs(5);

impl Default for Turns {
    fn default() -> Self {
        Self(Arc::new(Semaphore::new(AT_ONCE)))
    }
}

impl Turns {
    pub(crate) async fn take(&self) -> Turn {
        // The semaphore is never closed.
        let place = Arc::clone(&self.0).acquire_owned().await;
        let (sender, ended) = oneshot::channel();
        tokio::spawn(async move {
            let _ = tokio::time::timeout(LONGEST_TURN, ended).await;
            drop(place);
        });
        Turn { _ended: sender }
    }
}

impl<S> InTurn<S> {
    pub(crate) fn new(server: S) -> Self {
        Self { server, turns: Turns::default() }
    }
}

impl<S: NamedService> NamedService for InTurn<S> {
    const NAME: &'static str = S::NAME;
}

impl<S> Service<Request<Body>> for InTurn<S>
where
    S: Service<Request<Body>, Response = Response<Body>, Error = Infallible>,
    S::Future: Send + 'static,
{
    type Response = Response<Body>;
    type Error = Infallible;
    type Future = BoxFuture<Response<Body>, Infallible>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        self.server.poll_ready(context)
    }

    fn call(&mut self, request: Request<Body>) -> Self::Future {
        // The request's bytes are in use until it has been answered, so its turn is kept until then.
        let (keep, kept) = oneshot::channel();
        let turns = self.turns.clone();
        let request = request.map(|mut body| {
            Body::new(StreamBody::new(async_stream::stream! {
                let mut keep = Some(keep);
                let mut bytes = 0;
                while let Some(frame) = body.frame().await {
                    bytes += frame.as_ref().ok().and_then(|frame| frame.data_ref()).map_or(0, |data| data.len());
                    if let Some(keep) = keep.take_if(|_| bytes > SMALL_BYTES) {
                        drop(keep.send(turns.take().await));
                    }
                    yield frame;
                }
            }))
        });
        let response = self.server.call(request);
        Box::pin(async move {
            let _turn = kept;
            response.await
        })
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::Relaxed;

    use bytes::Bytes;
    use http_body_util::Full;
    use tokio::task::JoinSet;
    use tokio::time::{Instant, sleep};

    use super::*;

    /// Reads a request, and then takes this long to answer. It counts how many it has held at once.
    #[derive(Clone)]
    struct Slow(Duration, Arc<[AtomicUsize; 2]>);

    impl Service<Request<Body>> for Slow {
        type Response = Response<Body>;
        type Error = Infallible;
        type Future = BoxFuture<Response<Body>, Infallible>;

        fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
            Poll::Ready(Ok(()))
        }

        fn call(&mut self, request: Request<Body>) -> Self::Future {
            let Self(time, counts) = self.clone();
            Box::pin(async move {
                let [held, most] = &*counts;
                if request.into_body().collect().await.unwrap().to_bytes().len() > SMALL_BYTES {
                    most.fetch_max(held.fetch_add(1, Relaxed) + 1, Relaxed);
                    sleep(time).await;
                    held.fetch_sub(1, Relaxed);
                }
                Ok(Response::default())
            })
        }
    }

    /// When each of many large requests is answered, and a small one after them; and the most held at once.
    async fn flood(time: Duration) -> (Vec<Duration>, usize) {
        let counts = Arc::default();
        let mut server = InTurn::new(Slow(time, Arc::clone(&counts)));
        let started = Instant::now();
        let mut calls = JoinSet::new();
        for (number, bytes) in
            [SMALL_BYTES + 1; 3 * AT_ONCE].into_iter().chain([SMALL_BYTES]).enumerate()
        {
            let call = server.call(Request::new(Body::new(Full::new(Bytes::from(vec![0; bytes])))));
            calls.spawn(async move { (number, call.await.map(|_| started.elapsed()).unwrap()) });
        }
        let mut answers = calls.join_all().await;
        answers.sort();
        (answers.into_iter().map(|(_, at)| at).collect(), counts[1].load(Relaxed))
    }

    #[tokio::test(start_paused = true)]
    async fn large_requests_go_in_turn_and_small_ones_at_once() {
        let second = Duration::from_secs(1);
        let (answered, most_held) = flood(second).await;
        let in_turn = (0..3 * AT_ONCE).map(|number| second * (1 + number / AT_ONCE) as u32);
        assert!(answered.iter().copied().eq(in_turn.chain([Duration::ZERO])), "{answered:?}");
        assert_eq!(most_held, AT_ONCE);
    }

    #[tokio::test(start_paused = true)]
    async fn stalled_callers_hold_up_the_next_for_one_turn_only() {
        let hour = Duration::from_secs(3600);
        assert_eq!(flood(hour).await.0[AT_ONCE], hour + LONGEST_TURN);
    }
}
