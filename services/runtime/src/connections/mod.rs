//! Takes connections, up to a limit that leaves the process files to work with.
//!
//! A connection beyond the limit is surplus. It is taken too, so that probes are answered and other
//! callers can be told why they are refused. Only the latest few of those are kept.

mod accepted;
mod receipts;

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use futures_util::Stream;
use parking_lot::Mutex;
use tokio::net::{TcpListener, TcpStream};
use tokio_util::sync::CancellationToken;
use tonic::Status;

pub(crate) use self::accepted::Accepted;
pub(crate) use self::receipts::Receipts;

#[derive(Debug)]
pub(crate) struct Connections {
    pub(crate) limit: usize,
    max_surplus: usize,
    open: Mutex<Open>,
}

#[derive(Debug, Default)]
struct Open {
    regular: usize,
    /// Oldest first, each with the token that closes it.
    surplus: VecDeque<(SocketAddr, CancellationToken)>,
}

/// Counts as a connection until it is dropped.
#[derive(Debug)]
pub(crate) struct Place {
    connections: Arc<Connections>,
    /// Only for a connection that began as surplus.
    eviction: Option<CancellationToken>,
}

/// For the store, for calls to other services, and for surplus connections.
const SPARE_FILES: usize = 256;
const MAX_SURPLUS: usize = 64;
const FIRST_PAUSE: Duration = Duration::from_millis(5);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);
/// A peer that has acknowledged no byte for this long is gone.
#[cfg(target_os = "linux")]
const UNACKNOWLEDGED_MS: u32 = 50_000;

impl Connections {
    /// Raises the process's limit on open files as far as it may, and keeps below that.
    pub(crate) fn new(wanted_limit: Option<usize>) -> Arc<Self> {
        let files = raise_open_file_limit();
        let possible = files.saturating_sub(SPARE_FILES).max(files / 2);
        if wanted_limit.is_some_and(|wanted| wanted > possible) {
            tracing::warn!(
                "with {files} open files allowed, at most {possible} can be connections"
            );
        }
        Arc::new(Self {
            limit: wanted_limit.map_or(possible, |wanted| wanted.min(possible)),
            max_surplus: (files / 8).clamp(1, MAX_SURPLUS),
            open: Mutex::default(),
        })
    }

    /// How many are open, not counting the surplus.
    pub(crate) fn count(&self) -> usize {
        self.open.lock().regular
    }

    pub(crate) fn accept(
        self: Arc<Self>,
        listener: TcpListener,
    ) -> impl Stream<Item = io::Result<Accepted<TcpStream>>> {
        futures_util::stream::unfold((self, listener), async |(connections, listener)| {
            let (stream, peer) = next_connection(&listener).await;
            let accepted = Accepted::new(stream, Some(connections.place_for(peer)));
            Some((Ok(accepted), (connections, listener)))
        })
    }

    /// Refuses a call over a surplus connection, unless a place has come free for it.
    pub(crate) fn check(&self, peer: SocketAddr) -> Result<(), Status> {
        let mut open = self.open.lock();
        let Some(index) = open.surplus.iter().position(|(address, _)| *address == peer) else {
            return Ok(());
        };
        if open.regular >= self.limit {
            let limit = self.limit;
            return Err(Status::unavailable(format!(
                "the server is at its limit of {limit} connections"
            )));
        }
        open.surplus.remove(index);
        open.regular += 1;
        Ok(())
    }

    fn place_for(self: &Arc<Self>, peer: SocketAddr) -> Place {
        let mut open = self.open.lock();
        if open.regular < self.limit {
            open.regular += 1;
            return Place { connections: Arc::clone(self), eviction: None };
        }
        if open.surplus.len() == self.max_surplus
            && let Some((_, oldest)) = open.surplus.pop_front()
        {
            oldest.cancel();
        }
        let eviction = CancellationToken::new();
        open.surplus.push_back((peer, eviction.clone()));
        Place { connections: Arc::clone(self), eviction: Some(eviction) }
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        let mut open = self.connections.open.lock();
        let is_own = |(_, token): &(_, CancellationToken)| Some(token) == self.eviction.as_ref();
        if let Some(index) = open.surplus.iter().position(is_own) {
            open.surplus.remove(index);
        } else if !self.eviction.as_ref().is_some_and(CancellationToken::is_cancelled) {
            open.regular -= 1;
        }
    }
}

/// An error such as a lack of files comes again at once, so each is followed by a longer pause.
async fn next_connection(listener: &TcpListener) -> (TcpStream, SocketAddr) {
    let mut pause = FIRST_PAUSE;
    loop {
        match listener.accept().await.and_then(|(stream, peer)| Ok((configure(stream)?, peer))) {
            Ok(connection) => return connection,
            Err(error) if error.kind() == ErrorKind::ConnectionAborted => {}
            Err(error) => {
                if pause == LONGEST_PAUSE {
                    tracing::warn!(%error, "no connection can be accepted");
                }
                tokio::time::sleep(pause).await;
                pause = (2 * pause).min(LONGEST_PAUSE);
            }
        }
    }
}

fn configure(stream: TcpStream) -> io::Result<TcpStream> {
    stream.set_nodelay(true)?;
    // Some sandboxes lack this option. Pings then find a dead peer, only later.
    #[cfg(target_os = "linux")]
    let _ = rustix::net::sockopt::set_tcp_user_timeout(&stream, UNACKNOWLEDGED_MS);
    Ok(stream)
}

/// Gives the limit that holds afterwards.
#[cfg(unix)]
fn raise_open_file_limit() -> usize {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

    let maximum = getrlimit(Resource::Nofile).maximum;
    if let Err(error) = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum }) {
        tracing::debug!(%error, "the limit on open files stays as it is");
    }
    let current = getrlimit(Resource::Nofile).current;
    current.and_then(|files| files.try_into().ok()).unwrap_or(usize::MAX)
}

#[cfg(not(unix))]
fn raise_open_file_limit() -> usize {
    usize::MAX
}
