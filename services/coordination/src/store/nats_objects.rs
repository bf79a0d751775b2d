//! Snapshots and large entries in NATS's object store, which cuts each into chunks.

use std::collections::HashSet;
use std::time::Duration;

use async_nats::jetstream::Context;
use async_nats::jetstream::object_store::{
    self, GetErrorKind, ObjectInfo, ObjectMetadata, ObjectStore,
};
use async_nats::jetstream::stream::Stream;
use base64::Engine;
use base64::prelude::BASE64_URL_SAFE;
use bytes::Bytes;
use futures_util::{FutureExt, TryStreamExt};
use tokio::io::AsyncReadExt;

use super::Fault;
use super::nats::{LISTING_TIME, TRANSFER_TIME, within};

pub(super) struct Objects {
    bucket: String,
    store: ObjectStore,
    /// The stream that NATS keeps the bucket in.
    stream: Stream<()>,
}

const MAX_CHUNK_BYTES: usize = 128 << 10;

impl Objects {
    pub(super) async fn open(
        jetstream: &Context,
        bucket: String,
        num_replicas: usize,
    ) -> Result<Self, Fault> {
        let config =
            object_store::Config { bucket: bucket.clone(), num_replicas, ..Default::default() };
        let store = match jetstream.get_object_store(&bucket).await {
            Ok(store) => store,
            Err(_) => within(LISTING_TIME, jetstream.create_object_store(config)).await?,
        };
        let stream =
            within(LISTING_TIME, jetstream.get_stream_no_info(format!("OBJ_{bucket}"))).await?;
        Ok(Self { bucket, store, stream })
    }

    /// Names are never reused, so replicas that write at once cannot spoil each other's objects.
    pub(super) async fn put(
        &self,
        prefix: &str,
        mut bytes: &[u8],
        max_message_bytes: usize,
    ) -> Result<ObjectInfo, Fault> {
        let metadata = ObjectMetadata {
            name: format!("{prefix}-{:016x}", rand::random::<u64>()),
            chunk_size: Some(MAX_CHUNK_BYTES.min(max_message_bytes)),
            ..Default::default()
        };
        within(TRANSFER_TIME, self.store.put(metadata, &mut bytes)).await
    }

    /// `None` if it has been deleted.
    pub(super) async fn get(&self, name: &str) -> Result<Option<Bytes>, Fault> {
        let found = self.store.get(name).map(|found| match found {
            Err(error) if error.kind() == GetErrorKind::NotFound => Ok(None),
            found => found.map(Some),
        });
        let Some(mut object) = within(LISTING_TIME, found).await? else { return Ok(None) };
        let mut bytes = Vec::new();
        within(TRANSFER_TIME, object.read_to_end(&mut bytes)).await?;
        Ok(Some(bytes.into()))
    }

    pub(super) async fn list(&self) -> Result<Vec<ObjectInfo>, Fault> {
        within(LISTING_TIME, within(LISTING_TIME, self.store.list()).await?.try_collect()).await
    }

    /// Deletes an object, and then the marker that NATS would keep in its place for ever.
    pub(super) async fn delete(&self, name: &str) -> Result<(), Fault> {
        within(LISTING_TIME, self.store.delete(name)).await?;
        self.purge(format!("$O.{}.M.{}", self.bucket, BASE64_URL_SAFE.encode(name))).await
    }

    /// Deletes the chunks that a failed put has left, if they are older than `newest` by `least_age`.
    /// `newest` must have been put just now: a list that lacks it is out of date, and proves nothing.
    pub(super) async fn delete_loose_chunks(
        &self,
        newest: &ObjectInfo,
        least_age: Duration,
    ) -> Result<(), Fault> {
        let chunks_of = |nuid: &str| format!("$O.{}.C.{nuid}", self.bucket);
        let in_use: HashSet<_> =
            self.list().await?.iter().map(|object| chunks_of(&object.nuid)).collect();
        if !in_use.contains(&chunks_of(&newest.nuid)) {
            return Ok(());
        }
        let written = async |subject: &str| {
            let last = self.stream.get_last_raw_message_by_subject(subject);
            within(LISTING_TIME, last).await.map(|chunk| chunk.time)
        };
        let now = written(&chunks_of(&newest.nuid)).await?;
        let subjects = within(LISTING_TIME, self.stream.info_with_subjects(chunks_of(">"))).await?;
        let subjects: Vec<(String, usize)> = within(LISTING_TIME, subjects.try_collect()).await?;
        for (subject, _) in subjects {
            if !in_use.contains(&subject) && written(&subject).await? + least_age < now {
                self.purge(subject).await?;
            }
        }
        Ok(())
    }

    async fn purge(&self, subject: String) -> Result<(), Fault> {
        within(LISTING_TIME, self.stream.purge().filter(subject)).await.map(drop)
    }
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader};
    use std::process::{Child, Command, Stdio};

    use super::*;

    struct Server(Child);

    impl Drop for Server {
        fn drop(&mut self) {
            self.0.kill().and_then(|()| self.0.wait()).unwrap();
        }
    }

    #[tokio::test]
    #[ignore = "needs nats-server"]
    async fn only_the_old_chunks_of_a_failed_put_are_deleted() {
        let folder = tempfile::tempdir().unwrap();
        let mut command = Command::new("nats-server");
        command.args(["-a", "127.0.0.1", "-p", "-1", "-js", "-sd"]).arg(folder.path());
        let mut server = Server(command.stderr(Stdio::piped()).spawn().unwrap());
        let mut lines = BufReader::new(server.0.stderr.take().unwrap()).lines().map(Result::unwrap);
        let address =
            lines.find_map(|line| Some(line.split_once("client connections on ")?.1.to_owned()));
        let jetstream =
            async_nats::jetstream::new(async_nats::connect(address.unwrap()).await.unwrap());

        let objects = Objects::open(&jetstream, "test".into(), 1).await.unwrap();
        let whole = objects.put("whole", &[1; 3000], 1000).await.unwrap();
        jetstream.publish("$O.test.C.loose", "chunk".into()).await.unwrap().await.unwrap();
        let newest = objects.put("newest", &[2], 1000).await.unwrap();
        let has_loose = async || {
            objects.stream.get_last_raw_message_by_subject("$O.test.C.loose").await.is_ok()
        };

        objects.delete_loose_chunks(&newest, Duration::from_secs(600)).await.unwrap();
        assert!(has_loose().await, "its put may still be under way");
        objects.delete_loose_chunks(&newest, Duration::ZERO).await.unwrap();
        assert!(!has_loose().await);
        assert_eq!(objects.get(&whole.name).await.unwrap().unwrap(), [1; 3000][..]);
    }
}
