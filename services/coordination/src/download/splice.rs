//! Puts a change and the pieces of its tiles together as gRPC messages.

use std::sync::Arc;

use prost::Message;
use prost::encoding::{WireType, encode_key, encode_varint};
use radioway_proto::{MapChange, Tile, v1};

use super::Messages;
use super::gzip::{self, Deflater, Piece};

/// Link records are mostly digits that do not repeat, so only many are worth compressing.
const PLAIN_BYTES: usize = 16 << 10;
const UPDATE_FIELD: u32 = 1;

/// A message that has a [`v1::MapUpdate`] as its [`UPDATE_FIELD`]. The same bytes serve for any.
pub(crate) trait Part: Message + 'static {
    fn of(update: v1::MapUpdate) -> Self;
}

impl Part for v1::GetMapResponse {
    fn of(update: v1::MapUpdate) -> Self {
        Self { update: Some(update) }
    }
}

impl Part for v1::SyncMapResponse {
    fn of(update: v1::MapUpdate) -> Self {
        Self { update: Some(update), ..Self::default() }
    }
}

impl Messages {
    /// The same, with a short message before them.
    pub(crate) fn after(self, first: Option<impl Part>) -> Self {
        let Some(first) = first else { return self };
        let mut messages = Vec::new();
        add_prefixed(&mut messages, &first.encode_to_vec(), false);
        messages.extend_from_slice(&self.bytes);
        self.with(messages)
    }
}

/// `tile` as a field of a [`v1::MapUpdate`].
pub(super) fn piece_of(tile: &Tile, deflater: &mut Deflater) -> Piece {
    let field = v1::MapUpdate { tiles: vec![tile.into()], ..Default::default() };
    deflater.piece(&field.encode_to_vec())
}

/// `change`, with `tiles` added to it.
pub(super) fn messages(
    change: MapChange,
    tiles: &[Arc<Piece>],
    deflater: &mut Deflater,
) -> Messages {
    let mut bare = MapChange::new(change.version, change.frame, change.snapshot).into_parts();
    let bare = bare.next().unwrap_or_default();
    let (mut parts, mut tiles) =
        (change.into_parts().peekable(), tiles.chunks(MapChange::TILES_PER_PART));
    let (mut messages, mut last) = (Vec::new(), false);
    while !last {
        let part = parts.next().unwrap_or_else(|| bare.clone());
        let tiles_here = tiles.next().unwrap_or_default();
        last = parts.peek().is_none() && tiles.len() == 0;
        append(&mut messages, &v1::MapUpdate { last, ..part }, tiles_here, deflater);
    }
    Messages::new(messages)
}

/// A message's fields may come in any order, so the tiles simply follow the rest of `part`.
fn append(
    messages: &mut Vec<u8>,
    part: &v1::MapUpdate,
    tiles: &[Arc<Piece>],
    deflater: &mut Deflater,
) {
    let (fields, mut start) = (part.encode_to_vec(), Vec::new());
    let tile_bytes: usize = tiles.iter().map(|tile| tile.plain_len()).sum();
    encode_key(UPDATE_FIELD, WireType::LengthDelimited, &mut start);
    encode_varint((fields.len() + tile_bytes) as u64, &mut start);
    start.extend(fields);

    let short = start.len() <= PLAIN_BYTES;
    let compressed = !(short && tiles.is_empty());
    let body = if compressed {
        let start = if short { Piece::stored(&start) } else { deflater.piece(&start) };
        gzip::join([&start].into_iter().chain(tiles.iter().map(Arc::as_ref)))
    } else {
        start
    };
    add_prefixed(messages, &body, compressed);
}

fn add_prefixed(messages: &mut Vec<u8>, body: &[u8], compressed: bool) {
    messages.push(compressed.into());
    messages.extend((body.len() as u32).to_be_bytes());
    messages.extend(body);
}
