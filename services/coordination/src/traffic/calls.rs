//! The calls about orders and grants, between the wire and the site.

use radioway_grid::InvalidValue;
use radioway_proto::v1;
use radioway_traffic::{Carrier, Order};
use tonic::Status;
use tonic::codegen::BoxStream;

use super::TrafficCommand;
use crate::command::Command;
use crate::effort::Effort;
use crate::service::Service;
use crate::site::Site;

impl Service {
    pub(crate) async fn apply_to_traffic(
        &self,
        command: Result<TrafficCommand, InvalidValue>,
    ) -> Result<(), Status> {
        self.apply(Effort::Slight, || command.map(Command::Traffic)).await.map(drop)
    }

    /// Stations are looked up here, so that the log holds positions.
    pub(crate) async fn queue_orders(
        &self,
        request: v1::AddOrdersRequest,
    ) -> Result<Vec<v1::Order>, Status> {
        let ids: Vec<_> = request.orders.iter().map(|order| order.id.clone()).collect();
        self.catch_up().await?;
        let command =
            self.read(move |site| TrafficCommand::add_orders(request, &site.stations)).await??;
        self.apply(Effort::Heavy, || Ok(Command::Traffic(command))).await?;
        self.read(move |site| {
            ids.iter().filter_map(|id| site.traffic.order(id)).map(Into::into).collect()
        })
        .await
    }

    pub(crate) async fn orders(&self) -> Result<Vec<v1::Order>, Status> {
        self.catch_up().await?;
        let mut orders = self.read(|site| orders_after(site, 0)).await?;
        orders
            .sort_by(|a, b| (a.added_ms, a.id.len(), &a.id).cmp(&(b.added_ms, b.id.len(), &b.id)));
        Ok(orders)
    }

    pub(crate) async fn changes_of_orders(
        &self,
        mut revision: u64,
    ) -> Result<BoxStream<v1::WatchOrdersResponse>, Status> {
        let service = self.clone();
        self.catch_up().await?;
        let mut revisions = self.shared_site.subscribe_to_orders();
        Ok(Box::pin(async_stream::try_stream! {
            loop {
                let orders = service.read(move |site| orders_after(site, revision)).await?;
                revision = orders.last().map_or(revision, |last| last.revision);
                yield v1::WatchOrdersResponse { orders };
                tokio::select! {
                    biased;
                    refusal = service.interrupted() => Err(refusal),
                    _ = revisions.changed() => Ok(()),
                }?;
            }
        }))
    }

    /// A commit reads the log up to its own entry, so the answer is no older than the report.
    pub(crate) async fn answer_report(
        &self,
        request: v1::ReportProgressRequest,
    ) -> Result<v1::ReportProgressResponse, Status> {
        let vehicle_id = request.vehicle_id.clone();
        let boot_id = request.report.as_ref().map_or(0, |report| report.boot_id);
        self.apply_to_traffic(TrafficCommand::report(request)).await?;
        let answer =
            move |site: &Site| (&site.traffic.instructions_for(&vehicle_id, boot_id)).into();
        self.shared_site.glance(&self.context.workers, answer).await
    }

    pub(crate) async fn carriers(
        &self,
        with_plans: bool,
    ) -> Result<v1::ListCarriersResponse, Status> {
        self.catch_up().await?;
        let now_ms = self.shared_site.now_ms();
        let outlooks = self.outlooks.lock().clone().filter(|_| with_plans);
        let has_plans = outlooks.is_some();
        let message = move |(id, carrier): (&String, &Carrier)| {
            let outlook = outlooks.as_ref().and_then(|outlooks| outlooks.get(id));
            let way = outlook.iter().flat_map(|outlook| &outlook.way);
            v1::Carrier {
                vehicle_id: id.clone(),
                position: Some(carrier.report.position.into()),
                silent_s: carrier.silent_s(now_ms),
                grant: carrier.grant.as_ref().map(Into::into),
                order_ids: carrier.order_ids.clone(),
                overdue: carrier.is_overdue(now_ms),
                expected_s: carrier.expected_s(),
                radius_m: carrier.report.radius_m,
                waits_for: outlook.and_then(|outlook| outlook.waits_for.clone()),
                planned_way: way.map(|&corner| corner.into()).collect(),
            }
        };
        let takes_orders = |(_, carrier): &(&String, &Carrier)| carrier.report.control.is_some();
        let list = move |site: &Site| {
            site.traffic.carriers().iter().filter(takes_orders).map(message).collect()
        };
        Ok(v1::ListCarriersResponse {
            carriers: self.read(list).await?,
            has_plans,
            time_ms: now_ms,
        })
    }
}

/// By their revisions. A revision that is still to come is of another history, and stands for none.
fn orders_after(site: &Site, revision: u64) -> Vec<v1::Order> {
    let revision = if revision > site.traffic.revision() { 0 } else { revision };
    let mut orders: Vec<&Order> =
        site.traffic.orders().filter(|order| order.revision > revision).collect();
    orders.sort_unstable_by_key(|order| order.revision);
    orders.into_iter().map(Into::into).collect()
}
