//! Translates between the wire and the detectors.

use radioway_detection::Input;
use radioway_proto::v1::offload_service_server::OffloadService;
use radioway_proto::{checked_id, v1};
use radioway_runtime::{Deadline, check_acts_as};
use tonic::{Request, Response, Status};

use crate::Offload;
use crate::dispatcher::Dispatcher;
use crate::refusal::Refusal;

pub(crate) struct Service {
    pub(crate) settings: Offload,
    pub(crate) dispatcher: Dispatcher,
}

impl Service {
    fn check(&self, mut request: v1::DetectRequest) -> Result<(String, Input), Refusal> {
        let vehicle = checked_id("vehicle_id", std::mem::take(&mut request.vehicle_id))?;
        let input = Input::try_from(request)?;
        if input.is_image() && self.settings.image_detector.is_none() {
            return Err(Refusal::NoImageDetector);
        }
        Ok((vehicle, input))
    }
}

#[tonic::async_trait]
impl OffloadService for Service {
    async fn detect(
        &self,
        request: Request<v1::DetectRequest>,
    ) -> Result<Response<v1::DetectResponse>, Status> {
        check_acts_as(&request, &request.get_ref().vehicle_id)?;
        let deadline = request.extensions().get().map(|Deadline(deadline)| *deadline);
        let (vehicle, input) = self.check(request.into_inner())?;
        let findings = self.dispatcher.run(&vehicle, input, deadline).await?;
        Ok(Response::new(v1::DetectResponse {
            node_name: self.settings.name.clone(),
            load: Some(self.dispatcher.load()),
            ..findings.into()
        }))
    }

    async fn get_node(
        &self,
        _: Request<v1::GetNodeRequest>,
    ) -> Result<Response<v1::GetNodeResponse>, Status> {
        let scans = v1::Detector {
            input: v1::DetectorInput::Scan.into(),
            name: "boxes around clusters of returns".into(),
            task_time_s: self.dispatcher.task_time(false).as_secs_f64(),
            engine: String::new(),
            max_batch: 1,
        };
        let images = self.settings.image_detector.as_ref().map(|detector| v1::Detector {
            input: v1::DetectorInput::Image.into(),
            name: detector.name().into(),
            task_time_s: self.dispatcher.task_time(true).as_secs_f64(),
            engine: detector.engine().into(),
            max_batch: self.settings.max_batch() as u32,
        });
        let detectors = std::iter::once(scans).chain(images).collect();
        Ok(Response::new(v1::GetNodeResponse {
            node_name: self.settings.name.clone(),
            detectors,
            load: Some(self.dispatcher.load()),
        }))
    }
}
