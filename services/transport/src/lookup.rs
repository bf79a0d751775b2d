//! The replicas behind one address, which may be a name that has to be looked up.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::watch;
use tokio::time::Instant;

use crate::replica::Replica;
use crate::transport::{Target, Transport};

pub(crate) struct Group {
    transport: Transport,
    target: Target,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    members: Vec<Arc<Replica>>,
    lookup: Lookup,
    /// Why the last lookup failed.
    fault: Option<String>,
}

#[derive(Clone, Copy, Default)]
enum Lookup {
    /// The address is no name.
    #[default]
    Never,
    DueAt(Instant),
    Running,
}

const LOOKUP_PERIOD: Duration = Duration::from_secs(2);
/// A resolver waits 5 s for each name server that is down.
pub(crate) const LOOKUP_TIME: Duration = Duration::from_secs(20);

impl Group {
    pub(crate) fn new(transport: &Transport, target: Target) -> Arc<Self> {
        let mut state = State::default();
        match transport.resolves(&target) {
            true => state.lookup = Lookup::DueAt(Instant::now()),
            false => state.members.push(Replica::new(transport, &target, None)),
        }
        Arc::new(Self { transport: transport.clone(), target, state: state.into() })
    }

    pub(crate) fn members(&self) -> Vec<Arc<Replica>> {
        self.state.lock().members.clone()
    }

    pub(crate) fn fault(&self) -> Option<String> {
        self.state.lock().fault.clone()
    }

    /// Whether it has nobody to call, but may have once its lookup ends.
    pub(crate) fn is_waiting(&self) -> bool {
        let state = self.state.lock();
        state.members.is_empty() && matches!(state.lookup, Lookup::Running)
    }

    /// The lookup outlasts a caller who gives up, and tells `ended` when it ends.
    pub(crate) fn look_up_if_due(self: &Arc<Self>, ended: &watch::Sender<()>) {
        let mut state = self.state.lock();
        if matches!(state.lookup, Lookup::DueAt(due) if Instant::now() >= due) {
            state.lookup = Lookup::Running;
            let group = Arc::clone(self);
            let ended = ended.clone();
            tokio::spawn(async move {
                group.look_up().await;
                ended.send_replace(());
            });
        }
    }

    /// If the lookup fails, the replicas that were known stay.
    async fn look_up(&self) {
        let found = tokio::time::timeout(LOOKUP_TIME, self.transport.resolve(&self.target)).await;
        let mut state = self.state.lock();
        state.lookup = Lookup::DueAt(Instant::now() + LOOKUP_PERIOD);
        let mut found = match found.unwrap_or_else(|late| Err(late.into())) {
            Ok(found) => found,
            Err(error) => return state.fault = Some(format!("{}: {error}", self.target.host)),
        };
        found.sort();
        found.dedup();
        let member = |at| {
            let known = state.members.iter().find(|member| member.at == Some(at)).cloned();
            known.unwrap_or_else(|| Replica::new(&self.transport, &self.target, Some(at)))
        };
        state.members = found.into_iter().map(member).collect();
    }
}
