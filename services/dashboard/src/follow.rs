//! The tasks that keep the [`Scene`] and the [`Picture`] up to date. Each runs for ever.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use radioway_proto::v1;
use radioway_transport::{
    ClientError, Connection, Expiry, Followed, MapFollower, MapReplica, with_call_timeout,
};
use tokio::sync::watch;
use tokio::time::{Instant, sleep, timeout};
use tonic::Code;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_client::HealthClient;

use crate::picture::Picture;
use crate::scene::{PERIOD, Scene};

pub(crate) struct Follower {
    pub(crate) scene: Mutex<Scene>,
    /// Each open page holds a receiver.
    pub(crate) picture: watch::Sender<Option<Arc<Picture>>>,
    replica: Mutex<Option<Arc<MapReplica>>>,
}

/// Replicas of coordination answer in turn, and only one has the plans. There are seldom more than this.
const ASKS_FOR_PLANS: usize = 3;
const RETRY_PERIOD: Duration = Duration::from_secs(1);
const STATION_PERIOD: Duration = Duration::from_secs(3);
const CERTIFICATE_PERIOD: Duration = Duration::from_secs(15);
const NODE_TIMEOUT: Duration = Duration::from_secs(7);

impl Follower {
    pub(crate) fn new(offline_after: Duration) -> Self {
        let scene = Mutex::new(Scene::new(offline_after));
        Self { scene, picture: Default::default(), replica: Mutex::default() }
    }

    /// The master map, once there is one.
    pub(crate) fn replica(&self) -> Option<Arc<MapReplica>> {
        self.replica.lock().clone()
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
            let answer = ask_for_fleet(&coordination).await.map_err(|error| error.to_string());
            let replica = self.replica();
            self.scene.lock().hear_fleet(answer, replica.as_ref().map(|replica| replica.map()));
            drop(replica);
            let period = self.scene.lock().period();
            sleep(period).await;
        }
    }

    /// Each stream starts from nothing, since coordination may have come back with other orders.
    pub(crate) async fn follow_orders(self: Arc<Self>, coordination: Connection) {
        loop {
            let mut client = coordination.coordination();
            if let Ok(changes) =
                with_call_timeout(client.watch_orders(v1::WatchOrdersRequest::default())).await
            {
                let mut changes = changes.into_inner();
                let mut is_first = true;
                while let Ok(Some(change)) = changes.message().await {
                    self.scene.lock().hear_orders(change.orders, std::mem::take(&mut is_first));
                }
            }
            sleep(RETRY_PERIOD).await;
        }
    }

    pub(crate) async fn poll_stations(self: Arc<Self>, coordination: Connection) {
        loop {
            let mut client = coordination.coordination();
            if let Ok(answer) =
                with_call_timeout(client.list_stations(v1::ListStationsRequest {})).await
            {
                self.scene.lock().hear_stations(answer.into_inner().stations);
            }
            sleep(STATION_PERIOD).await;
        }
    }

    /// A secured server gives the expiry of its certificate with each answer to a health check.
    pub(crate) async fn poll_certificate(self: Arc<Self>, name: String, server: Connection) {
        let mut client = HealthClient::new(server);
        loop {
            if let Ok(answer) = with_call_timeout(client.check(HealthCheckRequest::default())).await
                && let Some(header) = answer.metadata().get(Expiry::HEADER)
                && let Some(unix_s) = header.to_str().ok().and_then(|text| text.parse().ok())
            {
                self.scene.lock().hear_certificate(&name, Expiry::at_unix_s(unix_s));
            }
            sleep(CERTIFICATE_PERIOD).await;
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
            let replica = self.replica().filter(is_new);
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

async fn ask_for_fleet(
    coordination: &Connection,
) -> Result<(Vec<v1::VehicleState>, v1::ListCarriersResponse), ClientError> {
    let mut client = coordination.coordination();
    let mut traffic = v1::ListCarriersResponse::default();
    for _ in 0..ASKS_FOR_PLANS {
        match with_call_timeout(client.list_carriers(v1::ListCarriersRequest { with_plans: true }))
            .await
        {
            // A server from before this call does not know it, or takes it to be for operators.
            Err(error)
                if error.is_refusal(Code::Unimplemented)
                    || error.is_refusal(Code::PermissionDenied) => {}
            answer => traffic = answer?.into_inner(),
        }
        if traffic.has_plans || traffic.carriers.is_empty() {
            break;
        }
    }
    Ok((coordination.fleet().await?, traffic))
}
