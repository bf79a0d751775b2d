//! The log as a JetStream stream, with snapshots in an object store. NATS does the consensus.
//!
//! Entries are read one by one from the stream's leader. Unlike a consumer, that has no state that
//! could be lost with a server.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use async_nats::jetstream::message::StreamMessage;
use async_nats::jetstream::object_store::ObjectInfo;
use async_nats::jetstream::stream::{self, RawMessageErrorKind, Stream};
use async_nats::jetstream::{self, Context, ErrorCode};
use async_nats::{HeaderMap, Subject};
use bytes::Bytes;
use parking_lot::Mutex;

use super::nats_objects::Objects;
use super::{Fault, Log, Mark, NatsAddress};

pub(super) struct NatsLog {
    jetstream: Context,
    subject: Subject,
    stream: Stream,
    objects: Objects,
    /// The last entry when it was last looked at, with the nanosecond at which NATS stored it.
    known_end: Mutex<Option<(Mark, i128)>>,
    /// How often in a row the log's end could not be read.
    failures: AtomicU32,
}

/// An entry that is too large for a message is an object, which this header names.
const OBJECT_HEADER: &str = "Radioway-Object";
const ID_HEADER: &str = "Radioway-Entry";
const FAILURES_TO_MOVE: u32 = 3;
const REQUEST_TIME: Duration = Duration::from_secs(2);
pub(super) const LISTING_TIME: Duration = Duration::from_secs(5);
pub(super) const TRANSFER_TIME: Duration = Duration::from_secs(30);
/// Chunks get their object, and an object gets its entry, within [`TRANSFER_TIME`] or never.
const ORPHAN_AGE: Duration = Duration::from_secs(600);
/// The room that a message keeps for its headers.
const HEADER_BYTES: usize = 1024;
const LEAST_MAX_PAYLOAD: usize = 4096;

impl NatsLog {
    pub(super) async fn open(address: &NatsAddress) -> Result<Self, Fault> {
        let client = within(TRANSFER_TIME, address.connect(REQUEST_TIME)).await?;
        let is_cluster = client.server_info().cluster.is_some();
        let num_replicas = address.replicas.unwrap_or(if is_cluster { 3 } else { 1 });
        let mut jetstream = jetstream::new(client);
        jetstream.set_timeout(REQUEST_TIME);

        let name = format!("radioway-{}", address.site);
        let subject = format!("radioway.{}.log", address.site);
        let subjects = vec![subject.clone()];
        let config =
            stream::Config { name: name.clone(), subjects, num_replicas, ..Default::default() };
        let log = Self {
            stream: within(LISTING_TIME, jetstream.get_or_create_stream(config)).await?,
            objects: Objects::open(&jetstream, name, num_replicas).await?,
            jetstream,
            subject: subject.into(),
            known_end: None.into(),
            failures: 0.into(),
        };
        log.max_message_bytes().map(|_| log)
    }

    /// Each server has its own limit, and the client may have moved to another.
    fn max_message_bytes(&self) -> Result<usize, Fault> {
        match self.jetstream.client().server_info().max_payload {
            bytes @ ..LEAST_MAX_PAYLOAD => Err(Fault::Unavailable(format!(
                "its max_payload is {bytes} bytes; set it to at least {LEAST_MAX_PAYLOAD}"
            ))),
            bytes => Ok(bytes.min(1 << 20) - HEADER_BYTES),
        }
    }

    async fn put(&self, prefix: &str, bytes: &[u8]) -> Result<ObjectInfo, Fault> {
        self.objects.put(prefix, bytes, self.max_message_bytes()?).await
    }

    async fn message(&self, position: u64) -> Result<Option<StreamMessage>, Fault> {
        match self.stream.get_raw_message(position).await {
            Ok(message) => Ok(Some(message)),
            Err(error) if error.kind() == RawMessageErrorKind::NoMessageFound => Ok(None),
            Err(error) => Err(Fault::unavailable(error)),
        }
    }

    /// The position of the last entry, and the nanosecond at which NATS stored it.
    async fn last_stored(&self) -> Result<(u64, i128), Fault> {
        let info = within(REQUEST_TIME, async {
            self.stream.get_info().await.map_err(|error| match is_stream_gone(&error) {
                true => "its stream is gone. Put it back, or restart a replica to begin a new one"
                    .into(),
                false => error.to_string(),
            })
        });
        let info = info.await?;
        // A server that has lost touch with the others answers from its own copy.
        if info.cluster.is_some_and(|cluster| cluster.leader.is_none()) {
            return Err(Fault::unavailable("the stream has no leader"));
        }
        Ok((info.state.last_sequence, info.state.last_timestamp.unix_timestamp_nanos()))
    }
}

#[tonic::async_trait]
impl Log for NatsLog {
    fn is_shared(&self) -> bool {
        true
    }

