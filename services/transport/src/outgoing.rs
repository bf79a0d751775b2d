//! A request that may have to be sent more than once.

use bytes::Bytes;
use http_body::Body as _;
use http_body_util::{BodyExt, Full};
use tonic::Status;
use tonic::body::Body;

pub(crate) type Request = http::Request<Body>;
pub(crate) type Response = http::Response<Body>;

pub(crate) struct Outgoing {
    head: http::request::Parts,
    contents: Contents,
}

enum Contents {
    Whole(Bytes),
    /// `None` once it has been sent.
    Stream(Option<Body>),
}

/// Every RPC of these packages is safe to repeat, and none waits for an answer before its request ends.
const REPEATABLE: [&str; 2] = ["/radioway.v1.", "/grpc.health.v1."];

impl Outgoing {
    pub(crate) async fn new(request: Request) -> Result<Self, Status> {
        let (head, body) = request.into_parts();
        let is_repeatable = REPEATABLE.iter().any(|package| head.uri.path().starts_with(package))
            || head.method.is_safe() && body.is_end_stream();
        let contents = match is_repeatable {
            true => Contents::Whole(body.collect().await?.to_bytes()),
            false => Contents::Stream(Some(body)),
        };
        Ok(Self { head, contents })
    }

    pub(crate) fn can_repeat(&self) -> bool {
        matches!(self.contents, Contents::Whole(_))
    }

    /// 0 for a stream.
    pub(crate) fn bytes(&self) -> usize {
        if let Contents::Whole(bytes) = &self.contents { bytes.len() } else { 0 }
    }

    pub(crate) fn request(&mut self) -> Request {
        let body = match &mut self.contents {
            Contents::Whole(bytes) => Body::new(Full::new(bytes.clone())),
            Contents::Stream(body) => body.take().unwrap_or_default(),
        };
        Request::from_parts(self.head.clone(), body)
    }
}
