//! The dashboard: a live web page from which the fleet is watched and a shift is run.
//!
//! It is an ordinary client of the other services, and makes each change in the name of the operator
//! who asks for it. The page in `page/` is built into the binary as it stands. What passes between the two is not part of the API.
//!
//! ```
//! # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! use radioway_transport::{Connection, Services};
//!
//! let services = Services::all_at(Connection::open("http://127.0.0.1:50051")?);
//! let dashboard = radioway_dashboard::Dashboard::new(services);
//! # let _ = dashboard; Ok(()) }
//! ```

mod action;
mod activity;
mod fleet;
mod follow;
mod history;
mod http;
mod orders;
mod picture;
mod plan;
mod position;
mod scene;
mod throughput;
mod track;
mod trial;

use std::sync::Arc;
use std::time::Duration;

use radioway_runtime::Server;
use radioway_transport::Services;

use crate::follow::Follower;

/// The settings of a dashboard.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Dashboard {
    services: Services,
    /// A vehicle that is silent for this long is shown as offline. The default is 10 s.
    pub offline_after: Duration,
}

impl Dashboard {
    /// A view of `services`. An offload connection may stand for several nodes.
    pub fn new(services: Services) -> Self {
        Self { services, offline_after: Duration::from_secs(10) }
    }

    /// Offers the page at `/` on `server`.
    pub fn mount(self, server: &mut Server) {
        let Services { coordination, navigation, offload, .. } = self.services;
        let follower = Arc::new(Follower::new(self.offline_after));
        server.spawn(Arc::clone(&follower).follow_map(coordination.clone()));
        server.spawn(Arc::clone(&follower).poll_fleet(coordination.clone()));
        server.spawn(Arc::clone(&follower).follow_orders(coordination.clone()));
        server.spawn(Arc::clone(&follower).poll_stations(coordination.clone()));
        server.spawn(
            Arc::clone(&follower).poll_certificate("coordination".into(), coordination.clone()),
        );
        server
            .spawn(Arc::clone(&follower).poll_certificate("navigation".into(), navigation.clone()));
        server.spawn(Arc::clone(&follower).paint());
        for (number, node) in offload.into_iter().enumerate() {
            let name = format!("offload address {}", number + 1);
            server.spawn(Arc::clone(&follower).poll_certificate(name, node.clone()));
            server.spawn(Arc::clone(&follower).poll_node(number, node));
        }
        server.set_pages(http::routes(follower, coordination, navigation, server.context()));
    }
}
