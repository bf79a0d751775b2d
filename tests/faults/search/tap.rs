//! Reads a vehicle's calls at its own end of the network, and tells the model of them.

use std::io::Read;

use bytes::Bytes;
use prost::Message;
use radioway_proto::v1;
use radioway_traffic::{Instructions, Report};

use crate::model::{SharedModel, UploadId};
use crate::schedule::Caller;

/// What is remembered of a call until its answer comes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tap {
    sent_ms: u64,
    call: Call,
}

#[derive(Debug, Clone, Copy)]
enum Call {
    Registration,
    Upload(UploadId),
    Report { vehicle: usize },
    Other,
}

/// A flag for compression, and the length.
const PREFIX_BYTES: usize = 5;

impl Tap {
    pub(crate) fn on_request(
        caller: Caller,
        request: &http::Request<Bytes>,
        model: &SharedModel,
        sent_ms: u64,
    ) -> Self {
        let Caller::Vehicle(vehicle) = caller else { return Self { sent_ms, call: Call::Other } };
        let upload = |upload: v1::UploadObservationsRequest| {
            let id = UploadId { vehicle, boot_id: upload.boot_id, sequence: upload.sequence };
            model.lock().uploads.note_sent(id, upload.readings());
            Call::Upload(id)
        };
        let body = request.body();
        let call = match request.uri().path().rsplit('/').next() {
            Some("RegisterVehicle") => Call::Registration,
            Some("UploadObservations") => upload(first_message(body).unwrap()),
            Some("SyncMap") => {
                upload(first_message::<v1::SyncMapRequest>(body).unwrap().upload.unwrap())
            }
            Some("ReportProgress") => {
                let request: v1::ReportProgressRequest = first_message(body).unwrap();
                let report = Report::try_from(request.report.unwrap()).unwrap();
                model.lock().grants.note_report(vehicle, &report);
                Call::Report { vehicle }
            }
            _ => Call::Other,
        };
        Self { sent_ms, call }
    }

    /// Ages and coordination's time are off by as long as their messages take.
    pub(crate) fn on_arrival(self, model: &SharedModel) {
        if matches!(self.call, Call::Registration | Call::Upload(_)) {
            let model = &mut *model.lock();
            model.scans.note_delay(model.script.now_ms() - self.sent_ms);
        }
    }

    /// A refusal has no message. The first message of any other answer to an upload acknowledges it.
    pub(crate) fn on_answer(self, body: &[u8], model: &SharedModel) {
        if body.is_empty() {
            return;
        }
        self.on_arrival(model);
        let model = &mut *model.lock();
        match self.call {
            Call::Upload(id) if !model.script.may_undo(self.sent_ms) => {
                model.uploads.note_acknowledged(id, model.script.now_ms());
            }
            Call::Report { vehicle } => {
                let response: v1::ReportProgressResponse = first_message(body).unwrap();
                let grant = Instructions::try_from(response).unwrap().grant;
                let checked =
                    model.grants.note_answer(vehicle, grant, self.sent_ms, model.script.now_ms());
                model.record(checked);
            }
            _ => {}
        }
    }
}

fn first_message<M: Message + Default>(body: &[u8]) -> Option<M> {
    let (&[is_compressed, length @ ..], rest) = body.split_first_chunk::<PREFIX_BYTES>()?;
    let message = rest.get(..u32::from_be_bytes(length) as usize)?;
    if is_compressed == 0 {
        return M::decode(message).ok();
    }
    let mut plain = Vec::new();
    flate2::bufread::GzDecoder::new(message).read_to_end(&mut plain).ok()?;
    M::decode(plain.as_slice()).ok()
}
