//! The changes that an operator can ask for on the page, and the call to coordination that each becomes.

use radioway_proto::v1;
use radioway_proto::v1::order_end;
use radioway_runtime::Visitor;
use radioway_transport::{Connection, with_call_timeout};
use serde::Deserialize;

use crate::http::Problem;
use crate::trial::Edits;

#[derive(Debug, Deserialize)]
#[serde(
    tag = "action",
    rename_all = "camelCase",
    rename_all_fields = "camelCase",
    deny_unknown_fields
)]
pub(crate) enum Action {
    AddOrder {
        id: String,
        from: Place,
        to: Place,
        #[serde(default)]
        priority: i32,
        #[serde(default)]
        dwell_s: f64,
    },
    CancelOrder {
        id: String,
    },
    Pause {
        id: String,
    },
    Resume {
        id: String,
    },
    Release {
        id: String,
    },
    Trust {
        id: String,
    },
    Hold {
        id: String,
    },
    EndHold {
        id: String,
    },
    SetZone {
        id: String,
        corners: Vec<[f64; 2]>,
        speed_percent: Option<u32>,
    },
    RemoveZone {
        id: String,
    },
    SetAccessPoints {
        edits: Edits,
    },
}

#[derive(Debug, Deserialize)]
#[serde(untagged, expecting = "a place must be [x, y] or the name of a station")]
pub(crate) enum Place {
    Position([f64; 2]),
    Station(String),
}

/// The most characters that an id can have. An action is logged before it is checked.
const MAX_ID_CHARS: usize = 128;

impl Action {
    /// What it asks for, in words that continue "asked to".
    pub(crate) fn describe(&self) -> String {
        let (words, id) = match self {
            Self::AddOrder { id, .. } => ("add the order", id),
            Self::CancelOrder { id } => ("cancel the order", id),
            Self::Pause { id } => ("pause the vehicle", id),
            Self::Resume { id } => ("resume the vehicle", id),
            Self::Release { id } => ("release the vehicle", id),
            Self::Trust { id } => ("trust the vehicle", id),
            Self::Hold { id } => ("hold the vehicle", id),
            Self::EndHold { id } => ("end the hold of the vehicle", id),
            Self::SetZone { id, .. } => ("set the zone", id),
            Self::RemoveZone { id } => ("remove the zone", id),
            Self::SetAccessPoints { edits } => {
                return format!("change {} of the access points", edits.len());
            }
        };
        format!("{words} {:?}", id.chars().take(MAX_ID_CHARS).collect::<String>())
    }

    /// Coordination checks the values. `visitor` is `None` on a server without credentials.
    pub(crate) async fn perform(
        self,
        coordination: &Connection,
        visitor: Option<&Visitor>,
    ) -> Result<(), Problem> {
        let mut client = coordination.coordination();
        macro_rules! call {
            ($method:ident, $message:expr) => {
                drop(with_call_timeout(client.$method(request_of(visitor, $message))).await?)
            };
        }
        match self {
            Self::AddOrder { id, from, to, priority, dwell_s } => {
                let order =
                    v1::NewOrder { id, from: from.end(dwell_s), to: to.end(dwell_s), priority };
                call!(add_orders, v1::AddOrdersRequest { orders: vec![order] });
            }
            Self::CancelOrder { id } => call!(cancel_order, v1::CancelOrderRequest { id }),
            Self::Pause { id } => {
                call!(pause_vehicle, v1::PauseVehicleRequest { vehicle_id: id, paused: true })
            }
            Self::Resume { id } => {
                call!(pause_vehicle, v1::PauseVehicleRequest { vehicle_id: id, paused: false })
            }
            Self::Release { id } => {
                call!(release_vehicle, v1::ReleaseVehicleRequest { vehicle_id: id })
            }
            Self::Trust { id } => {
                call!(trust_vehicle, v1::TrustVehicleRequest { vehicle_id: id, duration_s: None })
            }
            Self::Hold { id } => {
                call!(hold_vehicle, v1::HoldVehicleRequest { vehicle_id: id, held: true })
            }
            Self::EndHold { id } => {
                call!(hold_vehicle, v1::HoldVehicleRequest { vehicle_id: id, held: false })
            }
            Self::SetZone { id, corners, speed_percent } => {
                let corners =
                    corners.into_iter().map(|[x_m, y_m]| v1::Point { x_m, y_m }).collect();
                call!(
                    set_zone,
                    v1::SetZoneRequest { zone: Some(v1::Zone { id, corners, speed_percent }) }
                );
            }
            Self::RemoveZone { id } => call!(remove_zone, v1::RemoveZoneRequest { id }),
            Self::SetAccessPoints { edits } => {
                // The dashboard's own copy may lack what another operator has just changed.
                let edited = edits.apply_to(coordination.map().await?.access_points())?;
                call!(
                    set_access_points,
                    v1::SetAccessPointsRequest { access_points: Some((&edited).into()) }
                );
            }
        }
        Ok(())
    }
}

impl Place {
    fn end(self, dwell_s: f64) -> Option<v1::OrderEnd> {
        let place = match self {
            Self::Position([x_m, y_m]) => order_end::Place::Position(v1::Point { x_m, y_m }),
            Self::Station(name) => order_end::Place::Station(name),
        };
        Some(v1::OrderEnd { place: Some(place), dwell_s })
    }
}

fn request_of<T>(visitor: Option<&Visitor>, message: T) -> tonic::Request<T> {
    match visitor {
        Some(visitor) => visitor.request(message),
        None => tonic::Request::new(message),
    }
}
