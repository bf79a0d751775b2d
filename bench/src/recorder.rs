//! A stand-in for coordination, which has a map that never changes and keeps what it is sent.

use std::sync::Arc;

use parking_lot::Mutex;
use radioway_client::Connection;
use radioway_grid::{OccupancyGrid, Tiles};
use radioway_proto::v1::coordination_service_server::{
    CoordinationService, CoordinationServiceServer,
};
use radioway_proto::{MapChange, Tile, v1};
use tonic::codec::CompressionEncoding::Gzip;
use tonic::codegen::{BoxStream, tokio_stream};
use tonic::{Request, Response, Status};

#[derive(Clone)]
pub(crate) struct Recorder {
    map: Arc<OccupancyGrid>,
    uploads: Arc<Mutex<Vec<v1::UploadObservationsRequest>>>,
}

impl Recorder {
    pub(crate) fn new(map: Arc<OccupancyGrid>) -> Self {
        Self { map, uploads: Arc::default() }
    }

    pub(crate) fn connection(&self) -> Connection {
        Connection::in_process(CoordinationServiceServer::new(self.clone()).accept_compressed(Gzip))
    }

    /// The uploads since the last call.
    pub(crate) fn take(&self) -> Vec<v1::UploadObservationsRequest> {
        std::mem::take(&mut self.uploads.lock())
    }
}

#[tonic::async_trait]
impl CoordinationService for Recorder {
    async fn register_vehicle(
        &self,
        _: Request<v1::RegisterVehicleRequest>,
    ) -> Result<Response<v1::RegisterVehicleResponse>, Status> {
        Ok(Response::new(Default::default()))
    }

    async fn upload_observations(
        &self,
        request: Request<v1::UploadObservationsRequest>,
    ) -> Result<Response<v1::UploadObservationsResponse>, Status> {
        self.uploads.lock().push(request.into_inner());
        Ok(Response::new(Default::default()))
    }

    async fn get_map(
        &self,
        request: Request<v1::GetMapRequest>,
    ) -> Result<Response<BoxStream<v1::GetMapResponse>>, Status> {
        let frame = self.map.frame();
        let mut change =
            MapChange::new(Default::default(), *frame, request.get_ref().since.is_none());
        if change.snapshot {
            change.tiles =
                Tiles::all(frame).iter().map(|(_, tile)| Tile::cut(&self.map, tile)).collect();
        }
        let parts = change.into_parts().map(|part| Ok(v1::GetMapResponse { update: Some(part) }));
        Ok(Response::new(Box::pin(tokio_stream::iter(parts))))
    }
}
