//! The tasks that keep the [`Scene`] and the [`Picture`] up to date. Each runs for ever.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use radioway_proto::v1;
use radioway_transport::{Connection, Followed, MapFollower, MapReplica};
use tokio::sync::watch;
use tokio::time::{Instant, sleep, timeout};

use crate::picture::Picture;
use crate::scene::Scene;

pub(crate) struct Follower {
    pub(crate) scene: Mutex<Scene>,
    /// Each open page holds a receiver.
    pub(crate) picture: watch::Sender<Option<Arc<Picture>>>,
    replica: Mutex<Option<Arc<MapReplica>>>,
}

pub(crate) const PERIOD: Duration = Duration::from_millis(250);
const NODE_TIMEOUT: Duration = Duration::from_secs(7);

impl Follower {
    pub(crate) fn new(offline_after: Duration) -> Self {
        let scene = Mutex::new(Scene::new(offline_after));
        Self { scene, picture: Default::default(), replica: Mutex::default() }
    }

    pub(crate) async fn follow_map(self: Arc<Self>, coordination: Connection) {
        let mut changes = MapFollower::new(coordination);
        loop {
            if let Followed::Changed(change) = changes.next().await {
                match &mut *self.replica.lock() {
                    Some(replica) => drop(Arc::make_mut(replica).apply(*change)),
                    none => *none = Some(Arc::new(MapReplica::new(*change))),
                }
            }
        }
    }

    pub(crate) async fn poll_fleet(self: Arc<Self>, coordination: Connection) {
        loop {
            let fleet = coordination.fleet().await.map_err(|error| error.to_string());
            let replica = self.replica.lock().clone();
            self.scene.lock().hear_fleet(fleet, replica.as_ref().map(|replica| replica.map()));
            drop(replica);
            sleep(PERIOD).await;
        }
    }

    pub(crate) async fn poll_node(self: Arc<Self>, number: usize, node: Connection) {
        loop {
            let answer =
                timeout(NODE_TIMEOUT, node.offload().get_node(v1::GetNodeRequest {})).await;
            let answer = answer.ok().and_then(Result::ok).map(|answer| answer.into_inner());
            self.scene.lock().hear_node(number, answer);
            sleep(PERIOD).await;
        }
    }

    /// Paints only while somebody looks, and for at most a quarter of the time.
    pub(crate) async fn paint(self: Arc<Self>) {
        loop {
            let started = Instant::now();
            let earlier = self.picture.borrow().clone();
            let is_new = |replica: &Arc<MapReplica>| {
                earlier.as_ref().is_none_or(|earlier| earlier.version != replica.version())
            };
            let replica = self.replica.lock().clone().filter(is_new);
            if let Some(replica) = replica.filter(|_| !self.picture.is_closed()) {
                let painting = move || Picture::paint(&replica, earlier.as_deref());
                if let Ok(picture) = tokio::task::spawn_blocking(painting).await {
                    self.picture.send_replace(Some(Arc::new(picture)));
                }
            }
            sleep(PERIOD.max(3 * started.elapsed())).await;
        }
    }
}
