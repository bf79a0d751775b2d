//! The client of a ROS 2 service.
//!
//! All clients of a service share its replies, so each reply names its request. Cyclone DDS puts that
//! name before the message, and the other kinds of DDS put it beside. The server's GUID tells which it is.

use std::collections::VecDeque;

use anyhow::Result;
use rustdds::{GUID, RTPSEntity, SampleIdentity, WriteOptions};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Graph, Name, Participant, Payload, Qos, Reader, Writer, take_all};

/// Each request carries a `Tag` of the caller's, which comes back with its reply.
pub(crate) struct ServiceClient<Tag> {
    name: Name,
    requests: Writer,
    replies: Reader,
    server: Option<GUID>,
    /// The sequence number of the last request, which is also the one that DDS gave it.
    sequence: i64,
    unanswered: VecDeque<(i64, Tag)>,
}

/// A reply that has yet to be decoded.
pub(crate) struct Reply {
    payload: Payload,
    has_header: bool,
}

#[derive(Serialize, Deserialize)]
struct CycloneHeader {
    client: [u8; 8],
    sequence: i64,
}

/// The first bytes of every GUID that Cyclone DDS makes.
const CYCLONE_VENDOR_ID: [u8; 2] = [0x01, 0x10];
/// Beyond this many, the oldest request is taken to be lost.
const MAX_UNANSWERED: usize = 256;

impl<Tag> ServiceClient<Tag> {
    /// `ros_type` is the service's, such as `action_msgs/srv/CancelGoal`.
    pub(crate) fn new(participant: &Participant, name: Name, ros_type: &str) -> Result<Self> {
        let request_type = format!("{ros_type}_Request");
        let reply_type = format!("{ros_type}_Response");
        Ok(Self {
            requests: participant.writer(
                &name.dds_request_topic(),
                &request_type,
                Qos::Reliable,
            )?,
            replies: participant.reader(&name.dds_reply_topic(), &reply_type, Qos::Reliable)?,
            name,
            server: None,
            sequence: 0,
            unanswered: VecDeque::new(),
        })
    }

    /// Looks for the server, and gives what tells it from any that ran before.
    pub(crate) fn find_server(&mut self, graph: &Graph) -> Option<GUID> {
        self.server = graph.server(&self.name);
        self.server
    }

    /// A request that cannot be sent is logged, and gets no reply.
    pub(crate) fn call(&mut self, request: &impl Serialize, tag: Tag) {
        match self.send(request) {
            Ok(sent) => {
                self.sequence = sent.sequence_number.into();
                if self.unanswered.len() == MAX_UNANSWERED {
                    self.unanswered.pop_front();
                }
                self.unanswered.push_back((self.sequence, tag));
            }
            Err(cause) => tracing::warn!("a request to {} was not sent: {cause}", self.name),
        }
    }

    /// The replies to this client's requests that have arrived since the last call.
    pub(crate) fn take_replies(&mut self) -> Vec<(Tag, Reply)> {
        let mut replies = Vec::new();
        for sample in take_all(&self.replies).flatten() {
            let has_header = is_cyclone(sample.writer_guid);
            let sequence = if has_header {
                let header = sample.sample.decode::<CycloneHeader>().ok();
                header.filter(|header| header.client == self.client_id()).map(|it| it.sequence)
            } else {
                let request = sample.write_options.related_sample_identity();
                let request = request.filter(|request| request.writer_guid == self.requests.guid());
                request.map(|request| request.sequence_number.into())
            };
            let index = self.unanswered.iter().position(|(asked, _)| Some(*asked) == sequence);
            if let Some((_, tag)) = index.and_then(|index| self.unanswered.remove(index)) {
                replies.push((tag, Reply { payload: sample.sample, has_header }));
            }
        }
        replies
    }

    fn send(&self, request: &impl Serialize) -> Result<SampleIdentity, String> {
        let payload = if self.server.is_some_and(is_cyclone) {
            let header = CycloneHeader { client: self.client_id(), sequence: self.sequence + 1 };
            Payload::encode(&(header, request))?
        } else {
            Payload::encode(request)?
        };
        // Fast DDS would take the GUID of our reader as an option. But RustDDS garbles the options of
        // a message that needs more than one packet, as a path does.
        let sent = self.requests.write_with_options(payload, WriteOptions::default());
        sent.map_err(|error| error.to_string())
    }

    /// The end of the writer's GUID, which begins with the vendor and is random from there.
    fn client_id(&self) -> [u8; 8] {
        let [_, _, _, _, _, _, _, _, end @ ..] = self.requests.guid().to_bytes();
        end
    }
}

impl Reply {
    /// `None` if the reply is too short for `T`.
    pub(crate) fn decode<T: DeserializeOwned>(&self) -> Option<T> {
        if self.has_header {
            self.payload.decode::<(CycloneHeader, T)>().ok().map(|(_, reply)| reply)
        } else {
            self.payload.decode().ok()
        }
    }
}

fn is_cyclone(guid: GUID) -> bool {
    guid.to_bytes().starts_with(&CYCLONE_VENDOR_ID)
}
