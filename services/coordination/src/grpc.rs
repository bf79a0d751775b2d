//! Translates between the wire and the [`Site`].

use std::convert::identity;

use radioway_grid::{InvalidValue, Point};
use radioway_proto::v1::coordination_service_server::CoordinationService;
use radioway_proto::{MapAssembler, v1};
use radioway_runtime::{Audit, check_acts_as};
use tonic::codegen::BoxStream;
use tonic::{Request, Response, Streaming};

use crate::audited::audited;
use crate::command::Command;
use crate::download::{Question, Wanted, part_of};
use crate::effort::Effort;
use crate::refusal::Refusal;
use crate::service::{Answer, Service};
use crate::site::Site;
use crate::traffic::{TrafficCommand, station_messages};

/// The time until the first walls of an empty map have settled.
const NEW_MAP_MS: u64 = 1_200_000;

#[tonic::async_trait]
impl CoordinationService for Service {
    async fn register_vehicle(
        &self,
        request: Request<v1::RegisterVehicleRequest>,
    ) -> Answer<v1::RegisterVehicleResponse> {
        check_acts_as(&request, &request.get_ref().vehicle_id)?;
        self.apply(Effort::Slight, || Command::register(request.into_inner())).await?;
        let read = |site: &Site| (site.frame(), site.fusion, site.began_empty_ms);
        let (frame, fusion, began_empty_ms) = self.read(read).await?;
        let time_ms = self.shared_site.now_ms();
        Ok(Response::new(v1::RegisterVehicleResponse {
            frame: Some(frame?.into()),
            fusion_rule: v1::FusionRule::from(fusion).into(),
            plain_fusion: self.judge.is_plain,
            map_is_new: began_empty_ms.is_some_and(|ms| time_ms.saturating_sub(ms) < NEW_MAP_MS),
            map_began_empty: began_empty_ms.is_some(),
            time_ms,
        }))
    }

    async fn upload_observations(
        &self,
        request: Request<v1::UploadObservationsRequest>,
    ) -> Answer<v1::UploadObservationsResponse> {
        check_acts_as(&request, &request.get_ref().vehicle_id)?;
        let mut response = Response::new(self.upload(request.into_inner(), identity).await?);
        // Setting up gzip would cost more than the rest of so small an answer.
        response.disable_compression();
        Ok(response)
    }

    async fn get_map(
        &self,
        request: Request<v1::GetMapRequest>,
    ) -> Answer<BoxStream<v1::GetMapResponse>> {
        self.catch_up().await?;
        let question = Question { since: request.get_ref().since, wanted: Wanted::default() };
        self.download(None, question, request.extensions()).await
    }

    async fn get_map_part(
        &self,
        request: Request<v1::GetMapPartRequest>,
    ) -> Answer<v1::GetMapPartResponse> {
        self.catch_up().await?;
        let request = request.into_inner();
        Ok(Response::new(self.read(move |site| part_of(site, &request)).await??))
    }

    async fn sync_map(
        &self,
        mut request: Request<v1::SyncMapRequest>,
    ) -> Answer<BoxStream<v1::SyncMapResponse>> {
        let missing = || Refusal::from(InvalidValue::new("upload", "is required"));
        let upload = request.get_mut().upload.take().ok_or_else(missing)?;
        check_acts_as(&request, &upload.vehicle_id)?;
        let vehicle_id = upload.vehicle_id.clone();
        let wanted = std::mem::take(&mut request.get_mut().wanted);
        if self.shared_site.summary().frame.is_none() {
            self.catch_up().await?;
        }
        // Where there is no map, the upload is refused.
        let wanted = self.shared_site.summary().frame.map(|frame| Wanted::check(wanted, &frame));
        let wanted = wanted.transpose().map_err(Refusal::from)?.unwrap_or_default();
        // A commit reads the log up to its own entry, so there is no more to catch up on.
        let acknowledgement = Some(self.upload(upload, |error| error.within("upload")).await?);
        // While the site is busy, the vehicle makes do with the last list.
        let now_ms = self.shared_site.now_ms();
        let nearby =
            self.shared_site.try_read().and_then(|site| site.fleet.nearby(&vehicle_id, now_ms));
        let first = v1::SyncMapResponse {
            acknowledgement,
            nearby,
            only_wanted: !wanted.is_all(),
            update: None,
        };
        let question = Question { since: request.get_ref().since, wanted };
        self.download(Some(first), question, request.extensions()).await
    }

