//! A store in memory, whose bytes a test can get at.

use std::sync::Arc;

use bytes::Bytes;
use parking_lot::Mutex;
use radioway_coordination::Store;
use radioway_coordination::simulated::{Fault, Log, Mark, Medium};

#[derive(Clone, Default)]
pub(super) struct MemoryLog(Arc<Mutex<Contents>>);

#[derive(Clone, Default)]
pub(super) struct Contents {
    /// All there have ever been.
    pub(super) entries: Vec<Bytes>,
    pub(super) snapshot: Option<Bytes>,
}

impl MemoryLog {
    pub(super) fn of(contents: Contents) -> Self {
        Self(Arc::new(Mutex::new(contents)))
    }

    pub(super) fn contents(&self) -> Contents {
        self.0.lock().clone()
    }

    /// It takes a snapshot for every `log_bytes` of entries.
    pub(super) fn store(&self, log_bytes: usize) -> Store {
        Medium::Log(Arc::new(self.clone())).into_store(log_bytes)
    }
}

#[tonic::async_trait]
impl Log for MemoryLog {
    fn is_shared(&self) -> bool {
        false
    }

    async fn append(&self, entry: Bytes) -> Result<Mark, Fault> {
        self.0.lock().entries.push(entry);
        self.end().await
    }

    async fn end(&self) -> Result<Mark, Fault> {
        Ok(Mark { position: self.0.lock().entries.len() as u64, entry_id: 0 })
    }

    async fn entry(&self, position: u64) -> Result<Option<(Mark, Bytes)>, Fault> {
        let entry = self.0.lock().entries.get(position.wrapping_sub(1) as usize).cloned();
        Ok(entry.map(|entry| (Mark { position, entry_id: 0 }, entry)))
    }

    async fn mark(&self, position: u64) -> Result<Option<Mark>, Fault> {
        Ok(self.entry(position).await?.map(|(mark, _)| mark))
    }

    async fn snapshot(&self) -> Result<Option<Bytes>, Fault> {
        Ok(self.0.lock().snapshot.clone())
    }

    async fn compact(&self, _: u64, snapshot: Bytes) -> Result<(), Fault> {
        self.0.lock().snapshot = Some(snapshot);
        Ok(())
    }
}
