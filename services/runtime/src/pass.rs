//! What a request that was let in holds for as long as its answer is being sent.

use std::pin::Pin;
use std::task::{Context, Poll};

use axum::body::{Body, Bytes};
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use http::HeaderMap;
use http_body::Frame;
use tonic::Status;

use crate::quota::OpenCall;

pub(crate) struct Pass {
    pub(crate) _open: OpenCall,
    /// Ends, with the reason, when the answer must be cut off.
    pub(crate) revoked: BoxFuture<'static, Status>,
}

struct Covered {
    /// `None` once it has been cut off.
    answer: Option<(Body, Pass)>,
    grpc: bool,
}

impl Pass {
    /// An answer that counts as an open call while it lasts, and ends if its caller is revoked.
    pub(crate) fn cover(self, body: Body, grpc: bool) -> Body {
        Body::new(Covered { answer: Some((body, self)), grpc })
    }
}

impl http_body::Body for Covered {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        let Some((body, pass)) = &mut self.answer else { return Poll::Ready(None) };
        let Poll::Ready(status) = pass.revoked.poll_unpin(context) else {
            return Pin::new(body).poll_frame(context);
        };
        self.answer = None;
        // A frame holds whole gRPC messages, so a status may follow any.
        let mut trailers = HeaderMap::new();
        Poll::Ready(Some(if self.grpc && status.add_header(&mut trailers).is_ok() {
            Ok(Frame::trailers(trailers))
        } else {
            Err(axum::Error::new(status))
        }))
    }

    /// A gRPC status that comes with the headers is only read as one if they end the stream.
    fn is_end_stream(&self) -> bool {
        self.answer.as_ref().is_none_or(|(body, _)| body.is_end_stream())
    }
}
