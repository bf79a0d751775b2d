//! The words in which the log says what an operator has asked for.

use radioway_proto::v1;
use radioway_runtime::Audit;
use tonic::Request;

/// A request that only an operator may make.
pub(crate) trait Audited {
    /// It continues "asked to".
    fn change(&self) -> String;
}

/// The most characters that an id can have. A request is logged before it is checked.
const MAX_ID_CHARS: usize = 128;

/// Takes a request apart into its message, and what logs it.
pub(crate) fn audited<T: Audited>(request: Request<T>) -> (Audit, T) {
    (Audit::of_call(&request, request.get_ref().change()), request.into_inner())
}

fn quoted(id: &str) -> String {
    format!("{:?}", id.chars().take(MAX_ID_CHARS).collect::<String>())
}

impl Audited for v1::TrustVehicleRequest {
    fn change(&self) -> String {
        let duration =
            self.duration_s.map(|seconds| format!(" for {seconds} s")).unwrap_or_default();
        format!("trust the vehicle {}{duration}", quoted(&self.vehicle_id))
    }
}

impl Audited for v1::HoldVehicleRequest {
    fn change(&self) -> String {
        let verb = if self.held { "hold" } else { "end the hold of" };
        format!("{verb} the vehicle {}", quoted(&self.vehicle_id))
    }
}

impl Audited for v1::RemoveVehicleRequest {
    fn change(&self) -> String {
        format!("retire the vehicle {}", quoted(&self.vehicle_id))
    }
}

impl Audited for v1::PauseVehicleRequest {
    fn change(&self) -> String {
        let verb = if self.paused { "pause" } else { "resume" };
        format!("{verb} the vehicle {}", quoted(&self.vehicle_id))
    }
}

impl Audited for v1::ReleaseVehicleRequest {
    fn change(&self) -> String {
        format!("release the vehicle {}", quoted(&self.vehicle_id))
    }
}

impl Audited for v1::SetAccessPointsRequest {
    fn change(&self) -> String {
        let count = self.access_points.as_ref().map_or(0, |list| list.access_points.len());
        format!("replace the access points by a list of {count}")
    }
}

impl Audited for v1::SetZoneRequest {
    fn change(&self) -> String {
        format!("set the zone {}", quoted(self.zone.as_ref().map_or("", |zone| &zone.id)))
    }
}

impl Audited for v1::RemoveZoneRequest {
    fn change(&self) -> String {
        format!("remove the zone {}", quoted(&self.id))
    }
}

impl Audited for v1::AddOrdersRequest {
    fn change(&self) -> String {
        match &self.orders[..] {
            [] => "add no order".into(),
            [only] => format!("add the order {}", quoted(&only.id)),
            [first, others @ ..] => {
                format!("add the order {} and {} more", quoted(&first.id), others.len())
            }
        }
    }
}

impl Audited for v1::CancelOrderRequest {
    fn change(&self) -> String {
        format!("cancel the order {}", quoted(&self.id))
    }
}

impl Audited for v1::SetStationsRequest {
    fn change(&self) -> String {
        format!("replace the stations by a list of {}", self.stations.len())
    }
}