    async fn append(&self, mut entry: Bytes) -> Result<Mark, Fault> {
        let entry_id = rand::random_range(1..=u64::MAX);
        let mut headers = HeaderMap::new();
        headers.insert(ID_HEADER, entry_id.to_string());
        if entry.len() > self.max_message_bytes()? {
            headers
                .insert(OBJECT_HEADER, self.put("entry", &std::mem::take(&mut entry)).await?.name);
        }
        let sent = self.jetstream.publish_with_headers(self.subject.clone(), headers, entry);
        let position = within(REQUEST_TIME, within(REQUEST_TIME, sent).await?).await?.sequence;
        Ok(Mark { position, entry_id })
    }

    /// An idle replica asks many times a second, so the entry itself is read only when it is new.
    async fn end(&self) -> Result<Mark, Fault> {
        let last = self.last_stored().await;
        if last.is_ok() {
            self.failures.store(0, Relaxed);
        } else if (self.failures.fetch_add(1, Relaxed) + 1).is_multiple_of(FAILURES_TO_MOVE) {
            // A server without a leader still answers pings, so the client would stay with it.
            drop(within(REQUEST_TIME, self.jetstream.client().force_reconnect()).await);
        }
        let (position, stored_ns) = last?;
        let known = *self.known_end.lock();
        let end = match known {
            _ if position == 0 => Mark::default(),
            Some((end, known_ns)) if (end.position, known_ns) == (position, stored_ns) => end,
            _ => self.mark(position).await?.unwrap_or(Mark { position, entry_id: 0 }),
        };
        *self.known_end.lock() = Some((end, stored_ns));
        Ok(end)
    }

    async fn entry(&self, position: u64) -> Result<Option<(Mark, Bytes)>, Fault> {
        let Some(message) = self.message(position).await? else { return Ok(None) };
        let mark = mark_of(&message);
        Ok(match message.headers.get(OBJECT_HEADER) {
            Some(name) => self.objects.get(name.as_str()).await?.map(|entry| (mark, entry)),
            None => Some((mark, message.payload)),
        })
    }

    async fn mark(&self, position: u64) -> Result<Option<Mark>, Fault> {
        Ok(self.message(position).await?.as_ref().map(mark_of))
    }

    async fn snapshot(&self) -> Result<Option<Bytes>, Fault> {
        let objects = self.objects.list().await?;
        match objects.iter().filter_map(|object| Some((position_of(object)?, &object.name))).max() {
            Some((_, name)) => self.objects.get(name).await,
            None => Ok(None),
        }
    }

    /// The snapshot before stays, with the log since, for replicas that are a moment behind.
    async fn compact(&self, position: u64, snapshot: Bytes) -> Result<(), Fault> {
        let objects = self.objects.list().await?;
        let before = objects.iter().filter_map(position_of).max().unwrap_or(0);
        if before >= position {
            return Ok(());
        }
        let saved = self.put(&format!("snapshot-{position}"), &snapshot).await?;
        if before > 0 {
            within(LISTING_TIME, self.stream.purge().sequence(before + 1)).await?;
        }
        let is_needless = |object: &&ObjectInfo| match position_of(object) {
            Some(position) => position < before,
            None => object
                .modified
                .zip(saved.modified)
                .is_some_and(|(then, now)| then + ORPHAN_AGE < now),
        };
        // Another replica may have been quicker at either.
        for object in objects.iter().filter(is_needless) {
            if let Err(fault) = self.objects.delete(&object.name).await {
                tracing::debug!(%fault, object = object.name, "not deleted");
            }
        }
        if let Err(fault) = self.objects.delete_loose_chunks(&saved, ORPHAN_AGE).await {
            tracing::debug!(%fault, "loose chunks were not deleted");
        }
        Ok(())
    }
}

fn mark_of(message: &StreamMessage) -> Mark {
    let entry_id = message.headers.get(ID_HEADER).and_then(|id| id.as_str().parse().ok());
    Mark { position: message.sequence, entry_id: entry_id.unwrap_or(0) }
}

fn is_stream_gone(error: &dyn std::error::Error) -> bool {
    let cause = error.source().and_then(|cause| cause.downcast_ref::<jetstream::Error>());
    cause.is_some_and(|cause| cause.error_code() == ErrorCode::STREAM_NOT_FOUND)
}

fn position_of(snapshot: &ObjectInfo) -> Option<u64> {
    snapshot.name.strip_prefix("snapshot-")?.split_once('-')?.0.parse().ok()
}

pub(super) async fn within<T, E: std::fmt::Display>(
    time: Duration,
    request: impl IntoFuture<Output = Result<T, E>>,
) -> Result<T, Fault> {
    let late = |_| Fault::unavailable(format!("no answer within {time:?}"));
    tokio::time::timeout(time, request).await.map_err(late)?.map_err(Fault::unavailable)
}
