//! Samples pass through DDS as bytes, so that one reader can be decoded in more than one way.

use std::convert::Infallible;

use rustdds::RepresentationIdentifier;
use rustdds::bytes::Bytes;
use rustdds::no_key::{Decode, DefaultDecoder, DeserializerAdapter, SerializerAdapter};
use rustdds::serialization::{deserialize_from_cdr_with_rep_id, to_writer_with_rep_id};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// A message in CDR.
#[derive(Debug, Clone)]
pub(super) struct Payload {
    bytes: Bytes,
    encoding: RepresentationIdentifier,
}

/// Hands a payload to DDS, and takes one from it, as it is.
#[derive(Clone)]
pub(super) struct Verbatim;

impl Payload {
    pub(super) fn encode(message: &impl Serialize) -> Result<Self, String> {
        let encoding = Verbatim::output_encoding();
        let mut bytes = Vec::new();
        to_writer_with_rep_id(&mut bytes, message, encoding).map_err(|error| error.to_string())?;
        Ok(Self { bytes: bytes.into(), encoding })
    }

    /// Reads as much as `T` has fields for, and ignores the rest.
    pub(super) fn decode<T: DeserializeOwned>(&self) -> Result<T, String> {
        let decoded = deserialize_from_cdr_with_rep_id(&self.bytes, self.encoding);
        decoded.map(|(message, _)| message).map_err(|error| error.to_string())
    }
}

impl SerializerAdapter<Payload> for Verbatim {
    type Error = Infallible;

    fn output_encoding() -> RepresentationIdentifier {
        RepresentationIdentifier::CDR_LE
    }

    fn to_bytes(payload: &Payload) -> Result<Bytes, Infallible> {
        Ok(payload.bytes.clone())
    }
}

impl DeserializerAdapter<Payload> for Verbatim {
    type Error = Infallible;
    type Decoded = Payload;

    fn supported_encodings() -> &'static [RepresentationIdentifier] {
        &[RepresentationIdentifier::CDR_LE, RepresentationIdentifier::CDR_BE]
    }

    fn transform_decoded(payload: Payload) -> Payload {
        payload
    }
}

impl DefaultDecoder<Payload> for Verbatim {
    type Decoder = Self;
    const DECODER: Self = Self;
}

impl Decode<'_, Payload> for Verbatim {
    type Error = Infallible;

    fn decode_bytes(
        self,
        bytes: &[u8],
        encoding: RepresentationIdentifier,
    ) -> Result<Payload, Infallible> {
        Ok(Payload { bytes: Bytes::copy_from_slice(bytes), encoding })
    }
}

#[cfg(test)]
mod tests {
    use radioway_ros::msg;

    use super::*;

    #[test]
    fn a_message_that_is_cut_short_anywhere_is_an_error() {
        let header = msg::Header::new(msg::Time::default(), "laser");
        let scan = msg::LaserScan { header, ranges: vec![1.0; 5], ..Default::default() };
        let whole = Payload::encode(&scan).unwrap();
        assert_eq!(whole.decode(), Ok(scan));
        for length in 0..whole.bytes.len() {
            let part = Payload { bytes: whole.bytes.slice(..length), ..whole };
            assert!(part.decode::<msg::LaserScan>().is_err(), "{length} bytes");
        }
    }

    #[test]
    fn a_list_that_claims_four_billion_items_is_an_error() {
        assert!(Payload::encode(&u32::MAX).unwrap().decode::<msg::TfMessage>().is_err());
    }
}
