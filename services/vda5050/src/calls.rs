//! Makes a vehicle's calls to coordination.

use radioway_proto::v1;
use radioway_traffic::{Instructions, Report};
use radioway_transport::{ClientError, Connection};
use tonic::Code;

use crate::vehicle::{Answer, Call};

pub(crate) async fn make(coordination: &Connection, vehicle_id: &str, call: Call) -> Answer {
    match call {
        Call::Report(report) => {
            Answer::Report(send_report(coordination, vehicle_id, &report).await)
        }
        Call::Upload { request, new_radius_m } => {
            let with_registration = async {
                if new_radius_m.is_some() {
                    register(coordination, vehicle_id, new_radius_m).await?;
                }
                coordination.upload(*request).await
            };
            Answer::Upload(with_registration.await)
        }
    }
}

/// Registers the vehicle before its first report, and again if coordination has forgotten it.
async fn send_report(
    coordination: &Connection,
    vehicle_id: &str,
    report: &Report,
) -> Result<Instructions, ClientError> {
    if report.sequence > 1 {
        match coordination.report_progress(vehicle_id, report).await {
            Err(error) if error.is_refusal(Code::NotFound) => {}
            answer => return answer,
        }
    }
    register(coordination, vehicle_id, None).await?;
    coordination.report_progress(vehicle_id, report).await
}

async fn register(
    coordination: &Connection,
    vehicle_id: &str,
    radius_m: Option<f64>,
) -> Result<(), ClientError> {
    let request =
        v1::RegisterVehicleRequest { vehicle_id: vehicle_id.into(), frame: None, radius_m };
    coordination.register(request).await.map(drop)
}
