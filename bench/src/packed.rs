//! Uploads that are compressed beforehand. Each real vehicle does that on its own computer, and
//! here a whole fleet would do it on the server's cores. The server gets the same message.

use std::io::Write;

use anyhow::Result;
use flate2::write::DeflateEncoder;
use flate2::{Compression, Crc};
use http_body_util::Full;
use prost::Message;
use prost::bytes::Bytes;
use radioway_client::Connection;
use tonic::body::Body;
use tower::ServiceExt;

/// The start of a deflate stream, which more blocks may follow.
pub(crate) struct Packed {
    blocks: Vec<u8>,
    crc: Crc,
}

const GZIP_HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255];
const LAST_BLOCK_UNCOMPRESSED: u8 = 1;

impl Packed {
    pub(crate) fn new(request: &impl Message) -> Result<Self> {
        let (bytes, mut crc) = (request.encode_to_vec(), Crc::new());
        crc.update(&bytes);
        let mut packer = DeflateEncoder::new(Vec::new(), Compression::default());
        packer.write_all(&bytes)?;
        Ok(Self { blocks: packer.flush_finish()?, crc })
    }

    /// A connection that sends this in place of any request. The fields of `rest` are added, as
    /// Protobuf merges messages that follow each other.
    pub(crate) fn with(&self, rest: &impl Message, over: &Connection) -> Result<Connection> {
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

        let body = Full::new(Bytes::from(frame));
        let replace = move |request: http::Request<Body>| request.map(|_| Body::new(body.clone()));
        Ok(Connection::in_process(over.clone().map_request(replace)))
    }
}
