//! Answers to `GetMap` and `SyncMap`, already in their compressed form.
//!
//! Every changed tile goes out to every vehicle. Here it is compressed once, and each answer is
//! spliced together from such pieces. To the caller it is an ordinary gzipped message.

mod gzip;
mod layer;
mod part;
mod recent;
mod splice;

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
use crate::effort::Effort;
use crate::refusal::Refusal;
use crate::shared_site::SharedSite;
use crate::site::Site;

#[derive(Clone, Default)]
pub(crate) struct Downloads {
    /// The piece that was last made of each tile, by the tile's number.
    pieces: Arc<Mutex<HashMap<usize, Stamped<Arc<Piece>>>>>,
    recent: Arc<Mutex<Recent>>,
}

/// With the version in which the tile last changed.
type Stamped<T> = (v1::MapVersion, T);

/// All that an answer needs from the site, so that the site's lock is not held any longer.
struct DownloadInputs {
    since: Option<v1::MapVersion>,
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
    /// The change from `since` to now.
    pub(crate) async fn since(
        &self,
        since: Option<v1::MapVersion>,
        shared_site: &Arc<SharedSite>,
        workers: &Workers,
    ) -> Result<Messages, Status> {
        if let Some(messages) = self.recent.lock().get(since, shared_site.summary().version) {
            return Ok(messages);
        }
        let at_once = (shared_site.try_read())
            .filter(|site| site.has_few_changes_since(since, FEW_TILES_OR_RECORDS))
            .map(|site| self.gather(since, &site));
        let this = self.clone();
        let Some(inputs) = at_once.transpose()? else {
            let shared_site = Arc::clone(shared_site);
            let answer = move || {
                let inputs = this.gather(since, &shared_site.read());
                inputs.map(|inputs| this.finish(inputs))
            };
            return Ok(workers.run(answer).await??);
        };
        let few = inputs.stale.len() <= FEW_STALE_TILES;
        let effort = if few { Effort::Slight } else { Effort::Heavy };
        effort.spend(workers, move || this.finish(inputs)).await
    }

    fn gather(
        &self,
        since: Option<v1::MapVersion>,
        site: &Site,
    ) -> Result<DownloadInputs, Refusal> {
        let (change, tiles) = site.outline_since(since)?;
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
        Ok(DownloadInputs { since, change, ready, stale })
    }

    fn finish(
        &self,
        DownloadInputs { since, change, mut ready, stale }: DownloadInputs,
    ) -> Messages {
        let mut deflater = Deflater::default();
        for (number, (changed, tile)) in stale {
            let piece = Arc::new(splice::piece_of(&tile, &mut deflater));
            self.pieces.lock().insert(number, (changed, Arc::clone(&piece)));
            ready.push(piece);
        }
        let version = change.version;
        let messages = splice::messages(change, &ready, &mut deflater);
        self.recent.lock().insert(since, version, &messages);
        messages
    }
}
