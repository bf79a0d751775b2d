//! The Protobuf codec of every generated client and server.
//!
//! Two bytes on the wire can stand for a nested message of two hundred in memory, so a limit on a
//! request's bytes does not limit what decoding allocates. This codec counts first.

use std::marker::PhantomData;

use prost::bytes::Buf;
use prost::encoding::{DecodeContext, WireType, decode_key, decode_varint, skip_field};
use prost::{Message, Name};
use radioway_grid::InvalidValue;
use tonic::Status;
use tonic::codec::{BufferSettings, DecodeBuf};
use tonic_prost::ProstEncoder;

/// The most messages inside one request, at any depth. The fullest valid upload has 210,000.
const MAX_NESTED: usize = 1 << 19;

pub(crate) struct Codec<Out, In>(PhantomData<(Out, In)>);

pub(crate) struct Decoder<In>(PhantomData<In>);

impl<Out, In> Default for Codec<Out, In> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<Out, In> tonic::codec::Codec for Codec<Out, In>
where
    Out: Message + 'static,
    In: Name + Default + 'static,
{
    type Encode = Out;
    type Decode = In;
    type Encoder = ProstEncoder<Out>;
    type Decoder = Decoder<In>;

    fn encoder(&mut self) -> Self::Encoder {
        ProstEncoder::new(BufferSettings::default())
    }

    fn decoder(&mut self) -> Self::Decoder {
        Decoder(PhantomData)
    }
}

impl<In: Name + Default> tonic::codec::Decoder for Decoder<In> {
    type Item = In;
    type Error = Status;

    fn decode(&mut self, bytes: &mut DecodeBuf<'_>) -> Result<Option<In>, Status> {
        // The buffer is in one piece, and numbers decode much faster from a plain slice.
        let (whole, mut allowance) = (bytes.chunk(), MAX_NESTED);
        let message = if In::NAME.ends_with("Request") {
            count(In::NAME, whole, &mut allowance)
                .map_err(|error| Status::invalid_argument(error.to_string()))?;
            In::decode(whole).map_err(|error| Status::invalid_argument(error.to_string()))?
        } else {
            In::decode(whole).map_err(|error| Status::internal(error.to_string()))?
        };
        bytes.advance(bytes.remaining());
        Ok(Some(message))
    }
}

/// Takes the messages inside `bytes` off `allowance`. It stops at the first malformed byte, and
/// leaves it to prost to stop there too and say why. No message of the API contains itself.
fn count(message: &str, mut bytes: &[u8], allowance: &mut usize) -> Result<(), InvalidValue> {
    let fields = nested_fields(message);
    while let Ok((number, wire_type)) = decode_key(&mut bytes) {
        let nested = fields.iter().find(|field| field.0 == number);
        let (Some(&(_, name, kind)), WireType::LengthDelimited) = (nested, wire_type) else {
            match skip_field(wire_type, number, &mut bytes, DecodeContext::default()) {
                Ok(()) => continue,
                Err(_) => break,
            }
        };
        let length = decode_varint(&mut bytes).map_or(usize::MAX, |length| length as usize);
        let Some(inner) = bytes.split_off(..length) else { break };
        *allowance = allowance.checked_sub(1).ok_or_else(|| {
            InvalidValue::new(name, format!("takes the request past {MAX_NESTED} nested messages"))
        })?;
        count(kind, inner, allowance).map_err(|error| error.within(name))?;
    }
    Ok(())
}

/// The number, name and type of each field of a message that holds messages.
fn nested_fields(message: &str) -> &'static [(u32, &'static str, &'static str)] {
    include!(concat!(env!("OUT_DIR"), "/nested_fields.rs"))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::v1;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(6), ..Default::default() })]

        #[test]
        fn every_nested_message_is_counted(samples in 0..40_usize, observations in 0..40_usize) {
            let sample = v1::LinkSample { position: Some(Default::default()), ..Default::default() };
            let request = v1::UploadObservationsRequest {
                vehicle_id: "\u{22}\u{0}".into(),
                link_samples: vec![sample; samples],
                observations: vec![Default::default(); observations],
                ..Default::default()
            };
            let mut allowance = 1000;
            count("UploadObservationsRequest", &request.encode_to_vec(), &mut allowance).unwrap();
            prop_assert_eq!(1000 - allowance, 2 * samples + observations);
        }

        #[test]
        fn no_bytes_count_as_more_messages_than_fit_in_them(bytes in prop::collection::vec(prop_oneof![0..60_u8, any::<u8>()], 0..60)) {
            prop_assert!(count("UploadObservationsRequest", &bytes, &mut (bytes.len() / 2)).is_ok());
        }
    }
}
