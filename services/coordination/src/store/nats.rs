//! The log as a JetStream stream, with snapshots in an object store. NATS does the consensus.
//!
//! Entries are read one by one from the stream's leader. Unlike a consumer, that has no state that
//! could be lost with a server.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use async_nats::jetstream::object_store::{self, GetErrorKind, ObjectInfo, ObjectStore};
use async_nats::jetstream::stream::{self, RawMessageErrorKind, Stream};
use async_nats::jetstream::{self, Context};
use async_nats::{HeaderMap, Subject};
use base64::Engine;
use base64::prelude::BASE64_URL_SAFE;
use bytes::Bytes;
use futures_util::{FutureExt, TryStreamExt};
use tokio::io::AsyncReadExt;

use super::{Fault, Log, NatsAddress};

pub(super) struct NatsLog {
    jetstream: Context,
    subject: Subject,
    stream: Stream,
    bucket: String,
    objects: ObjectStore,
    max_message_bytes: usize,
    /// How often in a row the log's end could not be read.
    failures: AtomicU32,
}

/// An entry that is too large for a message is an object, which this header names.
const OBJECT_HEADER: &str = "Radioway-Object";
const FAILURES_TO_MOVE: u32 = 3;
const REQUEST_TIME: Duration = Duration::from_secs(2);
const LISTING_TIME: Duration = Duration::from_secs(5);
const TRANSFER_TIME: Duration = Duration::from_secs(30);
/// An object gets its entry within seconds, or never.
const ORPHAN_AGE: Duration = Duration::from_secs(600);

impl NatsLog {
    pub(super) async fn open(address: &NatsAddress) -> Result<Self, Fault> {
        // Three unanswered pings end a connection, and the client moves to another server.
        let options = address.options().name("radioway").ping_interval(Duration::from_secs(1));
        let options = options.connection_timeout(REQUEST_TIME);
        let client = within(TRANSFER_TIME, options.connect(&address.servers)).await?;
        let server = client.server_info();
        let num_replicas = address.replicas.unwrap_or(if server.cluster.is_some() { 3 } else { 1 });
        let mut jetstream = jetstream::new(client);
        jetstream.set_timeout(REQUEST_TIME);

        let (bucket, subject) =
            (format!("radioway-{}", address.site), format!("radioway.{}.log", address.site));
        let (name, subjects) = (bucket.clone(), vec![subject.clone()]);
        let config = stream::Config { name, subjects, num_replicas, ..Default::default() };
        let stream = within(LISTING_TIME, jetstream.get_or_create_stream(config)).await?;
        let config =
            object_store::Config { bucket: bucket.clone(), num_replicas, ..Default::default() };
        let objects = match jetstream.get_object_store(&bucket).await {
            Ok(objects) => objects,
            Err(_) => within(LISTING_TIME, jetstream.create_object_store(config)).await?,
        };
        let max_message_bytes = server.max_payload.min(1 << 20).saturating_sub(1024);
        Ok(Self {
            jetstream,
            subject: subject.into(),
            stream,
            bucket,
            objects,
            max_message_bytes,
            failures: 0.into(),
        })
    }

    /// Names are never reused, so replicas that write at once cannot spoil each other's objects.
    async fn put(&self, prefix: &str, bytes: &[u8]) -> Result<ObjectInfo, Fault> {
        let name = format!("{prefix}-{:016x}", rand::random::<u64>());
        within(TRANSFER_TIME, self.objects.put(name.as_str(), &mut &*bytes)).await
    }

    /// `None` if it has been deleted.
    async fn get(&self, name: &str) -> Result<Option<Bytes>, Fault> {
        let found = self.objects.get(name).map(|found| match found {
            Err(error) if error.kind() == GetErrorKind::NotFound => Ok(None),
            found => found.map(Some),
        });
        let Some(mut object) = within(LISTING_TIME, found).await? else { return Ok(None) };
        let mut bytes = Vec::new();
        within(TRANSFER_TIME, object.read_to_end(&mut bytes)).await?;
        Ok(Some(bytes.into()))
    }

