//! What a server answers over plain HTTP, on the same port as gRPC.

use axum::Router;
use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use http::StatusCode;
use http::header::CONTENT_TYPE;
use tower::ServiceExt;

use crate::Context;
use crate::health::Board;

/// A web page can make a browser post to a server on its loopback, but with neither this version
/// nor this type. So whatever is not gRPC never reaches a gRPC service.
pub(crate) fn is_grpc(request: &Request) -> bool {
    let content_type = request.headers().get(CONTENT_TYPE);
    request.version() == http::Version::HTTP_2
        && content_type.is_some_and(|value| value.as_bytes().starts_with(b"application/grpc"))
}

/// The layer that sends all but gRPC to `pages`.
pub(crate) async fn divert(State(pages): State<Router>, request: Request, next: Next) -> Response {
    if is_grpc(&request) {
        next.run(request).await
    } else {
        pages.oneshot(request).await.into_response()
    }
}

/// Adds the pages that every server has.
pub(crate) fn with_standard(pages: Router, board: Board, context: Context) -> Router {
    const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    let metrics = context.metrics.clone();
    let scrape = async move || match metrics.text() {
        Ok(text) => ([(CONTENT_TYPE, OPEN_METRICS)], text).into_response(),
        Err(_) => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
    };
    let ready = async move || match board.all_ready() && !context.is_draining() {
        true => (StatusCode::OK, "ready\n"),
        false => (StatusCode::SERVICE_UNAVAILABLE, "not ready\n"),
    };
    pages
        .route("/livez", get("alive\n"))
        .route("/readyz", get(ready))
        .route("/metrics", get(scrape))
}
