//! Those who follow the master map by a stream: navigation, and a copy such as the dashboard keeps.

use std::sync::Arc;

use parking_lot::Mutex;
use radioway_client::{Connection, Followed, MapFollower, MapReplica};
use radioway_navigation::Navigation;
use radioway_planner::Query;
use radioway_proto::v1;
use radioway_runtime::Server;

use crate::hall::STATIONS;

pub(crate) struct Followers {
    pub(crate) navigation: Connection,
    copy: Arc<Mutex<Option<MapReplica>>>,
    _server: Server,
}

impl Followers {
    pub(crate) fn start(coordination: Connection) -> Self {
        let mut server = Server::simulated();
        let navigation = Navigation::following(coordination.clone()).mount(&mut server);
        let copy = Arc::default();
        server.spawn(follow(MapFollower::new(coordination), Arc::clone(&copy)));
        Self { navigation, copy, _server: server }
    }

    pub(crate) fn copy(&self) -> Option<MapReplica> {
        self.copy.lock().clone()
    }

    /// The version of the map that navigation plans on.
    pub(crate) async fn version_in_use(&self) -> Option<v1::MapVersion> {
        let query = Some(Query::new(STATIONS[0], STATIONS[0]).into());
        let request = v1::PlanRouteRequest { query, ..Default::default() };
        self.navigation.navigation().plan_route(request).await.ok()?.into_inner().map?.version
    }
}

async fn follow(mut follower: MapFollower, copy: Arc<Mutex<Option<MapReplica>>>) {
    loop {
        if let Followed::Changed(change) = follower.next().await {
            match &mut *copy.lock() {
                Some(replica) => drop(replica.apply(*change)),
                none => *none = Some(MapReplica::new(*change)),
            }
        }
    }
}
