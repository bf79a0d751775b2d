//! Spreads calls over the replicas of a service, and steers round those that fail.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use tokio::sync::watch;
use tokio::time::Instant;
use tonic::Status;

use crate::lookup::{Group, LOOKUP_TIME};
use crate::outgoing::{Outgoing, Request, Response};
use crate::replica::{Replica, is_unavailable};
use crate::timeout::note_progress;
use crate::transport::{Target, Transport};

pub(crate) struct Replicas {
    groups: Vec<Arc<Group>>,
    turn: AtomicUsize,
    lookup_ended: watch::Sender<()>,
    first_call: OnceLock<Instant>,
}

/// The first calls wait this long for all names, so that they are spread over all replicas.
const FIRST_LOOKUPS_TIME: Duration = Duration::from_secs(2);

impl Replicas {
    pub(crate) fn new(targets: Vec<Target>, transport: &Transport) -> Self {
        Self {
            groups: targets.into_iter().map(|target| Group::new(transport, target)).collect(),
            turn: AtomicUsize::new(0),
            lookup_ended: watch::Sender::new(()),
            first_call: OnceLock::new(),
        }
    }

    /// A call that one replica cannot take goes to the next, if it can be repeated.
    pub(crate) async fn call(&self, request: Request) -> Result<Response, Status> {
        self.find_replicas().await;
        let mut outgoing = Outgoing::new(request).await?;
        let mut last_answer = None;
        for replica in self.in_turn() {
            let answer = replica.call(&mut outgoing).await;
            if !is_unavailable(&answer) || !outgoing.can_repeat() {
                return answer;
            }
            last_answer = Some(answer);
        }
        last_answer.unwrap_or_else(|| {
            let fault = self.groups.iter().find_map(|group| group.fault());
            Err(Status::unavailable(fault.unwrap_or("the name has no address".into())))
        })
    }

    /// After the first calls, a lookup is waited for only while there is nobody to call.
    async fn find_replicas(&self) {
        self.groups.iter().for_each(|group| group.look_up_if_due(&self.lookup_ended));
        let all_known = || !self.groups.iter().any(|group| group.is_waiting());
        if all_known() {
            return;
        }
        let some_known = || self.groups.iter().any(|group| !group.members().is_empty());
        let mut lookups = self.lookup_ended.subscribe();
        let deadline = *self.first_call.get_or_init(Instant::now) + FIRST_LOOKUPS_TIME;
        drop(tokio::time::timeout_at(deadline, lookups.wait_for(|()| all_known())).await);
        if !some_known() {
            note_progress(LOOKUP_TIME);
            drop(lookups.wait_for(|()| some_known() || all_known()).await);
        }
    }

    /// The order in which to try the replicas: those that work, starting with another each time,
    /// and then the rest.
    fn in_turn(&self) -> Vec<Arc<Replica>> {
        let all: Vec<_> = self.groups.iter().flat_map(|group| group.members()).collect();
        let alone = all.len() == 1;
        let (mut working, failed): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|replica| alone || replica.is_working());
        let first = self.turn.fetch_add(1, Relaxed).checked_rem(working.len()).unwrap_or(0);
        working.rotate_left(first);
        working.extend(failed);
        working
    }
}
