use radioway_grid::LaserScan;
use radioway_proto::v1::detect_request::Input;
use radioway_proto::v1::offload_service_server::OffloadService;
use radioway_proto::{required, v1};
use radioway_runtime::Workers;
use tonic::{Request, Response, Status};

pub(crate) struct Service {
    pub(crate) name: String,
    pub(crate) workers: Workers,
}

#[tonic::async_trait]
impl OffloadService for Service {
    async fn detect(
        &self,
        request: Request<v1::DetectRequest>,
    ) -> Result<Response<v1::DetectResponse>, Status> {
        let scan = request.into_inner().input.map(|Input::Scan(scan)| scan);
        let scan: LaserScan =
            required("scan", scan).map_err(|error| Status::invalid_argument(error.to_string()))?;
        let objects = self.workers.run(move || radioway_detection::find_objects(&scan)).await?;
        Ok(Response::new(v1::DetectResponse {
            node_name: self.name.clone(),
            objects: objects.into_iter().map(Into::into).collect(),
        }))
    }

    async fn get_node(
        &self,
        _: Request<v1::GetNodeRequest>,
    ) -> Result<Response<v1::GetNodeResponse>, Status> {
        Ok(Response::new(v1::GetNodeResponse { node_name: self.name.clone() }))
    }
}
