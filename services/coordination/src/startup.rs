//! Brings the service's settings and its store together.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use crate::command::{Command, Start};
use crate::format::entry;
use crate::journal::Replica;
use crate::ledger::Ledger;
use crate::store::{Fault, Store};

/// How long to wait for a NATS cluster that may be starting too.
const PATIENCE: Duration = Duration::from_secs(60);
const RETRY_PERIOD: Duration = Duration::from_millis(500);

/// Fills `ledger` from the store, and adds what `start` has that is new. Gives no replica if the
/// store is memory.
pub(crate) async fn open(
    store: &Store,
    start: Start,
    ledger: &Arc<Ledger>,
) -> Result<Option<Replica>, String> {
    let (started, mut last_fault) = (Instant::now(), None);
    let replica = loop {
        match attempt(store, &start, ledger).await {
            Ok(replica) => break replica,
            Err(fault @ Fault::Unavailable(_))
                if store.is_remote() && started.elapsed() < PATIENCE =>
            {
                if last_fault.replace(fault.clone()).as_ref() != Some(&fault) {
                    tracing::warn!("{store} {fault}; trying again");
                }
                tokio::time::sleep(RETRY_PERIOD).await;
            }
            Err(fault) => return Err(format!("{store} {fault}")),
        }
    };
    let site = ledger.read();
    if site.fusion != start.fusion {
        let rule = site.fusion;
        return Err(format!(
            "{store} holds a map that is fused by {rule}. Start with --fusion {rule}; to change the rule, export the map and import it into a new store"
        ));
    }
    if let (Some(given), Ok(stored)) = (&start.map, site.frame())
        && !stored.matches(given.frame())
    {
        tracing::warn!("the map to start from is not used: {store} already holds one of {stored}");
    }
    Ok(replica)
}

async fn attempt(
    store: &Store,
    start: &Start,
    ledger: &Arc<Ledger>,
) -> Result<Option<Replica>, Fault> {
    let command = || (Command::Start(start.clone()), ledger.now_ms());
    let Some(log) = store.open().await? else {
        return ledger.apply(&command()).map(|_| None).map_err(Fault::unavailable);
    };
    ledger.replace(Default::default());
    let mut replica = Replica::load(log, Arc::clone(ledger)).await?;
    let stored = ledger.summary();
    if let Some(frame) = stored.frame {
        let (version, vehicles) = (stored.version.number, stored.vehicles);
        tracing::info!(version, vehicles, "carrying on with the map in {store}, of {frame}");
    }
    if ledger.read().needs(start) {
        let command = command();
        let record = entry::record(&command);
        replica.commit(vec![command], vec![record]).await?;
    }
    Ok(Some(replica))
}
