//! Brings the service's settings and its store together.

use std::sync::Arc;
use std::time::Duration;

use radioway_runtime::{Context, Random};
use tokio::sync::oneshot;
use tokio::time::Instant;

use crate::command::{Command, Start};
use crate::journal::{Journal, Replica};
use crate::shared_site::{SharedSite, Summary};
use crate::store::{Fault, Place, Store};

/// How long to wait for a NATS cluster that may be starting too.
const PATIENCE: Duration = Duration::from_secs(60);
const RETRY_PERIOD: Duration = Duration::from_millis(500);

/// Fills `shared_site` from the store, and adds what `start` has that is new. Gives no journal if the
/// store is memory.
///
/// All work on a store happens on one thread, which goes on to write the journal.
pub(crate) async fn open(
    store: Store,
    start: Start,
    shared_site: &Arc<SharedSite>,
    context: &Context,
) -> Result<Option<Journal>, String> {
    let Some(place) = store.into_place() else {
        let applied = shared_site.apply(&(Command::Start(start), shared_site.now_ms()));
        return applied.map(|_| None).map_err(|refusal| refusal.to_string());
    };
    let name = place.to_string();
    let shared_site = Arc::clone(shared_site);
    let random = context.random.clone();
    let (mut opened, journal) = oneshot::channel();
    let task = async move {
        let replica = tokio::select! {
            biased;
            replica = load(&place, start, shared_site, random) => replica,
            () = opened.closed() => return,
        };
        match replica.map(|replica| Journal::new(replica, place.to_string())) {
            Ok((journal, writer)) => {
                drop(opened.send(Ok(journal)));
                writer.run().await;
            }
            Err(problem) => drop(opened.send(Err(problem))),
        }
    };
    let started = context.workers.on_own_thread("store", task);
    started.map_err(|error| format!("{name} {}", Fault::unavailable(error)))?;
    journal.await.map_err(|_| format!("{name} could not be read"))?.map(Some)
}

async fn load(
    place: &Place,
    start: Start,
    shared_site: Arc<SharedSite>,
    random: Random,
) -> Result<Replica, String> {
    let started = Instant::now();
    let mut last_fault = None;
    let replica = loop {
        match attempt(place, &start, &shared_site, &random).await {
            Ok(replica) => break replica,
            Err(fault @ Fault::Unavailable(_))
                if place.is_remote() && started.elapsed() < PATIENCE =>
            {
                if last_fault.replace(fault.clone()).as_ref() != Some(&fault) {
                    tracing::warn!("{place} {fault}; trying again");
                }
                tokio::time::sleep(RETRY_PERIOD).await;
            }
            Err(fault) => return Err(format!("{place} {fault}")),
        }
    };
    let Summary { version, frame, vehicles, .. } = shared_site.summary();
    let Some(stored) = frame else { return Ok(replica) };
    tracing::info!(version = version.number, vehicles, "the map in {place} is of {stored}");
    if start.map.is_some_and(|given| !stored.matches(given.frame())) {
        tracing::warn!(
            "the map to start from is another site's, so neither it nor its access points are used: {place} already holds one of {stored}"
        );
    }
    Ok(replica)
}

async fn attempt(
    place: &Place,
    start: &Start,
    shared_site: &Arc<SharedSite>,
    random: &Random,
) -> Result<Replica, Fault> {
    Replica::load(place, Arc::clone(shared_site), start.clone(), random.clone()).await
}
