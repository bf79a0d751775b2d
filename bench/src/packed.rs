//! Uploads that are compressed beforehand. Each real vehicle does that on its own computer, and
//! here a whole fleet would do it on the server's cores. The server gets the same message.

use std::io::Write;

use anyhow::{Result, ensure};
use flate2::write::DeflateEncoder;
use flate2::{Compression, Crc};
use http_body_util::{BodyExt, Full};
use prost::Message;
use prost::bytes::Bytes;
use radioway_client::Connection;
use radioway_proto::v1::UploadObservationsRequest;
use tower::ServiceExt;

/// The start of a deflate stream, which more blocks may follow.
pub(crate) struct Packed {
    blocks: Vec<u8>,
    crc: Crc,
}

const GZIP_HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255];
const LAST_BLOCK_UNCOMPRESSED: u8 = 1;

impl Packed {
    pub(crate) fn new(upload: &UploadObservationsRequest) -> Result<Self> {
        let (bytes, mut crc) = (upload.encode_to_vec(), Crc::new());
        crc.update(&bytes);
        let mut packer = DeflateEncoder::new(Vec::new(), Compression::default());
        packer.write_all(&bytes)?;
        Ok(Self { blocks: packer.flush_finish()?, crc })
    }

    /// Uploads it with the fields of `rest`, as Protobuf merges messages that follow each other.
    pub(crate) async fn send(
        &self,
        rest: &UploadObservationsRequest,
        to: &Connection,
    ) -> Result<()> {
        let (rest, mut crc) = (rest.encode_to_vec(), Crc::new());
        crc.combine(&self.crc);
        crc.update(&rest);
        let length = u16::try_from(rest.len())?;
        let block = [
            &[LAST_BLOCK_UNCOMPRESSED][..],
            &length.to_le_bytes(),
            &(!length).to_le_bytes(),
            &rest,
        ]
        .concat();
        let gzip = [
            &GZIP_HEADER[..],
            &self.blocks,
            &block,
            &crc.sum().to_le_bytes(),
            &crc.amount().to_le_bytes(),
        ]
        .concat();
        let frame = [&[1][..], &u32::try_from(gzip.len())?.to_be_bytes(), &gzip].concat();

        let request = http::Request::post("/radioway.v1.CoordinationService/UploadObservations")
            .header("content-type", "application/grpc")
            .header("grpc-encoding", "gzip")
            .header("grpc-accept-encoding", "gzip")
            .body(tonic::body::Body::new(Full::new(Bytes::from(frame))))?;
        let (head, body) = to.clone().oneshot(request).await?.into_parts();
        let body = body.collect().await?;
        let status = body.trailers().unwrap_or(&head.headers);
        ensure!(status.get("grpc-status").is_some_and(|code| code == "0"), "refused: {status:?}");
        Ok(())
    }
}
