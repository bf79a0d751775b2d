//! Translates between the wire and the [`Site`].

use std::sync::Arc;

use parking_lot::Mutex;
use radioway_grid::Point;
use radioway_proto::v1::coordination_service_server::CoordinationService;
use radioway_proto::{MapChange, v1};
use radioway_runtime::Context;
use tokio::sync::watch;
use tonic::codegen::BoxStream;
use tonic::{Request, Response, Status};

use crate::command::Command;
use crate::refusal::Refusal;
use crate::site::{Applied, Site};

#[derive(Clone)]
pub(crate) struct Service {
    site: Arc<Mutex<Site>>,
    /// Wakes followers. Each works out for itself what it has missed, so nothing queues up.
    version: watch::Sender<v1::MapVersion>,
    context: Context,
}

type Answer<T> = Result<Response<T>, Status>;

impl Service {
    pub(crate) fn new(site: Site, context: Context) -> Self {
        Self {
            version: watch::Sender::new(site.version()),
            site: Arc::new(Mutex::new(site)),
            context,
        }
    }

    /// Runs `job` on a worker thread, where it may wait for the lock and take its time.
    async fn with_site<T: Send + 'static>(
        &self,
        job: impl FnOnce(&Mutex<Site>) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Status> {
        let site = Arc::clone(&self.site);
        Ok(self.context.workers.run(move || job(&site)).await??)
    }

    async fn apply(
        &self,
        check: impl FnOnce(&Mutex<Site>) -> Result<Command, Refusal> + Send + 'static,
    ) -> Result<Applied, Status> {
        // Ages count from the moment of arrival, and not from the end of any wait for a worker.
        let (now_ms, version) = (self.context.clock.now_ms(), self.version.clone());
        self.with_site(move |site| {
            let command = check(site)?;
            let mut site = site.lock();
            let applied = site.apply(&command, now_ms)?;
            version.send_if_modified(|version| {
                std::mem::replace(version, applied.version) != applied.version
            });
            Ok(applied)
        })
        .await
    }

    /// The next change for a follower. `None` while there is no map.
    async fn change_since(
        &self,
        since: Option<v1::MapVersion>,
    ) -> Result<Option<MapChange>, Status> {
        self.with_site(move |site| Ok(site.lock().change_since(since).ok())).await
    }
}

#[tonic::async_trait]
impl CoordinationService for Service {
    async fn register_vehicle(
        &self,
        request: Request<v1::RegisterVehicleRequest>,
    ) -> Answer<v1::RegisterVehicleResponse> {
        self.apply(|_| Ok(Command::register(request.into_inner())?)).await?;
        let (frame, fusion) = self
            .with_site(|site| {
                let site = site.lock();
                Ok((site.frame()?, site.fusion()))
            })
            .await?;
        let fusion_rule = v1::FusionRule::from(fusion).into();
        Ok(Response::new(v1::RegisterVehicleResponse { frame: Some(frame.into()), fusion_rule }))
    }

    async fn upload_observations(
        &self,
        request: Request<v1::UploadObservationsRequest>,
    ) -> Answer<v1::UploadObservationsResponse> {
        let request = request.into_inner();
        let check = |site: &Mutex<Site>| {
            // Where there is no map, nobody has registered.
            let frame = site
                .lock()
                .frame()
                .map_err(|_| Refusal::UnknownVehicle(request.vehicle_id.clone()))?;
            Ok(Command::upload(request, &frame)?)
        };
        let Applied { version, took_effect } = self.apply(check).await?;
        Ok(Response::new(v1::UploadObservationsResponse {
            map_version: Some(version),
            duplicate: !took_effect,
        }))
    }

    async fn get_map(
        &self,
        request: Request<v1::GetMapRequest>,
    ) -> Answer<BoxStream<v1::GetMapResponse>> {
        let change = self.change_since(request.into_inner().since).await?.ok_or(Refusal::NoMap)?;
        let parts =
            change.into_parts().map(|update| Ok(v1::GetMapResponse { update: Some(update) }));
        Ok(Response::new(Box::pin(tokio_stream::iter(parts))))
    }

    async fn watch_map(
        &self,
        request: Request<v1::WatchMapRequest>,
    ) -> Answer<BoxStream<v1::WatchMapResponse>> {
        let (service, mut since) = (self.clone(), request.into_inner().since);
        let mut versions = self.version.subscribe();
        Ok(Response::new(Box::pin(async_stream::try_stream! {
            loop {
                if let Some(change) = service.change_since(since).await? {
                    since = Some(change.version);
                    for update in change.into_parts() {
                        yield v1::WatchMapResponse { update: Some(update) };
                    }
                }
                tokio::select! {
                    biased;
                    () = service.context.draining() => Err(Refusal::Draining),
                    _ = versions.changed() => Ok(()),
                }?;
            }
        })))
    }

    async fn claim_target(
        &self,
        request: Request<v1::ClaimTargetRequest>,
    ) -> Answer<v1::ClaimTargetResponse> {
        let applied = self.apply(|_| Ok(Command::claim(request.into_inner())?)).await?;
        Ok(Response::new(v1::ClaimTargetResponse { granted: applied.took_effect }))
    }

    async fn list_claims(
        &self,
        _: Request<v1::ListClaimsRequest>,
    ) -> Answer<v1::ListClaimsResponse> {
        let now_ms = self.context.clock.now_ms();
        let claim = |(id, target, left_ms): (&str, Point, u64)| v1::Claim {
            vehicle_id: id.into(),
            target: Some(target.into()),
            remaining_s: left_ms as f64 / 1e3,
        };
        let claims = self
            .with_site(move |site| Ok(site.lock().fleet().claims(now_ms).map(claim).collect()))
            .await?;
        Ok(Response::new(v1::ListClaimsResponse { claims }))
    }

    async fn get_fleet(&self, _: Request<v1::GetFleetRequest>) -> Answer<v1::GetFleetResponse> {
        let now_ms = self.context.clock.now_ms();
        let vehicles = self.with_site(move |site| Ok(site.lock().fleet().states(now_ms))).await?;
        Ok(Response::new(v1::GetFleetResponse { vehicles }))
    }

    async fn set_access_points(
        &self,
        request: Request<v1::SetAccessPointsRequest>,
    ) -> Answer<v1::SetAccessPointsResponse> {
        let applied = self.apply(|_| Ok(Command::set_access_points(request.into_inner())?)).await?;
        Ok(Response::new(v1::SetAccessPointsResponse { map_version: Some(applied.version) }))
    }
}
