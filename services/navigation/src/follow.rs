//! Keeps the service's map level with the master map.

use std::sync::Arc;
use std::time::Duration;

use radioway_proto::v1;
use radioway_runtime::Readiness;
use radioway_transport::{Connection, Followed, MapFollower, MapReplica};
use tokio::sync::watch;
use tokio::time::Instant;

use crate::atlas::{Atlas, Settings};
use crate::refusal::Refusal;

/// The newest map that the service has.
#[derive(Debug, Clone, Default)]
pub(crate) struct Latest(watch::Sender<State>);

#[derive(Debug, Default)]
struct State {
    atlas: Option<Arc<Atlas>>,
    cut_off_since: Option<Instant>,
    /// A fixed map has no newer version to wait for.
    fixed: bool,
}

const CATCH_UP_TIME: Duration = Duration::from_secs(2);

impl Latest {
    /// The map, once it holds `min_version`.
    pub(crate) async fn at_least(
        &self,
        min_version: Option<v1::MapVersion>,
    ) -> Result<(Arc<Atlas>, v1::MapUsed), Refusal> {
        let is_level = |state: &State| {
            let holds = |atlas: &Arc<Atlas>| {
                min_version.is_none_or(|min| atlas.replica().version().includes(min))
            };
            state.fixed || state.atlas.as_ref().is_some_and(holds)
        };
        let mut states = self.0.subscribe();
        let level = tokio::time::timeout(CATCH_UP_TIME, states.wait_for(is_level)).await.is_ok();
        let map = self.now().ok_or(Refusal::NoMap)?;
        if level { Ok(map) } else { Err(Refusal::Behind) }
    }

    /// The map as it is, if there is one.
    pub(crate) fn now(&self) -> Option<(Arc<Atlas>, v1::MapUsed)> {
        let state = self.0.borrow();
        let atlas = state.atlas.clone()?;
        let stale_s = state.cut_off_since.map_or(0.0, |since| since.elapsed().as_secs_f64());
        let used = v1::MapUsed { version: Some(atlas.replica().version()), stale_s };
        Some((atlas, used))
    }

    pub(crate) fn fix(&self, atlas: Atlas) {
        self.0.send_replace(State {
            atlas: Some(Arc::new(atlas)),
            cut_off_since: None,
            fixed: true,
        });
    }

    /// Runs for ever. While coordination is away, the last map stays in use.
    pub(crate) async fn follow(
        self,
        coordination: Connection,
        settings: Arc<Settings>,
        readiness: Readiness,
    ) {
        let mut follower = MapFollower::new(coordination);
        loop {
            match follower.next().await {
                Followed::Changed(change) => self.0.send_modify(|state| {
                    state.cut_off_since = None;
                    match &mut state.atlas {
                        // The map is copied only if a call is still using it.
                        Some(atlas) => Arc::make_mut(atlas).advance(*change),
                        None => {
                            let first =
                                Atlas::first(MapReplica::new(*change), Arc::clone(&settings));
                            state.atlas = Some(Arc::new(first));
                        }
                    }
                }),
                Followed::CutOff(error) => self.0.send_modify(|state| {
                    if state.cut_off_since.is_none() {
                        tracing::warn!(%error, "cut off from coordination; trying again");
                        state.cut_off_since = Some(Instant::now());
                    }
                }),
                _ => {
                    tracing::debug!("following coordination");
                    readiness.set(true);
                }
            }
        }
    }
}
