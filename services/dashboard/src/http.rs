//! The page's files, and the three things that it asks for.

use std::convert::Infallible;
use std::io::Read;
use std::sync::Arc;

use axum::extract::{Path, Query, State};
use axum::http::header::{
    CACHE_CONTROL, CONTENT_ENCODING, CONTENT_SECURITY_POLICY, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS,
};
use axum::response::sse::Event;
use axum::response::{IntoResponse, Response, Sse};
use axum::routing::get;
use axum::{Json, Router};
use radioway_runtime::Context;
use radioway_transport::Connection;

use crate::follow::{Follower, PERIOD};
use crate::plan::Question;

macro_rules! files {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../page/", $name)))),*] };
}

const FILES: [(&str, &str); 12] = files![
    "index.html",
    "style.css",
    "icon.svg",
    "main.js",
    "feed.js",
    "viewport.js",
    "tiles.js",
    "map.js",
    "planner.js",
    "panels.js",
    "chart.js",
    "format.js"
];

/// The page loads nothing from elsewhere, and no text can become a script.
const POLICY: &str =
    "default-src 'self'; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'";

#[derive(Clone)]
struct Shared {
    follower: Arc<Follower>,
    navigation: Connection,
    context: Context,
}

pub(crate) fn routes(follower: Arc<Follower>, navigation: Connection, context: Context) -> Router {
    let mut router = Router::new()
        .route("/events", get(events))
        .route("/tiles/{level}/{column}/{row}", get(tile))
        .route("/plan", get(plan));
    for (name, text) in FILES {
        let (path, kind) = match name.rsplit('.').next() {
            Some("html") => ("", "text/html; charset=utf-8"),
            Some("css") => (name, "text/css; charset=utf-8"),
            Some("svg") => (name, "image/svg+xml"),
            _ => (name, "text/javascript; charset=utf-8"),
        };
        router = router.route(&format!("/{path}"), get(([(CONTENT_TYPE, kind)], text)));
    }
    let headers = async |response: Response| {
        let rules = [
            (CONTENT_SECURITY_POLICY, POLICY),
            (X_CONTENT_TYPE_OPTIONS, "nosniff"),
            (CACHE_CONTROL, "no-store"),
        ];
        (rules, response)
    };
    router.layer(axum::middleware::map_response(headers)).with_state(Shared {
        follower,
        navigation,
        context,
    })
}

/// Sends all at first, and then what is new. A slow page gets fewer, larger events.
async fn events(State(Shared { follower, context, .. }): State<Shared>) -> impl IntoResponse {
    let pictures = follower.picture.subscribe();
    let mut tick = 0;
    let mut revision = 0;
    Sse::new(async_stream::stream! {
        loop {
            let mut news = {
                let scene = follower.scene.lock();
                scene.describe(std::mem::replace(&mut tick, scene.tick))
            };
            let picture = pictures.borrow().clone().filter(|picture| picture.revision > revision);
            if let Some(picture) = picture {
                news["map"] = picture.describe(std::mem::replace(&mut revision, picture.revision));
            }
            yield Ok::<_, Infallible>(Event::default().data(news.to_string()));
            if tokio::time::timeout(PERIOD, context.draining()).await.is_ok() {
                break;
            }
        }
    })
}

async fn tile(
    State(shared): State<Shared>,
    Path((level, column, row)): Path<(usize, usize, usize)>,
) -> Response {
    let picture = shared.follower.picture.borrow().clone();
    let pixels = picture.map(|picture| picture.tile(level, [column, row])).unwrap_or_default();
    let mut packed = Vec::new();
    match flate2::read::GzEncoder::new(pixels.as_slice(), flate2::Compression::fast())
        .read_to_end(&mut packed)
    {
        Ok(_) => ([(CONTENT_ENCODING, "gzip")], packed).into_response(),
        Err(_) => pixels.into_response(),
    }
}

async fn plan(State(shared): State<Shared>, Query(question): Query<Question>) -> impl IntoResponse {
    Json(question.answer(&shared.navigation).await)
}
