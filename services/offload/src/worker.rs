//! Does the work of a batch.

use std::sync::Arc;

use radioway_detection::{Findings, ImageDetector, Input, WorkTimes};
use radioway_grid::InvalidValue;
use radioway_runtime::Workers;
use tonic::Status;

use crate::refusal::Refusal;

pub(crate) struct Worker {
    pub(crate) threads: Workers,
    pub(crate) detector: Option<Arc<dyn ImageDetector>>,
    pub(crate) simulated_times: Option<WorkTimes>,
}

pub(crate) type Answer = Result<Findings, Status>;

impl Worker {
    /// An answer for each of `inputs`, which are one scan, or images.
    pub(crate) async fn run(&self, inputs: Vec<Input>) -> Vec<Answer> {
        let kinds: Vec<_> = inputs.iter().map(Input::is_image).collect();
        let detector = self.detector.clone();
        let answers: Vec<_> =
            match self.threads.run(move || detect(detector.as_deref(), &inputs)).await {
                Ok(results) => results
                    .into_iter()
                    .map(|found| found.map_err(|error| Refusal::from(error).into()))
                    .collect(),
                Err(status) => vec![Err(status); kinds.len()],
            };
        if let Some(times) = self.simulated_times {
            let done = kinds.into_iter().zip(&answers).filter(|(_, answer)| answer.is_ok());
            tokio::time::sleep(done.map(|(is_image, _)| times.of(is_image)).sum()).await;
        }
        answers
    }
}

fn detect(
    detector: Option<&dyn ImageDetector>,
    inputs: &[Input],
) -> Vec<Result<Findings, InvalidValue>> {
    let frames = inputs.iter().map(|input| match input {
        Input::Image { image, min_score } => Some((image, *min_score)),
        _ => None,
    });
    let (Some(detector), Some(frames)) = (detector, frames.collect::<Option<Vec<_>>>()) else {
        return inputs.iter().map(|input| input.run(detector)).collect();
    };
    let findings = |detections| {
        let mut findings = Findings::default();
        findings.detections = detections;
        findings
    };
    detector.detect_batch(&frames).into_iter().map(|found| found.map(findings)).collect()
}
