use std::net::SocketAddr;

use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::task::JoinSet;

/// A TCP relay on loopback. Its address outlasts whatever it leads to, and it can lose packets.
#[derive(Debug)]
pub struct Cable {
    /// Its near end.
    pub address: SocketAddr,
    far_end: watch::Sender<Option<SocketAddr>>,
    loss: watch::Sender<Loss>,
    _relay: JoinSet<()>,
}

/// Which bytes a [`Cable`] loses. A connection that has lost any stays open, and silent for good.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Loss {
    /// None.
    Nothing,
    /// Those from the far end.
    Answers,
    /// All.
    Everything,
}

impl Cable {
    /// A cable that leads nowhere yet, and hangs up on callers.
    pub async fn new() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.expect("a free port");
        let address = listener.local_addr().expect("an address");
        let (far_end, loss) = (watch::Sender::new(None), watch::Sender::new(Loss::Nothing));
        let (target, losing, mut relay) = (far_end.subscribe(), loss.subscribe(), JoinSet::new());
        relay.spawn(async move {
            let mut connections = JoinSet::new();
            while let Ok((near, _)) = listener.accept().await {
                connections.spawn(carry(near, *target.borrow(), losing.clone()));
            }
        });
        Self { address, far_end, loss, _relay: relay }
    }

    /// Sends new connections to `address`.
    pub fn lead_to(&self, address: SocketAddr) {
        self.far_end.send_replace(Some(address));
    }

    /// Starts or stops losing bytes.
    pub fn lose(&self, loss: Loss) {
        self.loss.send_replace(loss);
    }
}

async fn carry(
    mut near: TcpStream,
    to: Option<SocketAddr>,
    loss: watch::Receiver<Loss>,
) -> Option<()> {
    let mut far = TcpStream::connect(to?).await.ok()?;
    near.set_nodelay(true).and(far.set_nodelay(true)).ok()?;
    let ((from_near, to_near), (from_far, to_far)) = (near.split(), far.split());
    let pump = |mut from, mut to, fails: fn(&Loss) -> bool| {
        let mut loss = loss.clone();
        async move {
            tokio::select! {
                biased;
                _ = loss.wait_for(fails) => {}
                _ = tokio::io::copy(&mut from, &mut to) => return,
            }
            drop(tokio::io::copy(&mut from, &mut tokio::io::sink()).await);
        }
    };
    tokio::select! {
        () = pump(from_near, to_far, |&loss| loss == Loss::Everything) => None,
        () = pump(from_far, to_near, |&loss| loss != Loss::Nothing) => None,
    }
}