    async fn watch_map(
        &self,
        request: Request<v1::WatchMapRequest>,
    ) -> Answer<BoxStream<v1::WatchMapResponse>> {
        let service = self.clone();
        let mut since = request.into_inner().since;
        self.catch_up().await?;
        let mut versions = self.shared_site.subscribe();
        Ok(Response::new(Box::pin(async_stream::try_stream! {
            loop {
                if let Ok(change) = service.read(move |site| site.change_since(since)).await? {
                    since = Some(change.version);
                    for update in change.into_parts() {
                        yield v1::WatchMapResponse { update: Some(update) };
                    }
                }
                tokio::select! {
                    biased;
                    refusal = service.interrupted() => Err(refusal),
                    _ = versions.changed() => Ok(()),
                }?;
            }
        })))
    }

    async fn claim_target(
        &self,
        request: Request<v1::ClaimTargetRequest>,
    ) -> Answer<v1::ClaimTargetResponse> {
        check_acts_as(&request, &request.get_ref().vehicle_id)?;
        let applied = self.apply(Effort::Slight, || Command::claim(request.into_inner())).await?;
        Ok(Response::new(v1::ClaimTargetResponse { granted: applied.took_effect }))
    }

    async fn list_claims(
        &self,
        _: Request<v1::ListClaimsRequest>,
    ) -> Answer<v1::ListClaimsResponse> {
        self.catch_up().await?;
        let now_ms = self.shared_site.now_ms();
        let claim = |(id, target, left_ms): (&str, Point, u64)| v1::Claim {
            vehicle_id: id.into(),
            target: Some(target.into()),
            remaining_s: left_ms as f64 / 1e3,
        };
        let claims = self.read(move |site| site.fleet.claims(now_ms).map(claim).collect()).await?;
        Ok(Response::new(v1::ListClaimsResponse { claims }))
    }

    async fn get_fleet(&self, _: Request<v1::GetFleetRequest>) -> Answer<v1::GetFleetResponse> {
        self.catch_up().await?;
        let now_ms = self.shared_site.now_ms();
        let vehicles = self.read(move |site| site.fleet.states(&site.traffic, now_ms)).await?;
        Ok(Response::new(v1::GetFleetResponse { vehicles }))
    }

    async fn trust_vehicle(
        &self,
        request: Request<v1::TrustVehicleRequest>,
    ) -> Answer<v1::TrustVehicleResponse> {
        self.apply_audited(Effort::Slight, request, Command::trust).await?;
        Ok(Response::new(v1::TrustVehicleResponse {}))
    }

    async fn hold_vehicle(
        &self,
        request: Request<v1::HoldVehicleRequest>,
    ) -> Answer<v1::HoldVehicleResponse> {
        self.apply_audited(Effort::Slight, request, Command::hold).await?;
        Ok(Response::new(v1::HoldVehicleResponse {}))
    }

    async fn remove_vehicle(
        &self,
        request: Request<v1::RemoveVehicleRequest>,
    ) -> Answer<v1::RemoveVehicleResponse> {
        self.apply_audited(Effort::Slight, request, Command::remove).await?;
        Ok(Response::new(v1::RemoveVehicleResponse {}))
    }

    async fn set_access_points(
        &self,
        request: Request<v1::SetAccessPointsRequest>,
    ) -> Answer<v1::SetAccessPointsResponse> {
        let applied =
            self.apply_audited(Effort::Heavy, request, Command::replace_access_points).await?;
        Ok(Response::new(v1::SetAccessPointsResponse { map_version: Some(applied.version) }))
    }

    async fn set_zone(&self, request: Request<v1::SetZoneRequest>) -> Answer<v1::SetZoneResponse> {
        self.catch_up().await?;
        let frame = self.shared_site.summary().frame.ok_or(Refusal::NoMap)?;
        self.apply_audited(Effort::Heavy, request, move |message| {
            Command::set_zone(message, &frame)
        })
        .await?;
        Ok(Response::new(v1::SetZoneResponse {}))
    }

    async fn remove_zone(
        &self,
        request: Request<v1::RemoveZoneRequest>,
    ) -> Answer<v1::RemoveZoneResponse> {
        self.apply_audited(Effort::Slight, request, Command::remove_zone).await?;
        Ok(Response::new(v1::RemoveZoneResponse {}))
    }

    async fn list_zones(&self, _: Request<v1::ListZonesRequest>) -> Answer<v1::ListZonesResponse> {
        self.catch_up().await?;
        let zones = self.read(|site| Some((&site.zones.zones).into())).await?;
        Ok(Response::new(v1::ListZonesResponse { zones }))
    }

