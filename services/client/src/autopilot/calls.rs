//! The calls that an autopilot makes, each in a task of its own so that no step waits.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use radioway_grid::InvalidValue;
use radioway_pilot::{Answer, Request};
use radioway_planner::{Query, Rules};
use radioway_proto::v1::RouteFailureReason::{GoalBlocked, NoRoute, StartBlocked};
use radioway_transport::ClientError;
use tokio::task::{JoinError, JoinSet};

use crate::vehicle::Vehicle;

#[derive(Debug)]
pub(super) struct Calls {
    caller: Caller,
    /// The pilot's open request, if it has one.
    request: JoinSet<Result<Answer, ClientError>>,
    /// The background sync that is under way, if there is one.
    background: JoinSet<Result<(), ClientError>>,
    /// The last refusal that was logged. A pilot asks again and again, and one warning is enough.
    last_refusal: Option<String>,
}

/// A vehicle, with a count of its syncs.
#[derive(Debug, Clone)]
struct Caller {
    vehicle: Vehicle,
    syncs: Arc<AtomicU64>,
}

/// A request for routes waits this long for the sync before it, and then goes ahead of the backlog.
const ROUTES_WAIT: Duration = Duration::from_secs(2);

impl Calls {
    pub(super) fn new(vehicle: Vehicle) -> Self {
        Self {
            caller: Caller { vehicle, syncs: Arc::default() },
            request: JoinSet::new(),
            background: JoinSet::new(),
            last_refusal: None,
        }
    }

    pub(super) fn start(&mut self, request: Request) {
        self.request.spawn(self.caller.clone().call(request));
    }

    /// The answer to the open request, if that has come in.
    pub(super) fn try_answer(&mut self) -> Option<Answer> {
        let ended = self.request.try_join_next()?;
        Some(self.answer_from(ended))
    }

    /// Waits for the answer to the open request, or for ever if there is none.
    pub(super) async fn answer(&mut self) -> Answer {
        match self.request.join_next().await {
            Some(ended) => self.answer_from(ended),
            None => std::future::pending().await,
        }
    }

    /// Starts a sync or, with no link, a save of the outbox. Gives false, and does nothing, if the
    /// one before has not ended.
    pub(super) fn start_background_sync(&mut self, online: bool) -> bool {
        match self.background.try_join_next() {
            Some(Ok(Err(error))) => self.log(&error),
            Some(Err(error)) => tracing::error!(%error, "a sync ended without a result"),
            _ => {}
        }
        if !self.background.is_empty() {
            return false;
        }
        let caller = self.caller.clone();
        self.background.spawn(async move {
            if !online {
                return caller.vehicle.save_outbox().await;
            }
            caller.sync().await?;
            caller.vehicle.sync_keep_out_or_log().await;
            Ok(())
        });
        true
    }

    pub(super) fn syncs(&self) -> u64 {
        self.caller.syncs.load(Relaxed)
    }

    fn answer_from(&mut self, ended: Result<Result<Answer, ClientError>, JoinError>) -> Answer {
        match ended {
            Ok(Ok(answer)) => answer,
            Ok(Err(error)) => {
                self.log(&error);
                let reason = error.to_string();
                if may_pass(&error) { Answer::TryAgain(reason) } else { Answer::Refused(reason) }
            }
            Err(error) => {
                tracing::error!(%error, "a call ended without a result");
                Answer::TryAgain(error.to_string())
            }
        }
    }

    /// Outages and closed ways are part of a vehicle's day. Anything else needs an operator.
    fn log(&mut self, error: &ClientError) {
        let is_routine = matches!(error, ClientError::Unreachable(_) | ClientError::NoRoute(_));
        let message = error.to_string();
        if is_routine || self.last_refusal.as_ref() == Some(&message) {
            tracing::debug!(%error, "a call failed");
        } else {
            tracing::warn!(vehicle = self.caller.vehicle.config().id, %error, "a call failed");
            self.last_refusal = Some(message);
        }
    }
}

impl Caller {
    async fn call(self, request: Request) -> Result<Answer, ClientError> {
        match request {
            Request::Sync => self.sync().await.map(|()| Answer::Synced),
            Request::Waypoint(position) => {
                self.sync().await?;
                Ok(Answer::Waypoint(self.vehicle.next_waypoint(position).await?))
            }
            Request::Routes(queries, rules) => {
                let mut sync = std::pin::pin!(self.sync());
                let mut routes = std::pin::pin!(self.routes(queries, rules));
                match tokio::time::timeout(ROUTES_WAIT, &mut sync).await {
                    Ok(synced) => synced?,
                    Err(_) => tokio::select! {
                        biased;
                        answer = &mut routes => return answer,
                        synced = sync => synced?,
                    },
                }
                routes.await
            }
            _ => Err(InvalidValue::new("request", "is of an unknown kind").into()),
        }
    }

    async fn routes(&self, queries: Vec<Query>, rules: Rules) -> Result<Answer, ClientError> {
        let mut routes = Vec::new();
        for query in queries {
            routes.push(self.vehicle.plan_route(query, rules).await?);
        }
        Ok(Answer::Routes(routes))
    }

    async fn sync(&self) -> Result<(), ClientError> {
        self.vehicle.sync().await?;
        self.syncs.fetch_add(1, Relaxed);
        Ok(())
    }
}

/// Whether asking again later may help: the link may come back, and a passer-by may move on.
fn may_pass(error: &ClientError) -> bool {
    match error {
        ClientError::NoRoute(failure) => {
            matches!(failure.reason(), NoRoute | StartBlocked | GoalBlocked)
        }
        _ => matches!(error, ClientError::Unreachable(_)),
    }
}
