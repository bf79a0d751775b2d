//! An answer that ends as soon as its caller is no longer let in.

use std::pin::Pin;
use std::task::{Context, Poll};

use axum::body::{Body, Bytes};
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use http::HeaderMap;
use http_body::Frame;
use tonic::Status;

pub(crate) struct Revocable {
    /// `None` once it has been cut off.
    open: Option<(Body, BoxFuture<'static, Status>)>,
    grpc: bool,
}

impl Revocable {
    pub(crate) fn wrap(body: Body, revoked: BoxFuture<'static, Status>, grpc: bool) -> Body {
        Body::new(Self { open: Some((body, revoked)), grpc })
    }
}

impl http_body::Body for Revocable {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        let Some((body, revoked)) = &mut self.open else { return Poll::Ready(None) };
        let Poll::Ready(status) = revoked.poll_unpin(context) else {
            return Pin::new(body).poll_frame(context);
        };
        self.open = None;
        // A frame holds whole gRPC messages, so a status may follow any.
        let mut trailers = HeaderMap::new();
        Poll::Ready(Some(if self.grpc && status.add_header(&mut trailers).is_ok() {
            Ok(Frame::trailers(trailers))
        } else {
            Err(axum::Error::new(status))
        }))
    }
}