    async fn list(&self) -> Result<Vec<ObjectInfo>, Fault> {
        within(LISTING_TIME, within(LISTING_TIME, self.objects.list()).await?.try_collect()).await
    }

    /// Deletes an object, and then the marker that NATS would keep in its place for ever.
    async fn delete(&self, name: &str) -> Result<(), Fault> {
        within(LISTING_TIME, self.objects.delete(name)).await?;
        let behind = self.jetstream.get_stream_no_info(format!("OBJ_{}", self.bucket));
        let marker = format!("$O.{}.M.{}", self.bucket, BASE64_URL_SAFE.encode(name));
        within(LISTING_TIME, within(LISTING_TIME, behind).await?.purge().filter(marker))
            .await
            .map(drop)
    }
}

#[tonic::async_trait]
impl Log for NatsLog {
    fn is_shared(&self) -> bool {
        true
    }

    async fn append(&self, mut entry: Bytes) -> Result<u64, Fault> {
        let mut headers = HeaderMap::new();
        if entry.len() > self.max_message_bytes {
            headers
                .insert(OBJECT_HEADER, self.put("entry", &std::mem::take(&mut entry)).await?.name);
        }
        let sent = self.jetstream.publish_with_headers(self.subject.clone(), headers, entry);
        Ok(within(REQUEST_TIME, within(REQUEST_TIME, sent).await?).await?.sequence)
    }

    async fn end(&self) -> Result<u64, Fault> {
        let end = within(REQUEST_TIME, self.stream.get_info()).await.and_then(|info| {
            // A server that has lost touch with the others answers from its own copy.
            match info.cluster.is_some_and(|cluster| cluster.leader.is_none()) {
                true => Err(Fault::unavailable("the stream has no leader")),
                false => Ok(info.state.last_sequence),
            }
        });
        if end.is_ok() {
            self.failures.store(0, Relaxed);
        } else if (self.failures.fetch_add(1, Relaxed) + 1).is_multiple_of(FAILURES_TO_MOVE) {
            // Such a server still answers pings, so the client would stay with it.
            drop(within(REQUEST_TIME, self.jetstream.client().force_reconnect()).await);
        }
        end
    }

    async fn entry(&self, position: u64) -> Result<Option<Bytes>, Fault> {
        match self.stream.get_raw_message(position).await {
            Ok(message) => match message.headers.get(OBJECT_HEADER) {
                Some(name) => self.get(name.as_str()).await,
                None => Ok(Some(message.payload)),
            },
            Err(error) if error.kind() == RawMessageErrorKind::NoMessageFound => Ok(None),
            Err(error) => Err(Fault::unavailable(error)),
        }
    }

    async fn snapshot(&self) -> Result<Option<Bytes>, Fault> {
        let objects = self.list().await?;
        match objects.iter().filter_map(|object| Some((position_of(object)?, &object.name))).max() {
            Some((_, name)) => self.get(name).await,
            None => Ok(None),
        }
    }

    /// The snapshot before stays, with the log since, for replicas that are a moment behind.
    async fn compact(&self, position: u64, snapshot: Bytes) -> Result<(), Fault> {
        let objects = self.list().await?;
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
        for object in objects.iter().filter(is_needless) {
            // Another replica may have been quicker.
            if let Err(fault) = self.delete(&object.name).await {
                tracing::debug!(%fault, object = object.name, "not deleted");
            }
        }
        Ok(())
    }
}

fn position_of(snapshot: &ObjectInfo) -> Option<u64> {
    snapshot.name.strip_prefix("snapshot-")?.split_once('-')?.0.parse().ok()
}

async fn within<T, E: std::fmt::Display>(
    time: Duration,
    request: impl IntoFuture<Output = Result<T, E>>,
) -> Result<T, Fault> {
    let late = |_| Fault::unavailable(format!("no answer within {time:?}"));
    tokio::time::timeout(time, request).await.map_err(late)?.map_err(Fault::unavailable)
}
