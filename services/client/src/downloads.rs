//! Fetches a change of the master map in parts, for a link that cannot carry it in one go.

use radioway_proto::{MapAssembler, MapChange, v1};
use radioway_transport::{ClientError, Connection, with_call_timeout};
use tonic::Code;

use crate::pace::Pace;

/// A download that goes on from where the last call left it.
#[derive(Debug)]
pub(crate) struct PartialDownload {
    /// The request for the next part.
    next: v1::GetMapPartRequest,
    assembler: MapAssembler,
    pace: Pace,
}

impl PartialDownload {
    pub(crate) fn new(since: Option<v1::MapVersion>) -> Self {
        let next = v1::GetMapPartRequest { since, ..Default::default() };
        Self { next, assembler: MapAssembler::default(), pace: Pace::new() }
    }

    pub(crate) fn since(&self) -> Option<v1::MapVersion> {
        self.next.since
    }

    /// Gives the change once it is whole. A further call would start on the next.
    pub(crate) async fn fetch_part(
        &mut self,
        coordination: &Connection,
    ) -> Result<Option<MapChange>, ClientError> {
        let (since, max_bytes) = (self.next.since, self.pace.bytes());
        let request = v1::GetMapPartRequest { max_bytes: max_bytes as u32, ..self.next };
        let call = self.pace.start();
        let answer =
            match with_call_timeout(coordination.coordination().get_map_part(request)).await {
                Err(error) if is_unknown_rpc(&error) => {
                    return coordination.map_change(since).await.map(Some);
                }
                Err(error) if error.is_refusal(Code::Aborted) && request.version.is_some() => {
                    *self = Self::new(since);
                    return Ok(None);
                }
                answer => answer?.into_inner(),
            };
        self.pace.end(call, max_bytes);
        let part = answer.update.unwrap_or_default();
        (self.next.version, self.next.first_item) = (part.version, answer.next_item);
        let whole = self.assembler.push(part).inspect_err(|_| *self = Self::new(since))?;
        Ok(whole.inspect(|change| *self = Self::new(Some(change.version))))
    }
}

/// To a secured server, an RPC that it does not know is for operators alone.
pub(crate) fn is_unknown_rpc(error: &ClientError) -> bool {
    error.is_refusal(Code::Unimplemented) || error.is_refusal(Code::PermissionDenied)
}
