//! The navigation service: exploration waypoints and radio-aware routes on the master map.
//!
//! It keeps nothing of its own, so any number of replicas can run.
//!
//! ```
//! # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let coordination = radioway_transport::Connection::open("http://127.0.0.1:50051")?;
//! let navigation = radioway_navigation::Navigation::following(coordination);
//! # let _ = navigation; Ok(()) }
//! ```

mod atlas;
mod explore;
mod fleet_load;
mod follow;
mod grpc;
mod indexer;
mod refusal;
mod takeover;
mod zones;

use std::path::PathBuf;
use std::sync::Arc;

use radioway_grid::{Grid, OccupancyGrid};
use radioway_planner::{Lanes, Masks};
use radioway_proto::MAX_MESSAGE_BYTES;
use radioway_proto::v1::navigation_service_server::NavigationServiceServer;
use radioway_radio::AccessPoints;
use radioway_runtime::Server;
use radioway_transport::{Connection, MapReplica};
use tonic::codec::CompressionEncoding::Gzip;

use crate::atlas::{Atlas, Settings};
use crate::fleet_load::LoadCache;
use crate::follow::Latest;
use crate::indexer::Indexer;
use crate::zones::MaskFiles;

/// The settings of a navigation service.
#[derive(Debug, Clone)]
pub struct Navigation {
    source: Source,
    /// A mask whose occupied cells no route or waypoint may come near. It may have any frame.
    pub keep_out: Option<OccupancyGrid>,
    /// The mask's file. With it, a warning is logged if the mask does not fit the first map.
    pub keep_out_file: Option<PathBuf>,
    /// A Nav2 speed mask, in any frame. Vehicles get it with the keep-out zones.
    pub speed_mask: Option<Grid<u8>>,
    /// That mask's file, likewise for a warning.
    pub speed_mask_file: Option<PathBuf>,
    /// The lanes for routes that ask for them.
    pub lanes: Option<Lanes>,
    /// Whether vehicles' reports overrule the radio model, as they do by default.
    pub learning: bool,
    /// The most memory to spend on indexes, which take 64 bytes a cell each. The default is 1 GiB.
    pub index_budget_bytes: usize,
}

#[derive(Debug, Clone)]
enum Source {
    Coordination(Connection),
    Fixed(Box<MapReplica>),
}

impl Navigation {
    /// Works on the master map of a coordination service.
    pub fn following(coordination: Connection) -> Self {
        Self::of(Source::Coordination(coordination))
    }

    /// Works on a map that never changes, with no coordination service.
    pub fn on_map(map: OccupancyGrid, access_points: AccessPoints) -> Self {
        Self::of(Source::Fixed(Box::new(MapReplica::of(map, access_points))))
    }

    fn of(source: Source) -> Self {
        Self {
            source,
            keep_out: None,
            keep_out_file: None,
            speed_mask: None,
            speed_mask_file: None,
            lanes: None,
            learning: true,
            index_budget_bytes: 1 << 30,
        }
    }

    /// Offers the service on `server`. The connection returned reaches it without a network, for
    /// other services in the same process.
    pub fn mount(self, server: &mut Server) -> Connection {
        let latest = Latest::default();
        let workers = server.context().workers;
        let indexer = Indexer::new(self.index_budget_bytes, workers.clone());
        let followed = latest.clone();
        let stale_s = move || followed.now().map_or(0.0, |(_, used)| used.stale_s);
        let help = "For how long navigation has been cut off from coordination";
        server.context().metrics.gauge("navigation_stale_seconds", help, stale_s);
        let mask_files = MaskFiles {
            masks: Masks::new(self.keep_out, self.speed_mask),
            paths: [self.keep_out_file, self.speed_mask_file],
        };
        let settings =
            Arc::new(Settings { mask_files, lanes: self.lanes, learning: self.learning });
        let coordination = match &self.source {
            Source::Coordination(coordination) => Some(coordination.clone()),
            Source::Fixed(_) => None,
        };
        let service = NavigationServiceServer::new(grpc::Service {
            latest: latest.clone(),
            load: LoadCache::new(coordination.clone(), workers.clone()),
            workers,
            indexer,
            coordination,
        })
        .max_decoding_message_size(MAX_MESSAGE_BYTES)
        .accept_compressed(Gzip);
        let readiness = server.add_service(service.clone());
        match self.source {
            Source::Fixed(map) => latest.fix(Atlas::first(*map, settings)),
            Source::Coordination(coordination) => {
                readiness.set(false);
                server.spawn(latest.follow(coordination, settings, readiness));
            }
        }
        Connection::in_process(service)
    }
}
