//! What only an operator may ask for.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use radioway_grid::InvalidValue;
use radioway_proto::v1;
use radioway_runtime::Audit;
use radioway_transport::{ClientError, with_call_timeout};
use serde_json::{Value, json};
use tonic::Code;

use super::permission::Operator;
use super::{Problem, Shared};
use crate::action::Action;
use crate::trial::{Baseline, Edits, MAX_TRIPS, Trial, Trip, Wish};

pub(super) async fn act(
    State(shared): State<Shared>,
    Operator { visitor, has_token }: Operator,
    Json(action): Json<Action>,
) -> Result<Json<Value>, Problem> {
    let change = action.describe();
    let audit = Audit::of_page(visitor.as_ref(), change.clone());
    let caller = audit.caller().to_owned();
    match audit.run(action.perform(&shared.coordination, visitor.as_ref())).await {
        // A certificate cannot be passed on to a coordination service elsewhere.
        Err(Problem::Refused(status)) if status.code() == Code::PermissionDenied && !has_token => {
            return Err(Problem::NeedsOperatorsToken);
        }
        result => result?,
    }
    shared.follower.scene.lock().note_change(&caller, &change);
    Ok(Json(json!({})))
}

pub(super) async fn trial(
    State(shared): State<Shared>,
    _: Operator,
    Json(trial): Json<Trial>,
) -> Result<Json<Value>, Problem> {
    with_baseline(&shared, move |baseline, trips| trial.compare(baseline, trips)).await
}

pub(super) async fn suggestion(
    State(shared): State<Shared>,
    _: Operator,
    Json(wish): Json<Wish>,
) -> Result<Json<Value>, Problem> {
    with_baseline(&shared, move |baseline, trips| wish.answer(baseline, trips)).await
}

pub(super) async fn access_point_table(
    State(shared): State<Shared>,
    _: Operator,
    Json(edits): Json<Edits>,
) -> Result<impl IntoResponse, Problem> {
    let table =
        radioway_formats::access_point_table(&edits.apply_to(shared.replica()?.access_points())?)?;
    Ok(([(CONTENT_TYPE, "text/csv; charset=utf-8")], table))
}

/// Runs `job` on a worker thread, with the site as it is and the trips of its orders.
async fn with_baseline(
    shared: &Shared,
    job: impl FnOnce(&Baseline, Vec<Trip>) -> Result<Value, InvalidValue> + Send + 'static,
) -> Result<Json<Value>, Problem> {
    let mut kept = Arc::clone(&shared.baseline).lock_owned().await;
    let replica = shared.replica()?;
    kept.take_if(|baseline| !baseline.stands_for(&replica));
    let mut keep_out = v1::GetKeepOutResponse::default();
    if kept.is_none() {
        let request =
            v1::GetKeepOutRequest { known_digest: 0, min_map_version: Some(replica.version()) };
        keep_out = with_call_timeout(shared.navigation.navigation().get_keep_out(request))
            .await?
            .into_inner();
    }
    let trips = shared.follower.scene.lock().orders.usual_trips(MAX_TRIPS);
    let work = move || {
        let baseline = kept.take().map_or_else(|| Baseline::new(replica, keep_out), Ok)?;
        job(kept.insert(baseline), trips)
    };
    Ok(Json(shared.context.workers.run(work).await.map_err(ClientError::from)??))
}
