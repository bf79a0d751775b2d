//! The stream of server-sent events that keeps a page up to date.

use std::io::Write;

use axum::body::Body;
use axum::extract::State;
use axum::http::HeaderMap;
use axum::http::header::{ACCEPT_ENCODING, CONTENT_ENCODING, CONTENT_TYPE};
use axum::response::IntoResponse;
use flate2::Compression;
use flate2::write::GzEncoder;
use radioway_runtime::Visitor;

use super::Shared;
use super::permission::Session;

/// Sends all at first, and then what is new. A slow page gets fewer, larger events.
///
/// A tablet may share its Wi-Fi with the fleet, and the events repeat themselves much, so they are compressed.
pub(super) async fn events(
    State(Shared { follower, context, .. }): State<Shared>,
    session: Session,
    headers: HeaderMap,
) -> impl IntoResponse {
    let encodings = headers.get(ACCEPT_ENCODING).and_then(|value| value.to_str().ok());
    let accepts_gzip =
        encodings.is_some_and(|list| list.split(',').any(|name| name.trim() == "gzip"));
    let mut packer = accepts_gzip.then(|| GzEncoder::new(Vec::new(), Compression::new(2)));
    let pictures = follower.picture.subscribe();
    let own_expiry = session.visitor.as_ref().and_then(Visitor::server_expiry);
    let mut tick = 0;
    let mut revision = 0;
    let stream = async_stream::stream! {
        loop {
            let (mut news, period) = {
                let scene = follower.scene.lock();
                (scene.describe(std::mem::replace(&mut tick, scene.tick), own_expiry), scene.period())
            };
            news["session"] = session.describe();
            let picture = pictures.borrow().clone().filter(|picture| picture.revision > revision);
            if let Some(picture) = picture {
                news["map"] = picture.describe(std::mem::replace(&mut revision, picture.revision));
            }
            // JSON in its short form has no line end.
            let event = format!("data: {news}\n\n").into_bytes();
            yield match &mut packer {
                Some(packer) => pack(packer, &event),
                None => Ok(event),
            };
            if tokio::time::timeout(period, context.draining()).await.is_ok() {
                break;
            }
        }
        if let Some(packer) = packer {
            yield packer.finish();
        }
    };
    let encoding = accepts_gzip.then_some([(CONTENT_ENCODING, "gzip")]);
    (encoding, [(CONTENT_TYPE, "text/event-stream")], Body::from_stream(stream))
}

/// The next bytes of the gzip stream, from which all of `event` can be read.
fn pack(packer: &mut GzEncoder<Vec<u8>>, event: &[u8]) -> std::io::Result<Vec<u8>> {
    packer.write_all(event)?;
    packer.flush()?;
    Ok(std::mem::take(packer.get_mut()))
}
