//! What the page asks its server for. Every request that changes something, or tries a change out, is a POST
//! and takes an [`Operator`](permission::Operator).

mod events;
mod files;
mod looking;
mod operating;
mod permission;
mod problem;

use std::sync::Arc;

use axum::Router;
use axum::extract::Request;
use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, X_CONTENT_TYPE_OPTIONS};
use axum::middleware::Next;
use axum::response::IntoResponse;
use axum::routing::{get, post};
use radioway_runtime::Context;
use radioway_transport::{Connection, MapReplica};
use tokio::sync::Mutex;

use self::permission::Session;
pub(crate) use self::problem::Problem;
use crate::follow::Follower;
use crate::trial::Baseline;

/// The page loads nothing from elsewhere, and no text can become a script.
const POLICY: &str =
    "default-src 'self'; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'";

#[derive(Clone)]
struct Shared {
    follower: Arc<Follower>,
    coordination: Connection,
    navigation: Connection,
    context: Context,
    /// What the last trial was compared with. Its lock also lets only one trial run at a time.
    baseline: Arc<Mutex<Option<Baseline>>>,
}

pub(crate) fn routes(
    follower: Arc<Follower>,
    coordination: Connection,
    navigation: Connection,
    context: Context,
) -> Router {
    Router::new()
        .route("/events", get(events::events))
        .route("/tiles/{level}/{column}/{row}", get(looking::tile))
        .route("/plan", get(looking::plan))
        .route("/activity", get(looking::activity))
        .route("/masks.zip", get(looking::masks))
        .route("/sign-in", get(permission::sign_in))
        .route("/actions", post(operating::act))
        .route("/trial", post(operating::trial))
        .route("/suggestion", post(operating::suggestion))
        .route("/aps.csv", post(operating::access_point_table))
        .with_state(Shared {
            follower,
            coordination,
            navigation,
            context,
            baseline: Arc::default(),
        })
        .merge(files::routes())
        .layer(axum::middleware::from_fn(add_headers))
}

impl Shared {
    fn replica(&self) -> Result<Arc<MapReplica>, Problem> {
        self.follower.replica().ok_or(Problem::NoMap)
    }
}

/// A viewer's page may be put into a frame, as on a wall display. One with buttons may not, since another site
/// could then have them clicked.
async fn add_headers(request: Request, next: Next) -> impl IntoResponse {
    let (head, body) = request.into_parts();
    let framing = if Session::of(&head).may_change() { "; frame-ancestors 'none'" } else { "" };
    let headers = [
        (CONTENT_SECURITY_POLICY, format!("{POLICY}{framing}")),
        (X_CONTENT_TYPE_OPTIONS, "nosniff".into()),
        (CACHE_CONTROL, "no-store".into()),
    ];
    (headers, next.run(Request::from_parts(head, body)).await)
}
