//! The log in one redb file. Every call blocks its thread while it reads or writes.

use std::fs::File;
use std::io::ErrorKind;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use bytes::Bytes;
use parking_lot::Mutex;
use redb::{Database, ReadableDatabase, ReadableTable, TableDefinition, WriteTransaction};

use super::simulated::OpenDatabase;
use super::{Fault, Log, Mark};

pub(super) const FILE_NAME: &str = "coordination.redb";

const ENTRIES: TableDefinition<u64, &[u8]> = TableDefinition::new("entries");
/// The pieces of snapshots, by position and number.
const PIECES: TableDefinition<(u64, u32), &[u8]> = TableDefinition::new("snapshot_pieces");
/// `end` is the last entry's position, and `snapshot` that of the snapshot that is whole.
const MARKS: TableDefinition<&str, u64> = TableDefinition::new("marks");

/// There is one writer at a time, so compaction goes in small steps that an upload can come
/// between. A piece and its header fill a power of two, as redb's pages do.
const PIECE_BYTES: usize = (128 << 10) - 64;
const SWEEP_BYTES: usize = 1 << 20;
const PAUSE: Duration = Duration::from_millis(15);
/// The file is read once, at the start.
const CACHE_BYTES: usize = 4 << 20;
/// How long an earlier process gets to let go of the file.
const LOCK_TIME: Duration = Duration::from_secs(2);

pub(super) struct DiskLog {
    open_database: OpenDatabase,
    /// After a failed write, redb must be opened anew.
    database: Mutex<Option<Database>>,
    /// Whether there may be entries or pieces that a snapshot has made needless.
    littered: AtomicBool,
}

impl DiskLog {
    pub(super) async fn open(folder: &Path) -> Result<Self, Fault> {
        let (path, started) = (folder.join(FILE_NAME), Instant::now());
        guarded(|| if path.try_exists()? { Ok(()) } else { create(folder, &path) })?;
        let open_database: OpenDatabase = Arc::new(move |builder| builder.open(&path));
        loop {
            let opened = guarded(|| match open(&open_database) {
                Err(redb::Error::DatabaseAlreadyOpen) if started.elapsed() < LOCK_TIME => Ok(None),
                result => result.map(Some),
            });
            match opened? {
                None => tokio::time::sleep(Duration::from_millis(20)).await,
                database => return Ok(Self::of(open_database, database)),
            }
        }
    }

    pub(super) fn simulated(open_database: OpenDatabase) -> Result<Self, Fault> {
        let log = Self::of(open_database, None);
        log.write(create_tables).map(|()| log)
    }

    fn of(open_database: OpenDatabase, database: Option<Database>) -> Self {
        Self { open_database, database: database.into(), littered: true.into() }
    }

    fn with<T>(&self, job: impl FnOnce(&Database) -> Result<T, redb::Error>) -> Result<T, Fault> {
        guarded(|| {
            let mut kept = self.database.lock();
            let database = kept.take().map_or_else(|| open(&self.open_database), Ok)?;
            job(&database).inspect(|_| *kept = Some(database))
        })
    }

    fn write<T>(
        &self,
        job: impl FnOnce(&WriteTransaction) -> Result<T, redb::Error>,
    ) -> Result<T, Fault> {
        self.with(|database| commit(database, job))
    }
}

#[tonic::async_trait]
impl Log for DiskLog {
    fn is_shared(&self) -> bool {
        false
    }

    /// Each entry frees twice its own room while there is litter, which so needs no commits of its own.
    async fn append(&self, entry: Bytes) -> Result<Mark, Fault> {
        let (position, littered) = self.write(|transaction| {
            let littered = self.littered.load(Relaxed) && sweep(transaction, 2 * entry.len())?;
            let mut marks = transaction.open_table(MARKS)?;
            let position = recorded(&marks, "end")? + 1;
            marks.insert("end", position)?;
            transaction.open_table(ENTRIES)?.insert(position, &*entry)?;
            Ok((position, littered))
        })?;
        self.littered.store(littered, Relaxed);
        Ok(at(position))
    }

    async fn end(&self) -> Result<Mark, Fault> {
        self.with(|database| recorded(&database.begin_read()?.open_table(MARKS)?, "end")).map(at)
    }

    async fn entry(&self, position: u64) -> Result<Option<(Mark, Bytes)>, Fault> {
        self.with(|database| {
            let entries = database.begin_read()?.open_table(ENTRIES)?;
            let entry = entries.get(position)?;
            Ok(entry.map(|entry| (at(position), Bytes::copy_from_slice(entry.value()))))
        })
    }

    async fn mark(&self, position: u64) -> Result<Option<Mark>, Fault> {
        Ok((position <= self.end().await?.position).then(|| at(position)))
    }

    async fn snapshot(&self) -> Result<Option<Bytes>, Fault> {
        self.with(|database| {
            let transaction = database.begin_read()?;
            let position = recorded(&transaction.open_table(MARKS)?, "snapshot")?;
            let mut snapshot = Vec::new();
            for piece in transaction.open_table(PIECES)?.range((position, 0)..(position + 1, 0))? {
                snapshot.extend_from_slice(piece?.1.value());
            }
            Ok((position > 0).then(|| snapshot.into()))
        })
    }

