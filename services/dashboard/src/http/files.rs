//! The page's files, which are built into the binary as they stand.

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;

macro_rules! files {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("../../page/", $name)))),*] };
}

const FILES: &[(&str, &str)] = files![
    "actions.js",
    "activity/charts.js",
    "activity/heat.js",
    "activity/view.js",
    "alerts.js",
    "canvas.js",
    "dom.js",
    "feed.js",
    "format.js",
    "geometry.js",
    "header.js",
    "icon.svg",
    "index.html",
    "layout.css",
    "main.js",
    "map/pen.js",
    "map/scale.js",
    "map/tiles.js",
    "map/viewport.js",
    "nodes.js",
    "orders/draw.js",
    "orders/form.js",
    "orders/view.js",
    "panels.css",
    "radio/draw.js",
    "radio/trial.js",
    "radio/view.js",
    "route.js",
    "server.js",
    "tabs.js",
    "theme.css",
    "vehicles/buttons.js",
    "vehicles/draw.js",
    "vehicles/state.js",
    "vehicles/view.js",
    "widgets.js",
    "zones/draw.js",
    "zones/editor.js",
    "zones/view.js",
];

pub(super) fn routes() -> Router {
    FILES.iter().fold(Router::new(), |router, &(name, text)| {
        let (path, kind) = match name.rsplit('.').next() {
            Some("html") => ("", "text/html; charset=utf-8"),
            Some("css") => (name, "text/css; charset=utf-8"),
            Some("svg") => (name, "image/svg+xml"),
            _ => (name, "text/javascript; charset=utf-8"),
        };
        router.route(&format!("/{path}"), get(([(CONTENT_TYPE, kind)], text)))
    })
}
