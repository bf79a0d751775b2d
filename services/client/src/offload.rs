//! Object detection, on an offload node if one answers and on board if not.

use radioway_detection::{Rectangle, find_objects};
use radioway_grid::LaserScan;
use radioway_proto::v1::detect_request::Input;
use radioway_proto::{each, v1};

use crate::connection::bounded;
use crate::{ClientError, Connection, Vehicle};

/// The result of a task.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Detected {
    /// Who did the work.
    pub worker: Worker,
    /// The objects in a scan.
    pub objects: Vec<Rectangle>,
}

/// Where a task ran.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Worker {
    /// On the offload node of this name.
    Node(String),
    /// On the vehicle.
    OnBoard,
}

impl Vehicle {
    /// Finds the objects in `scan`, on the first node that answers or else on board.
    pub async fn detect(&self, scan: &LaserScan) -> Detected {
        for node in &self.0.services.offload {
            match self.detect_on(node, scan).await {
                Ok(detected) => return detected,
                Err(error) => tracing::debug!(%error, "an offload node failed"),
            }
        }
        Detected { worker: Worker::OnBoard, objects: find_objects(scan) }
    }

    async fn detect_on(
        &self,
        node: &Connection,
        scan: &LaserScan,
    ) -> Result<Detected, ClientError> {
        let request = v1::DetectRequest {
            vehicle_id: self.0.config.id.clone(),
            input: Some(Input::Scan(scan.into())),
        };
        let response = bounded(node.offload().detect(request)).await?.into_inner();
        Ok(Detected {
            worker: Worker::Node(response.node_name),
            objects: each("objects", response.objects, usize::MAX)?,
        })
    }
}
