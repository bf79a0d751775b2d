//! The coordination service: the master map, the state of the fleet, its orders and its grants.
//!
//! ```
//! # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let mut server = radioway_runtime::Server::new();
//! let connection = radioway_coordination::Coordination::default().mount(&mut server).await?;
//!
//! assert!(connection.fleet().await?.is_empty());
//! # Ok(()) }
//! ```

mod audited;
mod command;
mod download;
mod effort;
mod fleet;
mod format;
mod grpc;
mod journal;
mod judge;
mod master;
mod numbering;
mod radio_layer;
mod refusal;
mod service;
mod shared_site;
mod site;
mod startup;
mod store;
mod traffic;
mod turns;
mod upload;
mod upload_numbers;
mod whereabouts;
mod zone_layer;

use std::sync::Arc;

use radioway_grid::{Grid, OccupancyGrid};
use radioway_mapping::Fusion;
use radioway_planner::{Lanes, Masks};
use radioway_proto::MAX_MESSAGE_BYTES;
use radioway_proto::v1::coordination_service_server::CoordinationServiceServer;
use radioway_radio::AccessPoints;
use radioway_runtime::{Metrics, ServeError, Server};
use radioway_transport::Connection;
use tonic::codec::CompressionEncoding::Gzip;

use crate::command::Start;
use crate::download::{Downloads, Spliced};
use crate::journal::Journal;
use crate::judge::Judge;
use crate::shared_site::{SharedSite, Summary};
pub use crate::store::Store;
#[doc(hidden)]
pub use crate::store::simulated;
use crate::traffic::FloorSource;
use crate::turns::InTurn;

/// The settings of a coordination service.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Coordination {
    /// The map to start from, unless the store has one. Without either, the first vehicle to
    /// register gives the frame.
    pub map: Option<OccupancyGrid>,
    /// The access points to start with. They replace those in the store only if they differ from
    /// the ones that it was last started with, and not if `map` is another site's.
    pub access_points: AccessPoints,
    /// How observations become the master map. A store keeps to the rule that it began with.
    pub fusion: Fusion,
    /// Fuses scans as they are, and tells vehicles to do the same. By default they are judged first,
    /// which any real lidar needs.
    pub plain_fusion: bool,
    /// Where the state is kept.
    pub store: Store,
    /// A mask whose occupied cells no grant may come near. It may have any frame.
    pub keep_out: Option<OccupancyGrid>,
    /// A Nav2 speed mask, in any frame, by which the times of plans are estimated.
    pub speed_mask: Option<Grid<u8>>,
    /// The lanes that grants keep to.
    pub lanes: Option<Lanes>,
}

impl Coordination {
    /// Reads the store, and offers the service on `server`. The connection returned reaches it
    /// without a network, for other services in the same process.
    ///
    /// # Errors
    ///
    /// If the store is damaged, out of reach or in use, or holds a map with another fusion rule.
    pub async fn mount(self, server: &mut Server) -> Result<Connection, ServeError> {
        let Self { map, access_points, fusion, plain_fusion, store, keep_out, speed_mask, lanes } =
            self;
        let context = server.context();
        let epoch = context.clock.now().as_nanos() as u64;
        let start = Start { epoch, fusion, map, access_points, must_fit: true };
        let shared_site = Arc::new(SharedSite::new(context.clock));
        let journal = startup::open(store, start, &shared_site, &context).await;
        let journal = journal.map_err(ServeError::new)?;
        add_gauges(&context.metrics, &shared_site, journal.as_ref());

        let service = service::Service {
            shared_site,
            journal: journal.clone(),
            judge: Arc::new(Judge::new(plain_fusion)),
            downloads: Downloads::default(),
            outlooks: Default::default(),
            context,
        };
        server.spawn(traffic::keep_dispatching(
            service.clone(),
            FloorSource::new(Masks::new(keep_out, speed_mask), lanes),
        ));
        let service = CoordinationServiceServer::new(service)
            .max_decoding_message_size(MAX_MESSAGE_BYTES)
            .accept_compressed(Gzip);
        let readiness =
            server.add_service(InTurn::new(Spliced(service.clone().send_compressed(Gzip))));
        if let Some(journal) = journal {
            server.spawn(journal.report_to(readiness));
        }
        Ok(Connection::in_process(service))
    }
}

fn add_gauges(metrics: &Metrics, shared_site: &Arc<SharedSite>, journal: Option<&Journal>) {
    let gauge = |name, help, read: fn(&Summary) -> f64| {
        let summary = shared_site.subscribe();
        metrics.gauge(name, help, move || read(&summary.borrow()));
    };
    gauge("map_version", "Grows with each change to the master map", |now| {
        now.version.number as f64
    });
    gauge("vehicles", "Vehicles that have registered", |now| now.vehicles as f64);
    gauge("suspect_vehicles", "Vehicles whose scans are held out of the map", |now| {
        now.in_trouble.suspects as f64
    });
    gauge("shared_vehicle_ids", "Ids that two running vehicles use", |now| {
        now.in_trouble.shared_ids as f64
    });
    gauge("open_orders", "Orders that are queued, assigned or being carried", |now| {
        now.open_orders as f64
    });
    let site = Arc::downgrade(shared_site);
    metrics.gauge(
        "overdue_vehicles",
        "Vehicles that hold a grant, and should long have reported",
        move || {
            let Some(site) = site.upgrade() else { return 0.0 };
            let now_ms = site.now_ms();
            site.read()
                .traffic
                .carriers()
                .values()
                .filter(|carrier| carrier.is_overdue(now_ms))
                .count() as f64
        },
    );
    if let Some(is_healthy) = journal.map(Journal::is_healthy) {
        metrics.gauge("store_up", "1 while the store can be written", move || is_healthy().into());
    }
}
