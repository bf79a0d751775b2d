//! The gRPC calls to one offload node.

use std::sync::Arc;
use std::task::{Context, Poll};

use radioway_detection::Input;
use radioway_proto::v1;
use radioway_transport::{ClientError, Connection, with_call_timeout};
use tokio::time::{Instant, timeout_at};
use tonic::codegen::BoxFuture;
use tonic::{Code, Status};
use tower::Service;

use super::{Detected, Worker};

#[derive(Debug, Clone)]
pub(super) struct Remote {
    connection: Connection,
    vehicle_id: Arc<str>,
}

#[derive(Debug)]
pub(super) struct Attempt {
    pub(super) input: Input,
    pub(super) give_up_at: Instant,
}

/// What was found, and how busy the node was afterwards.
pub(super) type Answer = (Detected, Option<v1::NodeLoad>);

impl Remote {
    pub(super) fn new(connection: Connection, vehicle_id: &str) -> Self {
        Self { connection, vehicle_id: vehicle_id.into() }
    }

    pub(super) async fn describe(&self) -> Result<v1::GetNodeResponse, ClientError> {
        Ok(with_call_timeout(self.connection.offload().get_node(v1::GetNodeRequest {}))
            .await?
            .into_inner())
    }
}

impl Service<Attempt> for Remote {
    type Response = Answer;
    type Error = ClientError;
    type Future = BoxFuture<Answer, ClientError>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), ClientError>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, Attempt { input, give_up_at }: Attempt) -> Self::Future {
        let mut request = tonic::Request::new(v1::DetectRequest {
            vehicle_id: self.vehicle_id.to_string(),
            ..(&input).into()
        });
        request.set_timeout(give_up_at - Instant::now());
        let mut client = self.connection.offload();
        Box::pin(async move {
            let mut response = match timeout_at(give_up_at, client.detect(request)).await {
                Ok(Ok(response)) => response.into_inner(),
                // The node is there, which matters to the estimates.
                Ok(Err(status)) if status.code() == Code::ResourceExhausted => {
                    return Err(ClientError::Refused(status));
                }
                Ok(Err(status)) => return Err(status.into()),
                Err(_) => {
                    return Err(Status::deadline_exceeded("the node did not answer in time").into());
                }
            };
            let worker = Worker::Node(std::mem::take(&mut response.node_name));
            let load = response.load;
            Ok((Detected { worker, findings: response.try_into()? }, load))
        })
    }
}
