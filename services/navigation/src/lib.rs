//! The navigation service: exploration waypoints and radio-aware routes on the master map.
//!
//! It keeps nothing of its own, so any number of replicas can run.
//!
//! ```
//! # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let coordination = radioway_client::Connection::open("http://127.0.0.1:50051")?;
//! let navigation = radioway_navigation::Navigation::following(coordination);
//! # let _ = navigation; Ok(()) }
//! ```

mod atlas;
mod follow;
mod grpc;
mod refusal;

use radioway_client::{Connection, MapReplica};
use radioway_grid::OccupancyGrid;
use radioway_proto::MAX_MESSAGE_BYTES;
use radioway_proto::v1::navigation_service_server::NavigationServiceServer;
use radioway_radio::AccessPoints;
use radioway_runtime::Server;
use tonic::codec::CompressionEncoding::Gzip;

use crate::follow::Latest;

/// The settings of a navigation service.
#[derive(Debug, Clone)]
pub struct Navigation {
    source: Source,
}

#[derive(Debug, Clone)]
enum Source {
    Coordination(Connection),
    Fixed(Box<MapReplica>),
}

impl Navigation {
    /// Works on the master map of a coordination service.
    pub fn following(coordination: Connection) -> Self {
        Self { source: Source::Coordination(coordination) }
    }

    /// Works on a map that never changes, with no coordination service.
    pub fn on_map(map: OccupancyGrid, access_points: AccessPoints) -> Self {
        Self { source: Source::Fixed(Box::new(MapReplica::of(map, access_points))) }
    }

    /// Offers the service on `server`. The connection returned reaches it without a network, for
    /// other services in the same process.
    pub fn mount(self, server: &mut Server) -> Connection {
        let (latest, workers) = (Latest::default(), server.context().workers);
        let service =
            NavigationServiceServer::new(grpc::Service { latest: latest.clone(), workers })
                .max_decoding_message_size(MAX_MESSAGE_BYTES)
                .accept_compressed(Gzip);
        let readiness = server.add_service(service.clone());
        match self.source {
            Source::Fixed(map) => latest.fix(*map),
            Source::Coordination(coordination) => {
                readiness.set(false);
                server.spawn(latest.follow(coordination, readiness));
            }
        }
        Connection::in_process(service)
    }
}
