//! Asks servers how they are.

use std::collections::BTreeMap;

use radioway_client::{ClientError, Connection};
use radioway_grid::Occupancy;
use radioway_proto::v1;
use radioway_transport::{Expiry, with_call_timeout};
use serde::Serialize;
use tonic::Code;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::advice;

#[derive(Debug, Default, Serialize)]
pub(super) struct Status {
    pub(super) hosts: Vec<Host>,
    pub(super) map: Option<Map>,
    pub(super) vehicles: Option<Vec<Vehicle>>,
    /// That of the certificate with which the command asks.
    pub(super) own_certificate_expiry_unix_s: Option<i64>,
}

#[derive(Debug, Default, Serialize)]
pub(super) struct Host {
    pub(super) address: String,
    pub(super) services: Vec<Service>,
    pub(super) error: Option<String>,
    pub(super) certificate_expiry_unix_s: Option<i64>,
}

#[derive(Debug, Serialize)]
pub(super) struct Service {
    pub(super) name: &'static str,
    pub(super) ready: bool,
    pub(super) detail: String,
}

#[derive(Debug, Serialize)]
pub(super) struct Map {
    #[serde(skip)]
    pub(super) frame: radioway_grid::Frame,
    width: u32,
    height: u32,
    resolution_m: f64,
    pub(super) version: u64,
    pub(super) known_fraction: f64,
    pub(super) access_points: usize,
}

#[derive(Debug, Serialize)]
pub(super) struct Vehicle {
    pub(super) id: String,
    pub(super) position: Option<[f64; 2]>,
    pub(super) silent_s: f64,
    pub(super) uploads: u64,
    readings: u64,
    pub(super) suspect: bool,
    pub(super) id_shared: bool,
    pub(super) orders: Vec<String>,
    pub(super) overdue: bool,
    pub(super) paused: bool,
    /// Why it can take no orders, in its own words.
    pub(super) trouble: Option<String>,
    /// The corners of the stretch that it holds.
    pub(super) grant: Option<Vec<[f64; 2]>>,
}

const SERVICES: [(&str, &str); 3] = [
    ("coordination", v1::coordination_service_server::SERVICE_NAME),
    ("navigation", v1::navigation_service_server::SERVICE_NAME),
    ("offload", v1::offload_service_server::SERVICE_NAME),
];

impl Status {
    pub(super) async fn gather(hosts: &[(String, Connection)], health_only: bool) -> Self {
        let mut status = Self::default();
        for (address, connection) in hosts {
            let mut host = Host { address: address.clone(), ..Default::default() };
            let error = status.ask(connection, &mut host, health_only).await.err();
            host.error = error.map(|error| match advice::after_call(&error) {
                Some(advice) => format!("{error}. {advice}"),
                None => error.to_string(),
            });
            status.hosts.push(host);
        }
        status
    }

    pub(super) fn is_well(&self) -> bool {
        let is_well =
            |host: &Host| host.error.is_none() && host.services.iter().all(|service| service.ready);
        self.hosts.iter().all(is_well)
    }

    async fn ask(
        &mut self,
        host: &Connection,
        Host { services, certificate_expiry_unix_s, .. }: &mut Host,
        health_only: bool,
    ) -> Result<(), ClientError> {
        for (name, full_name) in SERVICES {
            let request = HealthCheckRequest { service: full_name.into() };
            let mut client = HealthClient::new(host.clone());
            let (metadata, ready) = match with_call_timeout(client.check(request)).await {
                Ok(answer) => {
                    let (metadata, health, _) = answer.into_parts();
                    (metadata, Some(health.status() == ServingStatus::Serving))
                }
                Err(ClientError::Refused(status)) if status.code() == Code::NotFound => {
                    (status.metadata().clone(), None)
                }
                Err(error) => return Err(error),
            };
            let expiry = metadata.get(Expiry::HEADER).and_then(|value| value.to_str().ok());
            *certificate_expiry_unix_s = expiry.and_then(|seconds| seconds.parse().ok());
            let Some(ready) = ready else { continue };
            services.push(Service { name, ready, detail: String::new() });
        }
        for service in services.iter_mut().filter(|service| service.ready && !health_only) {
            match service.name {
                "coordination" if self.vehicles.is_none() => self.ask_coordination(host).await?,
                "navigation" => service.detail = describe_navigation(host).await?,
                "offload" => service.detail = describe_offload(host).await?,
                _ => {}
            }
        }
        Ok(())
    }

