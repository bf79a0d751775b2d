//! Answers to `GetMap` and `SyncMap`, already in their compressed form.
//!
//! Every changed tile goes out to every vehicle. Here it is compressed once, and each answer is
//! spliced together from such pieces. To the caller it is an ordinary gzipped message.

mod gzip;
mod layer;
mod part;
mod recent;
mod splice;
mod wanted;

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;
use radioway_proto::{MapChange, Tile, v1};
use radioway_runtime::Workers;
use tonic::Status;

use self::gzip::{Deflater, Piece};
pub(crate) use self::layer::{AcceptsGzip, Messages, Spliced};
pub(crate) use self::part::part_of;
use self::recent::Recent;
pub(crate) use self::splice::Part;
pub(crate) use self::wanted::{Question, Wanted};
use crate::effort::Effort;
use crate::refusal::Refusal;
use crate::shared_site::SharedSite;
use crate::site::Site;
use crate::turns::Turns;

#[derive(Clone, Default)]
pub(crate) struct Downloads {
    /// The piece that was last made of each tile, by the tile's number.
    pieces: Arc<Mutex<HashMap<usize, Stamped<Arc<Piece>>>>>,
    recent: Arc<Mutex<Recent>>,
    /// For the answers that may be large.
    pub(crate) turns: Turns,
}

/// With the version in which the tile last changed.
type Stamped<T> = (v1::MapVersion, T);

/// All that an answer needs from the site, so that the site's lock is not held any longer.
struct DownloadInputs {
    /// Without its tiles.
    change: MapChange,
    ready: Vec<Arc<Piece>>,
    /// The tiles whose piece is missing or out of date, by their numbers.
    stale: Vec<(usize, Stamped<Tile>)>,
}

/// Within these, an answer is a slight effort.
const FEW_TILES_OR_RECORDS: usize = 320;
const FEW_STALE_TILES: usize = 4;

impl Downloads {
    pub(crate) async fn answer(
        &self,
        question: Question,
        shared_site: &Arc<SharedSite>,
        workers: &Workers,
    ) -> Result<Messages, Status> {
        let is_shared = question.wanted.is_all();
        let since = question.since;
        let version = shared_site.summary().version;
        if is_shared && let Some(messages) = self.recent.lock().get(since, version) {
            return Ok(messages);
        }
        let this = self.clone();
        let gather_if_slight = move |site: &Site| {
            let is_slight = question.is_slight(site, FEW_TILES_OR_RECORDS);
            (is_slight.then(|| this.gather(&question, site)).transpose(), question, this)
        };
        let (inputs, question, this) = shared_site.glance(workers, gather_if_slight).await?;
        let (effort, turn) = match &inputs {
            Ok(Some(inputs)) if inputs.stale.len() <= FEW_STALE_TILES => (Effort::Slight, None),
            Ok(None) => (Effort::Heavy, Some(self.turns.take().await)),
            _ => (Effort::Heavy, None),
        };
        let shared_site = Arc::clone(shared_site);
        let finish = move || {
            let inputs = inputs?.map_or_else(|| this.gather(&question, &shared_site.read()), Ok)?;
            let version = inputs.change.version;
            let messages = this.finish(inputs);
            if is_shared {
                this.recent.lock().insert(since, version, &messages);
            }
            Ok::<_, Refusal>(messages)
        };
        Ok(effort.spend(workers, finish).await??.in_turn(turn))
    }

    fn gather(&self, question: &Question, site: &Site) -> Result<DownloadInputs, Refusal> {
        let (change, tiles) = question.outline(site)?;
        let mut ready = Vec::new();
        let mut stale = Vec::new();
        for tile in tiles {
            let changed = v1::MapVersion { number: tile.version, ..change.version };
            let last_made = self.pieces.lock().get(&tile.number).cloned();
            match last_made {
                Some((version, piece)) if version == changed => ready.push(piece),
                _ => stale.push((tile.number, (changed, tile.cut()))),
            }
        }
        Ok(DownloadInputs { change, ready, stale })
    }

    fn finish(&self, DownloadInputs { change, mut ready, stale }: DownloadInputs) -> Messages {
        let mut deflater = Deflater::default();
        for (number, (changed, tile)) in stale {
            let piece = Arc::new(splice::piece_of(&tile, &mut deflater));
            self.pieces.lock().insert(number, (changed, Arc::clone(&piece)));
            ready.push(piece);
        }
        splice::messages(change, &ready, &mut deflater)
    }
}
