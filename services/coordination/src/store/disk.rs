//! The log in one redb file. Every call blocks its thread while it reads or writes.

use std::fs::File;
use std::io::ErrorKind;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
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

pub(super) struct DiskLog {
    path: PathBuf,
    /// After a failed write, redb must be opened anew.
    database: Mutex<Option<Database>>,
}

impl DiskLog {
    pub(super) async fn open(folder: &Path) -> Result<Self, Fault> {
        let (path, started) = (folder.join(FILE_NAME), Instant::now());
        guarded(|| if path.try_exists()? { Ok(()) } else { create(folder, &path) })?;
        loop {
            let opened = guarded(|| match open(&path) {
                Err(redb::Error::DatabaseAlreadyOpen) if started.elapsed() < LOCK_TIME => Ok(None),
                result => result.map(Some),
            });
            match opened? {
                None => tokio::time::sleep(Duration::from_millis(20)).await,
                database => return Ok(Self { path, database: Mutex::new(database) }),
            }
        }
    }

    fn with<T>(&self, job: impl FnOnce(&Database) -> Result<T, redb::Error>) -> Result<T, Fault> {
        guarded(|| {
            let mut kept = self.database.lock();
            let database = kept.take().map_or_else(|| open(&self.path), Ok)?;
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

    async fn append(&self, entry: Bytes) -> Result<u64, Fault> {
        self.write(|transaction| {
            let mut marks = transaction.open_table(MARKS)?;
            let position = mark(&marks, "end")? + 1;
            marks.insert("end", position)?;
            transaction.open_table(ENTRIES)?.insert(position, &*entry)?;
            Ok(position)
        })
    }

    async fn end(&self) -> Result<u64, Fault> {
        self.with(|database| mark(&database.begin_read()?.open_table(MARKS)?, "end"))
    }

    async fn entry(&self, position: u64) -> Result<Option<Bytes>, Fault> {
        self.with(|database| {
            let entries = database.begin_read()?.open_table(ENTRIES)?;
            Ok(entries.get(position)?.map(|entry| Bytes::copy_from_slice(entry.value())))
        })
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
    }

    async fn compact(&self, position: u64, snapshot: Bytes) -> Result<(), Fault> {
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
            Ok(transaction
                .open_table(PIECES)?
                .retain(|key, _| key.0 == position && key.1 < count)?)
        })?;
        let trim = |transaction: &WriteTransaction| {
            let mut entries = transaction.open_table(ENTRIES)?;
            let first = entries.first()?.map_or(position, |(first, _)| first.value());
            let last = position.min(first + ENTRIES_PER_STEP);
            entries.retain_in(..=last, |_, _| false)?;
            Ok(last < position)
        };
        while self.write(trim)? {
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
    let mut builder = Database::builder();
    Ok(builder.set_cache_size(CACHE_BYTES).set_check_integrity_on_open(true).open(path)?)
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
