//! The coordination service: the master map, and the state of the fleet.
//!
//! ```
//! # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let mut server = radioway_runtime::Server::new();
//! let connection = radioway_coordination::Coordination::default().mount(&mut server).await?;
//!
//! assert!(connection.fleet().await?.is_empty());
//! # Ok(()) }
//! ```

mod command;
mod fleet;
mod grpc;
mod master;
mod refusal;
mod site;
mod upload_numbers;

use radioway_client::Connection;
use radioway_grid::OccupancyGrid;
use radioway_mapping::Fusion;
use radioway_proto::MAX_MESSAGE_BYTES;
use radioway_proto::v1::coordination_service_server::CoordinationServiceServer;
use radioway_radio::AccessPoints;
use radioway_runtime::{ServeError, Server};
use tonic::codec::CompressionEncoding::Gzip;

use crate::site::Site;

/// The settings of a coordination service.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Coordination {
    /// The map to start from. Without one, the first vehicle to register gives the frame.
    pub map: Option<OccupancyGrid>,
    /// The access points to start with.
    pub access_points: AccessPoints,
    /// How observations become the master map.
    pub fusion: Fusion,
}

impl Coordination {
    /// Offers the service on `server`. The connection returned reaches it without a network, for
    /// other services in the same process.
    pub async fn mount(self, server: &mut Server) -> Result<Connection, ServeError> {
        let context = server.context();
        let site = Site::new(context.clock.now().as_nanos() as u64, self);
        let service = CoordinationServiceServer::new(grpc::Service::new(site, context))
            .max_decoding_message_size(MAX_MESSAGE_BYTES)
            .accept_compressed(Gzip);
        server.add_service(service.clone().send_compressed(Gzip));
        Ok(Connection::in_process(service))
    }
}