    async fn import_map(
        &self,
        request: Request<Streaming<v1::ImportMapRequest>>,
    ) -> Answer<v1::ImportMapResponse> {
        let audit = Audit::of_call(&request, "replace the master map".into());
        let mut parts = request.into_inner();
        let mut assembler = MapAssembler::default();
        let snapshot = loop {
            let unfinished = || InvalidValue::new("update.last", "must be set in the last part");
            let part = parts.message().await?.ok_or_else(unfinished).map_err(Refusal::from)?;
            let update = v1::MapUpdate {
                version: Some(Default::default()),
                ..part.update.unwrap_or_default()
            };
            let whole =
                assembler.push(update).map_err(|error| Refusal::from(error.within("update")));
            if let Some(snapshot) = whole? {
                break snapshot;
            }
        };
        let now_ms = self.shared_site.now_ms();
        let applied =
            audit.run(self.apply(Effort::Heavy, move || Command::import(snapshot, now_ms))).await?;
        Ok(Response::new(v1::ImportMapResponse { map_version: Some(applied.version) }))
    }

    async fn add_orders(
        &self,
        request: Request<v1::AddOrdersRequest>,
    ) -> Answer<v1::AddOrdersResponse> {
        let (audit, request) = audited(request);
        let orders = audit.run(self.queue_orders(request)).await?;
        Ok(Response::new(v1::AddOrdersResponse { orders }))
    }

    async fn list_orders(
        &self,
        _: Request<v1::ListOrdersRequest>,
    ) -> Answer<v1::ListOrdersResponse> {
        Ok(Response::new(v1::ListOrdersResponse { orders: self.orders().await? }))
    }

    async fn watch_orders(
        &self,
        request: Request<v1::WatchOrdersRequest>,
    ) -> Answer<BoxStream<v1::WatchOrdersResponse>> {
        self.changes_of_orders(request.get_ref().after_revision).await.map(Response::new)
    }

    async fn cancel_order(
        &self,
        request: Request<v1::CancelOrderRequest>,
    ) -> Answer<v1::CancelOrderResponse> {
        let check = |message| TrafficCommand::cancel(message).map(Command::Traffic);
        self.apply_audited(Effort::Slight, request, check).await?;
        Ok(Response::new(v1::CancelOrderResponse {}))
    }

    async fn set_stations(
        &self,
        request: Request<v1::SetStationsRequest>,
    ) -> Answer<v1::SetStationsResponse> {
        let check = |message: v1::SetStationsRequest| {
            let stations = TrafficCommand::stations_of(message.stations)?;
            Ok(Command::Traffic(TrafficCommand::SetStations(stations)))
        };
        self.apply_audited(Effort::Slight, request, check).await?;
        Ok(Response::new(v1::SetStationsResponse {}))
    }

    async fn list_stations(
        &self,
        _: Request<v1::ListStationsRequest>,
    ) -> Answer<v1::ListStationsResponse> {
        self.catch_up().await?;
        let stations = self.read(|site| station_messages(&site.stations)).await?;
        Ok(Response::new(v1::ListStationsResponse { stations }))
    }

    async fn report_progress(
        &self,
        request: Request<v1::ReportProgressRequest>,
    ) -> Answer<v1::ReportProgressResponse> {
        check_acts_as(&request, &request.get_ref().vehicle_id)?;
        let mut response = Response::new(self.answer_report(request.into_inner()).await?);
        response.disable_compression();
        Ok(response)
    }

    async fn list_carriers(
        &self,
        request: Request<v1::ListCarriersRequest>,
    ) -> Answer<v1::ListCarriersResponse> {
        self.carriers(request.get_ref().with_plans).await.map(Response::new)
    }

    async fn pause_vehicle(
        &self,
        request: Request<v1::PauseVehicleRequest>,
    ) -> Answer<v1::PauseVehicleResponse> {
        let check = |message| TrafficCommand::pause(message).map(Command::Traffic);
        self.apply_audited(Effort::Slight, request, check).await?;
        Ok(Response::new(v1::PauseVehicleResponse {}))
    }

    async fn release_vehicle(
        &self,
        request: Request<v1::ReleaseVehicleRequest>,
    ) -> Answer<v1::ReleaseVehicleResponse> {
        let check = |message| TrafficCommand::release(message).map(Command::Traffic);
        self.apply_audited(Effort::Slight, request, check).await?;
        Ok(Response::new(v1::ReleaseVehicleResponse {}))
    }
}
