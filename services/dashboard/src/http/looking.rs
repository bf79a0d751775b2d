//! What every visitor may ask for.

use std::convert::Infallible;
use std::io::{Cursor, Read, Write};

use axum::Json;
use axum::extract::{Path, Query, State};
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_ENCODING, CONTENT_TYPE};
use axum::response::sse::Event;
use axum::response::{IntoResponse, Response, Sse};
use radioway_runtime::Visitor;
use radioway_transport::{ClientError, MapReplica};
use zip::write::SimpleFileOptions;

use super::permission::Session;
use super::{Problem, Shared};
use crate::activity::Activity;
use crate::plan::Question;

/// Sends all at first, and then what is new. A slow page gets fewer, larger events.
pub(super) async fn events(
    State(Shared { follower, context, .. }): State<Shared>,
    session: Session,
) -> impl IntoResponse {
    let pictures = follower.picture.subscribe();
    let own_expiry = session.visitor.as_ref().and_then(Visitor::server_expiry);
    let mut tick = 0;
    let mut revision = 0;
    Sse::new(async_stream::stream! {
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
            yield Ok::<_, Infallible>(Event::default().data(news.to_string()));
            if tokio::time::timeout(period, context.draining()).await.is_ok() {
                break;
            }
        }
    })
}

pub(super) async fn tile(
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

pub(super) async fn plan(
    State(shared): State<Shared>,
    Query(question): Query<Question>,
) -> impl IntoResponse {
    Json(question.answer(&shared.navigation).await)
}

pub(super) async fn activity(State(shared): State<Shared>) -> impl IntoResponse {
    Json(shared.follower.scene.lock().activity.as_ref().map(Activity::describe))
}

pub(super) async fn masks(State(shared): State<Shared>) -> Result<impl IntoResponse, Problem> {
    let replica = shared.replica()?;
    let archive = shared
        .context
        .workers
        .run(move || pack_masks(&replica))
        .await
        .map_err(ClientError::from)?;
    let headers = [
        (CONTENT_TYPE, "application/zip"),
        (CONTENT_DISPOSITION, "attachment; filename=masks.zip"),
    ];
    Ok((headers, archive.map_err(|error| Problem::Unavailable(error.to_string()))?))
}

fn pack_masks(replica: &MapReplica) -> zip::result::ZipResult<Vec<u8>> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, contents) in radioway_formats::mask_files(replica.zones(), replica.map().frame()) {
        archive.start_file(name, SimpleFileOptions::default())?;
        archive.write_all(&contents)?;
    }
    Ok(archive.finish()?.into_inner())
}
