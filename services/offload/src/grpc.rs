//! Translates between the wire and the detectors.

use radioway_detection::Input;
use radioway_proto::v1::offload_service_server::OffloadService;
use radioway_proto::{checked_id, v1};
use radioway_runtime::{Deadline, Workers, check_acts_as};
use tonic::{Request, Response, Status};

use crate::Offload;
use crate::queue::Task;
use crate::refusal::Refusal;
use crate::turnstile::Turnstile;

pub(crate) struct Service {
    pub(crate) settings: Offload,
    pub(crate) turnstile: Turnstile,
    pub(crate) threads: Workers,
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
        let task = Task { is_image: input.is_image(), bytes: input.size(), deadline };
        let turn = self.turnstile.enter(&vehicle, task).await?;

        // Work that has begun cannot be stopped, so it keeps its turn even if the caller goes.
        let detector = self.settings.image_detector.clone();
        let (findings, turn) =
            self.threads.run(move || (input.run(detector.as_deref()), turn)).await?;
        let findings = findings.map_err(Refusal::from)?;
        match self.settings.simulated_times {
            None => turn.finish(),
            Some(times) => {
                let busy = tokio::time::sleep(times.of(task.is_image));
                let finished = tokio::spawn(async move {
                    busy.await;
                    turn.finish();
                });
                finished.await.map_err(|error| Status::internal(error.to_string()))?;
            }
        }
        Ok(Response::new(v1::DetectResponse {
            node_name: self.settings.name.clone(),
            load: Some(self.turnstile.load()),
            ..findings.into()
        }))
    }

    async fn get_node(
        &self,
        _: Request<v1::GetNodeRequest>,
    ) -> Result<Response<v1::GetNodeResponse>, Status> {
        let detector = |input: v1::DetectorInput, name: &str| {
            let task_time_s =
                self.turnstile.times().of(input == v1::DetectorInput::Image).as_secs_f64();
            v1::Detector { input: input.into(), name: name.to_owned(), task_time_s }
        };
        let mut detectors =
            vec![detector(v1::DetectorInput::Scan, "boxes around clusters of returns")];
        detectors.extend(
            self.settings
                .image_detector
                .iter()
                .map(|images| detector(v1::DetectorInput::Image, images.name())),
        );
        Ok(Response::new(v1::GetNodeResponse {
            node_name: self.settings.name.clone(),
            detectors,
            load: Some(self.turnstile.load()),
        }))
    }
}
