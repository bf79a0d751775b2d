//! The steps that calls share: reading the site, applying a command to it, uploading and downloading.

use std::sync::Arc;

use radioway_grid::InvalidValue;
use radioway_proto::{checked_id, v1};
use radioway_runtime::Context;
use tonic::codegen::BoxStream;
use tonic::{Extensions, Request, Response, Status};

use crate::audited::{Audited, audited};
use crate::command::Command;
use crate::download::{AcceptsGzip, Downloads, Part, Question};
use crate::effort::Effort;
use crate::format::entry;
use crate::journal::Journal;
use crate::judge::{Judge, Judged};
use crate::master::TileRef;
use crate::refusal::Refusal;
use crate::shared_site::SharedSite;
use crate::site::{Applied, Site};
use crate::traffic::LatestOutlooks;

#[derive(Clone)]
pub(crate) struct Service {
    pub(crate) shared_site: Arc<SharedSite>,
    /// `None` if the state is only in memory.
    pub(crate) journal: Option<Journal>,
    pub(crate) judge: Arc<Judge>,
    pub(crate) downloads: Downloads,
    pub(crate) outlooks: LatestOutlooks,
    pub(crate) context: Context,
}

pub(crate) type Answer<T> = Result<Response<T>, Status>;

/// So many tiles are a small answer even if they are not compressed.
const FEW_PLAIN_TILES: usize = 16;

impl Service {
    /// Runs `job` on a worker thread, where it may wait for the lock and take its time.
    pub(crate) async fn read<T: Send + 'static>(
        &self,
        job: impl FnOnce(&Site) -> T + Send + 'static,
    ) -> Result<T, Status> {
        let shared_site = Arc::clone(&self.shared_site);
        self.context.workers.run(move || job(&shared_site.read())).await
    }

    /// Comes before a read, so that it shows all that has been acknowledged, by whichever replica.
    pub(crate) async fn catch_up(&self) -> Result<(), Refusal> {
        match &self.journal {
            Some(journal) => journal.catch_up().await,
            None => Ok(()),
        }
    }

    pub(crate) async fn apply(
        &self,
        effort: Effort,
        check: impl FnOnce() -> Result<Command, InvalidValue> + Send + 'static,
    ) -> Result<Applied, Status> {
        Ok(self.apply_with(effort, |_| Ok((check()?, ()))).await?.0)
    }

    /// Applies what an operator asks for, and logs it with the operator's name.
    pub(crate) async fn apply_audited<T: Audited + Send + 'static>(
        &self,
        effort: Effort,
        request: Request<T>,
        check: impl FnOnce(T) -> Result<Command, InvalidValue> + Send + 'static,
    ) -> Result<Applied, Status> {
        let (audit, message) = audited(request);
        audit.run(self.apply(effort, || check(message))).await
    }

    /// `check` is given the command's time. What it gives beside the command is handed back.
    async fn apply_with<T: Send + 'static>(
        &self,
        effort: Effort,
        check: impl FnOnce(u64) -> Result<(Command, T), InvalidValue> + Send + 'static,
    ) -> Result<(Applied, T), Status> {
        // Ages count from the moment of arrival, and not from the end of any wait for a worker.
        let now_ms = self.shared_site.now_ms();
        let workers = &self.context.workers;
        let check = move || check(now_ms).map(|(command, rest)| ((command, now_ms), rest));
        let Some(journal) = &self.journal else {
            let shared_site = Arc::clone(&self.shared_site);
            let apply = move || {
                let (command, rest) = check()?;
                Ok::<_, Refusal>((shared_site.apply(&command)?, rest))
            };
            return Ok(workers.run(apply).await??);
        };
        let encode =
            move || check().map(|(command, rest)| (entry::record(&command), command, rest));
        let (record, command, rest) =
            effort.spend(workers, encode).await?.map_err(Refusal::from)?;
        Ok((journal.commit(command, record).await?, rest))
    }

    /// `locate` gives an error the path to `request` in the call's message.
    pub(crate) async fn upload(
        &self,
        request: v1::UploadObservationsRequest,
        locate: fn(InvalidValue) -> InvalidValue,
    ) -> Result<v1::UploadObservationsResponse, Status> {
        if self.shared_site.summary().frame.is_none() {
            self.catch_up().await?;
        }
        // Where there is no map, nobody has registered.
        let Some(frame) = self.shared_site.summary().frame else {
            let id = checked_id("vehicle_id", request.vehicle_id).map_err(locate);
            return Err(id.map_or_else(Refusal::from, Refusal::UnknownVehicle).into());
        };
        let effort = Effort::to_check(&request, &self.shared_site);
        let vehicle_id = request.vehicle_id.clone();
        let judge = Arc::clone(&self.judge);
        let shared_site = Arc::clone(&self.shared_site);
        let check = move |now_ms| {
            let Judged { upload, cells_held_out } =
                judge.judge(request, &frame, &shared_site, now_ms).map_err(locate)?;
            Ok((Command::Upload(upload), cells_held_out))
        };
        let (applied, cells_held_out) = self.apply_with(effort, check).await?;
        if applied.is_first_sign_of_shared_id {
            tracing::warn!(
                vehicle = vehicle_id,
                "two running vehicles use this id; give each its own"
            );
        }
        Ok(v1::UploadObservationsResponse {
            map_version: Some(applied.version),
            duplicate: !applied.took_effect,
            suspect: applied.troubles.is_suspect,
            cells_held_out,
            id_shared: applied.troubles.shares_id,
            time_ms: self.shared_site.now_ms(),
        })
    }

    /// A stream of `first`, and then of the parts of the change that is asked for.
    pub(crate) async fn download<T: Part>(
        &self,
        first: Option<T>,
        question: Question,
        extensions: &Extensions,
    ) -> Answer<BoxStream<T>> {
        if extensions.get::<AcceptsGzip>().is_some() {
            let messages =
                self.downloads.answer(question, &self.shared_site, &self.context.workers).await?;
            let mut response = Response::new(Box::pin(tokio_stream::empty()) as BoxStream<_>);
            response.extensions_mut().insert(messages.after(first));
            return Ok(response);
        }
        let answer = |question: &Question, site: &Site| {
            let (mut change, tiles) = question.outline(site)?;
            change.tiles = tiles.iter().map(TileRef::cut).collect();
            Ok::<_, Refusal>(change)
        };
        let asked = question.clone();
        let if_slight =
            move |site: &Site| asked.is_slight(site, FEW_PLAIN_TILES).then(|| answer(&asked, site));
        let (change, turn) = match self.read(if_slight).await? {
            Some(change) => (change?, None),
            None => {
                let turn = self.downloads.turns.take().await;
                (self.read(move |site| answer(&question, site)).await??, Some(turn))
            }
        };
        let in_turn = move |part| {
            let _kept_to_the_end = &turn;
            T::of(part)
        };
        let parts = first.into_iter().chain(change.into_parts().map(in_turn));
        Ok(Response::new(Box::pin(tokio_stream::iter(parts.map(Ok)))))
    }

    /// Ends when a follower had better go to another replica.
    pub(crate) async fn interrupted(&self) -> Refusal {
        tokio::select! {
            biased;
            () = self.context.draining() => Refusal::Draining,
            Some(refusal) = async { Some(self.journal.clone()?.cut_off().await) } => refusal,
        }
    }
}
