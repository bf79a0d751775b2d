//! What every visitor may ask for.

use std::io::{Cursor, Read, Write};

use axum::Json;
use axum::extract::{Path, Query, State};
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_ENCODING, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use radioway_transport::{ClientError, MapReplica};
use zip::write::SimpleFileOptions;

use super::{Problem, Shared};
use crate::activity::Activity;
use crate::plan::Question;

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
