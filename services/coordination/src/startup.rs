//! Brings the service's settings and its store together.

use std::sync::Arc;
use std::time::Duration;

use radioway_runtime::Workers;
use tokio::sync::oneshot;
use tokio::time::Instant;

use crate::command::{Command, Start};
use crate::format::entry;
use crate::journal::{Journal, Replica};
use crate::ledger::Ledger;
use crate::store::{Fault, Place, Store};

/// How long to wait for a NATS cluster that may be starting too.
const PATIENCE: Duration = Duration::from_secs(60);
const RETRY_PERIOD: Duration = Duration::from_millis(500);

/// Fills `ledger` from the store, and adds what `start` has that is new. Gives no journal if the
/// store is memory.
///
/// All work on a store happens on one thread, which goes on to write the journal.
pub(crate) async fn open(
    store: Store,
    start: Start,
    ledger: &Arc<Ledger>,
    workers: &Workers,
) -> Result<Option<Journal>, String> {
    let Some(place) = store.into_place() else {
        let applied = ledger.apply(&(Command::Start(start), ledger.now_ms()));
        return applied.map(|_| None).map_err(|refusal| refusal.to_string());
    };
    let (name, ledger, (mut opened, journal)) =
        (place.to_string(), Arc::clone(ledger), oneshot::channel());
    let task = async move {
        let replica = tokio::select! {
            replica = load(&place, start, ledger) => replica,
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
    let started = workers.on_own_thread("store", task);
    started.map_err(|error| format!("{name} {}", Fault::unavailable(error)))?;
    journal.await.map_err(|_| format!("{name} could not be read"))?.map(Some)
}

async fn load(place: &Place, start: Start, ledger: Arc<Ledger>) -> Result<Replica, String> {
    let (started, mut last_fault) = (Instant::now(), None);
    let replica = loop {
        match attempt(place, &start, &ledger).await {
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
    let site = ledger.read();
    if site.fusion != start.fusion {
        let rule = site.fusion;
        return Err(format!(
            "{place} holds a map that is fused by {rule}. Start with --fusion {rule}; to change the rule, export the map and import it into a new store"
        ));
    }
    if let (Some(given), Ok(stored)) = (&start.map, site.frame())
        && !stored.matches(given.frame())
    {
        tracing::warn!("the map to start from is not used: {place} already holds one of {stored}");
    }
    Ok(replica)
}

async fn attempt(place: &Place, start: &Start, ledger: &Arc<Ledger>) -> Result<Replica, Fault> {
    let log = place.open().await?;
    ledger.replace(Default::default());
    let mut replica = Replica::load(log, Arc::clone(ledger)).await?;
    let stored = ledger.summary();
    if let Some(frame) = stored.frame {
        let (version, vehicles) = (stored.version.number, stored.vehicles);
        tracing::info!(version, vehicles, "carrying on with the map in {place}, of {frame}");
    }
    if ledger.read().needs(start) {
        let command = (Command::Start(start.clone()), ledger.now_ms());
        let record = entry::record(&command);
        replica.commit(vec![command], vec![record], drop).await?;
    }
    Ok(replica)
}