    async fn compact(&self, position: u64, snapshot: Bytes) -> Result<(), Fault> {
        while self.write(|transaction| sweep(transaction, SWEEP_BYTES))? {
            tokio::time::sleep(PAUSE).await;
        }
        for (number, piece) in (0..).zip(snapshot.chunks(PIECE_BYTES)) {
            self.write(|transaction| {
                transaction.open_table(PIECES)?.insert((position, number), piece)?;
                Ok(())
            })?;
            tokio::time::sleep(PAUSE).await;
        }
        let count = snapshot.len().div_ceil(PIECE_BYTES) as u32;
        self.write(|transaction| {
            transaction.open_table(MARKS)?.insert("snapshot", position)?;
            // An attempt that was cut short may have got further.
            Ok(transaction.open_table(PIECES)?.retain_in((position, count).., |_, _| false)?)
        })?;
        self.littered.store(true, Relaxed);
        Ok(())
    }
}

/// One process has the file to itself, so no other history can take the place of its own.
fn at(position: u64) -> Mark {
    Mark { position, entry_id: 0 }
}

/// Removes about `bytes` of what the snapshot has made needless, and says whether more may be left.
fn sweep(transaction: &WriteTransaction, bytes: usize) -> Result<bool, redb::Error> {
    let snapshot = recorded(&transaction.open_table(MARKS)?, "snapshot")?;
    let (mut entries, mut pieces) =
        (transaction.open_table(ENTRIES)?, transaction.open_table(PIECES)?);
    let mut swept = 0;
    while swept <= bytes {
        swept += if entries.first()?.is_some_and(|(key, _)| key.value() <= snapshot) {
            entries.pop_first()?.map_or(0, |(_, entry)| entry.value().len())
        } else if pieces.first()?.is_some_and(|(key, _)| key.value().0 < snapshot) {
            pieces.pop_first()?.map_or(0, |(_, piece)| piece.value().len())
        } else {
            return Ok(false);
        };
    }
    Ok(true)
}

/// The file gets its name only when it is whole. So one that will not open is damaged, and never
/// merely new.
fn create(folder: &Path, path: &Path) -> Result<(), redb::Error> {
    std::fs::create_dir_all(folder)?;
    let draft = path.with_extension("new");
    File::create(&draft)?;
    commit(&Database::create(&draft)?, create_tables)?;
    std::fs::rename(&draft, path)?;
    #[cfg(unix)]
    File::open(folder)?.sync_all()?;
    Ok(())
}

fn create_tables(transaction: &WriteTransaction) -> Result<(), redb::Error> {
    transaction.open_table(ENTRIES)?;
    transaction.open_table(PIECES)?;
    transaction.open_table(MARKS)?;
    Ok(())
}

fn open(open_database: &OpenDatabase) -> Result<Database, redb::Error> {
    let mut builder = Database::builder();
    Ok(open_database(builder.set_cache_size(CACHE_BYTES).set_check_integrity_on_open(true))?)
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

fn recorded(marks: &impl ReadableTable<&'static str, u64>, name: &str) -> Result<u64, redb::Error> {
    Ok(marks.get(name)?.map_or(0, |mark| mark.value()))
}

/// On some kinds of damage, redb panics.
fn guarded<T>(job: impl FnOnce() -> Result<T, redb::Error>) -> Result<T, Fault> {
    let result = catch_unwind(AssertUnwindSafe(job));
    let result = result.map_err(|_| Fault::damaged("its pages make no sense"))?;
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

#[cfg(test)]
mod tests {
    use redb::ReadableTableMetadata;

    use super::*;

    #[tokio::test]
    async fn what_a_snapshot_replaces_goes_bit_by_bit_and_nothing_else_does() {
        let folder = tempfile::tempdir().unwrap();
        let log = DiskLog::open(folder.path()).await.unwrap();
        let append = async |count| {
            for _ in 0..count {
                log.append(vec![7; 1000].into()).await.unwrap();
            }
        };
        let entries_and_pieces = || {
            let count = |transaction: &WriteTransaction| {
                Ok([
                    transaction.open_table(ENTRIES)?.len()?,
                    transaction.open_table(PIECES)?.len()?,
                ])
            };
            log.write(count).unwrap()
        };
        let snapshot = |pieces| Bytes::from(vec![pieces as u8; pieces * PIECE_BYTES]);

        append(20).await;
        log.compact(10, snapshot(3)).await.unwrap();
        assert_eq!(entries_and_pieces(), [20, 3]);
        // With no entry between two snapshots, the second sweeps up after the first.
        log.compact(19, snapshot(2)).await.unwrap();
        assert_eq!(entries_and_pieces(), [10, 5]);
        append(1).await;
        assert_eq!(entries_and_pieces(), [8, 5]);
        append(9).await;
        assert_eq!(entries_and_pieces(), [11, 2]);
        assert!(log.entry(20).await.unwrap().is_some());
        assert_eq!(log.snapshot().await.unwrap(), Some(snapshot(2)));

        log.compact(19, snapshot(1)).await.unwrap();
        assert_eq!(log.snapshot().await.unwrap(), Some(snapshot(1)));
    }
}