    async fn ask_coordination(&mut self, host: &Connection) -> Result<(), ClientError> {
        let carriers = match host.carriers().await {
            // A server from before this call does not know it, or takes it to be for operators.
            Err(error)
                if error.is_refusal(Code::Unimplemented)
                    || error.is_refusal(Code::PermissionDenied) =>
            {
                Vec::new()
            }
            carriers => carriers?,
        };
        let mut carriers: BTreeMap<_, _> =
            carriers.into_iter().map(|carrier| (carrier.vehicle_id.clone(), carrier)).collect();
        let vehicle = |state: v1::VehicleState| {
            let carrier = carriers.remove(&state.vehicle_id).unwrap_or_default();
            let corners = |grant: v1::Grant| {
                let points = grant.waypoints.into_iter().filter_map(|waypoint| waypoint.position);
                points.map(|point| [point.x_m, point.y_m]).collect()
            };
            Vehicle {
                id: state.vehicle_id,
                position: state.pose.map(|pose| [pose.x_m, pose.y_m]),
                silent_s: state.silent_s,
                uploads: state.uploads,
                readings: state.readings,
                suspect: state.suspect,
                id_shared: state.id_shared,
                orders: carrier.order_ids,
                overdue: carrier.overdue,
                paused: state.paused,
                trouble: state.trouble,
                grant: carrier.grant.map(corners),
            }
        };
        self.vehicles = Some(host.fleet().await?.into_iter().map(vehicle).collect());
        let replica = match host.map().await {
            Err(ClientError::Refused(status)) if status.code() == Code::FailedPrecondition => {
                return Ok(());
            }
            replica => replica?,
        };
        let (cells, frame) = (replica.map().values(), *replica.map().frame());
        let known = cells.iter().filter(|&&cell| cell != Occupancy::Unknown).count();
        self.map = Some(Map {
            frame,
            width: frame.width(),
            height: frame.height(),
            resolution_m: frame.resolution_m(),
            version: replica.version().number,
            known_fraction: known as f64 / cells.len() as f64,
            access_points: replica.access_points().len(),
        });
        Ok(())
    }
}

async fn describe_navigation(host: &Connection) -> Result<String, ClientError> {
    let answer =
        with_call_timeout(host.navigation().get_map_in_use(v1::GetMapInUseRequest {})).await?;
    let Some(used) = answer.into_inner().map else { return Ok("no map yet".into()) };
    let version = used.version.unwrap_or_default().number;
    Ok(match used.stale_s {
        0.0 => format!("on map version {version}"),
        stale_s => {
            format!("on map version {version}; cut off from coordination for {stale_s:.0} s")
        }
    })
}

async fn describe_offload(host: &Connection) -> Result<String, ClientError> {
    let node =
        with_call_timeout(host.offload().get_node(v1::GetNodeRequest {})).await?.into_inner();
    let v1::NodeLoad { running, workers, queued, .. } = node.load.unwrap_or_default();
    let name = node.node_name.escape_debug();
    let mut detail = format!("{name}: {running} of {workers} workers busy, {queued} queued");
    for detector in node.detectors.iter().filter(|detector| !detector.engine.is_empty()) {
        detail +=
            &format!("; {} on {}", detector.name.escape_debug(), detector.engine.escape_debug());
    }
    Ok(detail)
}
