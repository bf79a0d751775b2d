//! The log in one redb file.

use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;
use parking_lot::Mutex;
use redb::{Database, ReadableDatabase, ReadableTable, TableDefinition, WriteTransaction};

use super::{Fault, Log};

pub(super) const FILE_NAME: &str = "coordination.redb";

const ENTRIES: TableDefinition<u64, &[u8]> = TableDefinition::new("entries");
/// The pieces of snapshots, by position and number.
const PIECES: TableDefinition<(u64, u32), &[u8]> = TableDefinition::new("snapshot_pieces");
/// `end` is the last entry's position, and `snapshot` that of the snapshot that is whole.
const MARKS: TableDefinition<&str, u64> = TableDefinition::new("marks");

/// There is one writer at a time, so compaction goes in small steps that an upload can come
/// between. A piece and its header fill a power of two, as redb's pages do.
const PIECE_BYTES: usize = (128 << 10) - 64;
const ENTRIES_PER_STEP: u64 = 32;
const PAUSE: Duration = Duration::from_millis(5);
/// The file is read once, at the start.
const CACHE_BYTES: usize = 4 << 20;
/// How long an earlier process gets to let go of the file.
const LOCK_TIME: Duration = Duration::from_secs(2);

#[derive(Clone)]
pub(super) struct DiskLog {
    path: PathBuf,
    /// After a failed write, redb must be opened anew.
    database: Arc<Mutex<Option<Arc<Database>>>>,
}

impl DiskLog {
    pub(super) async fn open(folder: &Path) -> Result<Self, Fault> {
        let log = Self { path: folder.join(FILE_NAME), database: Arc::default() };
        let (folder, path) = (folder.to_owned(), log.path.clone());
        blocking(move || if path.try_exists()? { Ok(()) } else { create(&folder, &path) }).await?;
        Ok(log)
    }

    async fn with<T: Send + 'static>(
        &self,
        job: impl FnOnce(&Database) -> Result<T, redb::Error> + Send + 'static,
    ) -> Result<T, Fault> {
        let log = self.clone();
        blocking(move || {
            let database = match &mut *log.database.lock() {
                Some(database) => Arc::clone(database),
                closed => Arc::clone(closed.insert(Arc::new(open(&log.path)?))),
            };
            job(&database).inspect_err(|_| *log.database.lock() = None)
        })
        .await
    }

    async fn write<T: Send + 'static>(
        &self,
        job: impl FnOnce(&WriteTransaction) -> Result<T, redb::Error> + Send + 'static,
    ) -> Result<T, Fault> {
        self.with(move |database| commit(database, job)).await
    }
}

#[tonic::async_trait]
impl Log for DiskLog {
    fn is_shared(&self) -> bool {
        false
    }

    async fn append(&self, entry: Bytes) -> Result<u64, Fault> {
        self.write(move |transaction| {
            let mut marks = transaction.open_table(MARKS)?;
            let position = mark(&marks, "end")? + 1;
            marks.insert("end", position)?;
            transaction.open_table(ENTRIES)?.insert(position, &*entry)?;
            Ok(position)
        })
        .await
    }

    async fn end(&self) -> Result<u64, Fault> {
        self.with(|database| mark(&database.begin_read()?.open_table(MARKS)?, "end")).await
    }

    async fn entry(&self, position: u64) -> Result<Option<Bytes>, Fault> {
        self.with(move |database| {
            let entries = database.begin_read()?.open_table(ENTRIES)?;
            Ok(entries.get(position)?.map(|entry| Bytes::copy_from_slice(entry.value())))
        })
        .await
    }

    async fn snapshot(&self) -> Result<Option<Bytes>, Fault> {
        self.with(|database| {
            let transaction = database.begin_read()?;
            let position = mark(&transaction.open_table(MARKS)?, "snapshot")?;
            let mut snapshot = Vec::new();
            for piece in transaction.open_table(PIECES)?.range((position, 0)..(position + 1, 0))? {
                snapshot.extend_from_slice(piece?.1.value());
            }
            Ok((position > 0).then(|| snapshot.into()))
        })
        .await
    }

