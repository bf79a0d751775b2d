//! A file under the real embedded store. Only what has been synced is sure to outlast a power cut.

use std::io::{self, ErrorKind};
use std::sync::Arc;

use parking_lot::Mutex;
use radioway_coordination::simulated::Medium;
use rand::RngExt;
use redb::BackendError;

use crate::process::Process;
use crate::schedule::Fault;
use crate::script::{Event, Script};

#[derive(Debug, Clone)]
pub(crate) struct Disk {
    script: Arc<Script>,
    file: Arc<Mutex<File>>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct File {
    /// What a read gives.
    bytes: Vec<u8>,
    /// What each write since the last sync has replaced, by offset. The latest is last.
    replaced: Vec<(usize, Vec<u8>)>,
    /// Tells the writes of one millisecond apart.
    writes: u64,
}

/// The file as one process has it open.
#[derive(Debug)]
struct Handle {
    disk: Disk,
    process: Process,
}

/// A disk writes a sector whole or not at all.
const SECTOR_BYTES: usize = 512;

impl Disk {
    pub(crate) fn new(script: &Arc<Script>) -> Self {
        Self { script: Arc::clone(script), file: Arc::default() }
    }

    pub(crate) fn medium_for(&self, process: &Process) -> Medium {
        let (disk, process) = (self.clone(), process.clone());
        Medium::Disk(Arc::new(move |builder| {
            builder.create_with_backend(Handle { disk: disk.clone(), process: process.clone() })
        }))
    }

    pub(crate) fn copy(&self) -> File {
        File { replaced: Vec::new(), ..self.file.lock().clone() }
    }

    pub(crate) fn put_back(&self, copy: File) {
        *self.file.lock() = copy;
    }

    /// Each sector that has been written since the last sync keeps any one of its contents since.
    pub(crate) fn cut_power(&self) {
        let File { bytes, replaced, .. } = &mut *self.file.lock();
        let mut rng = self.script.rng("power cut");
        for (offset, old) in replaced.drain(..).rev() {
            let sectors = bytes.get_mut(offset..).unwrap_or_default().chunks_mut(SECTOR_BYTES);
            let mut is_torn = false;
            for (sector, old) in sectors.zip(old.chunks(SECTOR_BYTES)).filter(|_| rng.random()) {
                sector[..old.len()].copy_from_slice(old);
                is_torn = true;
            }
            if is_torn {
                self.script.count(Event::TornWrite);
            }
        }
    }
}

impl Handle {
    /// Makes a change of `sectors` sectors, or as many of them as come before a fault.
    fn change(
        &self,
        sectors: usize,
        needs_room: bool,
        change: impl FnOnce(&mut File, usize),
    ) -> Result<(), BackendError> {
        if !self.process.is_alive() {
            return Err(io::Error::from(ErrorKind::BrokenPipe).into());
        }
        let script = &self.disk.script;
        let file = &mut *self.disk.file.lock();
        file.writes += 1;
        let rng = || script.rng(file.writes);
        let percent = script.failing_percent();
        let error = if !self.process.survives_write() {
            ErrorKind::BrokenPipe
        } else if needs_room && script.has(Fault::FullDisk) {
            script.count(Event::WriteToFullDisk);
            ErrorKind::StorageFull
        } else if percent > 0 && rng().random_ratio(percent, 100) {
            script.count(Event::FailedWrite);
            ErrorKind::Other
        } else {
            change(file, sectors);
            return Ok(());
        };
        let done = script.rng((file.writes, "part")).random_range(0..=sectors);
        if 0 < done && done < sectors {
            script.count(Event::TornWrite);
        }
        change(file, done);
        Err(io::Error::from(error).into())
    }
}

impl redb::StorageBackend for Handle {
    fn len(&self) -> Result<u64, BackendError> {
        Ok(self.disk.file.lock().bytes.len() as u64)
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        let file = self.disk.file.lock();
        let bytes = file.bytes.get(offset as usize..offset as usize + out.len());
        out.copy_from_slice(bytes.ok_or(io::Error::from(ErrorKind::UnexpectedEof))?);
        Ok(())
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        let length = length as usize;
        let grows = length as u64 > self.len()?;
        self.change(1, grows, |file, done| {
            if done > 0 {
                file.bytes.truncate(length);
                // Without optimisation, `resize` would write byte by byte.
                file.bytes.extend_from_slice(&vec![0; length - file.bytes.len()]);
            }
        })
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        self.change(1, false, |file, done| {
            if done > 0 {
                file.replaced.clear();
            }
        })
    }

    /// Any write may need room, as in a sparse file or on a file system that copies on write.
    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        let offset = offset as usize;
        self.change(data.len().div_ceil(SECTOR_BYTES), true, |file, sectors| {
            let data = &data[..data.len().min(sectors * SECTOR_BYTES)];
            let place = &mut file.bytes[offset..offset + data.len()];
            file.replaced.push((offset, place.to_vec()));
            place.copy_from_slice(data);
        })
    }
}
