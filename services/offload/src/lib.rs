//! The offload service: object detection for vehicles, on one edge or cloud node.
//!
//! ```
//! let mut server = radioway_runtime::Server::new();
//! radioway_offload::Offload::new("EC1").mount(&mut server);
//! ```

mod grpc;

use radioway_proto::MAX_MESSAGE_BYTES;
use radioway_proto::v1::offload_service_server::OffloadServiceServer;
use radioway_runtime::Server;
use tonic::codec::CompressionEncoding::Gzip;

/// The settings of an offload node.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Offload {
    /// The name that the node gives in its answers.
    pub name: String,
}

impl Offload {
    /// A node with the built-in scan detector.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into() }
    }

    /// Offers the service on `server`.
    pub fn mount(self, server: &mut Server) {
        let service = grpc::Service { name: self.name, workers: server.context().workers };
        server.add_service(
            OffloadServiceServer::new(service)
                .max_decoding_message_size(MAX_MESSAGE_BYTES)
                .accept_compressed(Gzip),
        );
    }
}