    async fn compact(&self, position: u64, snapshot: Bytes) -> Result<(), Fault> {
        for (number, piece) in (0..).zip(snapshot.chunks(PIECE_BYTES)) {
            let piece = snapshot.slice_ref(piece);
            self.write(move |transaction| {
                transaction.open_table(PIECES)?.insert((position, number), &*piece)?;
                Ok(())
            })
            .await?;
            tokio::time::sleep(PAUSE).await;
        }
        let count = snapshot.len().div_ceil(PIECE_BYTES) as u32;
        self.write(move |transaction| {
            transaction.open_table(MARKS)?.insert("snapshot", position)?;
            Ok(transaction
                .open_table(PIECES)?
                .retain(|key, _| key.0 == position && key.1 < count)?)
        })
        .await?;
        let trim = move |transaction: &WriteTransaction| {
            let mut entries = transaction.open_table(ENTRIES)?;
            let first = entries.first()?.map_or(position, |(first, _)| first.value());
            let last = position.min(first + ENTRIES_PER_STEP);
            entries.retain_in(..=last, |_, _| false)?;
            Ok(last < position)
        };
        while self.write(trim).await? {
            tokio::time::sleep(PAUSE).await;
        }
        Ok(())
    }
}

/// The file gets its name only when it is whole. So one that will not open is damaged, and never
/// merely new.
fn create(folder: &Path, path: &Path) -> Result<(), redb::Error> {
    std::fs::create_dir_all(folder)?;
    let draft = path.with_extension("new");
    File::create(&draft)?;
    commit(&Database::create(&draft)?, |transaction| {
        transaction.open_table(ENTRIES)?;
        transaction.open_table(PIECES)?;
        transaction.open_table(MARKS)?;
        Ok(())
    })?;
    std::fs::rename(&draft, path)?;
    #[cfg(unix)]
    File::open(folder)?.sync_all()?;
    Ok(())
}

fn open(path: &Path) -> Result<Database, redb::Error> {
    let (mut builder, started) = (Database::builder(), Instant::now());
    builder.set_cache_size(CACHE_BYTES).set_check_integrity_on_open(true);
    loop {
        match builder.open(path) {
            Err(redb::DatabaseError::DatabaseAlreadyOpen) if started.elapsed() < LOCK_TIME => {
                std::thread::sleep(Duration::from_millis(20));
            }
            result => return Ok(result?),
        }
    }
}

fn commit<T>(
    database: &Database,
    job: impl FnOnce(&WriteTransaction) -> Result<T, redb::Error>,
) -> Result<T, redb::Error> {
    let mut transaction = database.begin_write()?;
    // With one phase, redb would take damage to the last commit for a torn write, and undo it.
    transaction.set_two_phase_commit(true);
    let result = job(&transaction)?;
    transaction.commit()?;
    Ok(result)
}

fn mark(marks: &impl ReadableTable<&'static str, u64>, name: &str) -> Result<u64, redb::Error> {
    Ok(marks.get(name)?.map_or(0, |mark| mark.value()))
}

async fn blocking<T: Send + 'static>(
    job: impl FnOnce() -> Result<T, redb::Error> + Send + 'static,
) -> Result<T, Fault> {
    let result = tokio::task::spawn_blocking(job).await.map_err(Fault::damaged)?;
    result.map_err(|error| match error {
        redb::Error::DatabaseAlreadyOpen => Fault::unavailable("another process has it open"),
        redb::Error::Io(error)
            if !matches!(error.kind(), ErrorKind::InvalidData | ErrorKind::UnexpectedEof) =>
        {
            Fault::unavailable(error)
        }
        redb::Error::PreviousIo => Fault::unavailable("an earlier write failed"),
        error => Fault::damaged(error),
    })
}
