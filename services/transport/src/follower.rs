use std::time::Duration;

use radioway_proto::{MapAssembler, MapChange, v1};
use tonic::Streaming;

use crate::{ClientError, Connection, with_call_timeout};

/// Follows the master map through any number of broken connections.
#[derive(Debug)]
pub struct MapFollower {
    coordination: Connection,
    stream: Option<Streaming<v1::WatchMapResponse>>,
    version: Option<v1::MapVersion>,
    pause: Duration,
}

/// What happened to a [`MapFollower`].
#[derive(Debug)]
#[non_exhaustive]
pub enum Followed {
    /// It reached coordination. A change follows as soon as there is a map.
    Connected,
    /// The map changed. The first change is a snapshot.
    Changed(Box<MapChange>),
    /// It lost coordination, or failed to reach it, and will try again.
    CutOff(ClientError),
}

const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

impl MapFollower {
    /// A follower that has seen nothing yet.
    pub fn new(coordination: Connection) -> Self {
        Self { coordination, stream: None, version: None, pause: Duration::ZERO }
    }

    /// Waits for the next thing to happen.
    pub async fn next(&mut self) -> Followed {
        self.advance().await.unwrap_or_else(|error| {
            self.pause = (self.pause * 2).clamp(FIRST_PAUSE, LONGEST_PAUSE);
            Followed::CutOff(error)
        })
    }

    /// The stream is put back only after a whole change, so a dropped future loses no part of one.
    async fn advance(&mut self) -> Result<Followed, ClientError> {
        let Some(mut stream) = self.stream.take() else {
            tokio::time::sleep(self.pause).await;
            let request = v1::WatchMapRequest { since: self.version };
            let mut client = self.coordination.coordination_with_plain_requests();
            self.stream = Some(with_call_timeout(client.watch_map(request)).await?.into_inner());
            return Ok(Followed::Connected);
        };
        let mut assembler = MapAssembler::default();
        while let Some(part) = stream.message().await? {
            if let Some(change) = assembler.push(part.update.unwrap_or_default())? {
                self.stream = Some(stream);
                self.version = Some(change.version);
                self.pause = Duration::ZERO;
                return Ok(Followed::Changed(Box::new(change)));
            }
        }
        Err(ClientError::Unreachable("coordination ended the stream".into()))
    }
}
