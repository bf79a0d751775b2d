/// What a caller may do.
#[derive(
    Debug,
    Clone,
    Copy,
    PartialEq,
    Eq,
    serde::Serialize,
    serde::Deserialize,
    strum::Display,
    strum::EnumString,
    strum::VariantNames,
)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Role {
    /// Reads the map, plans, and acts as the one vehicle whose id is its name.
    Vehicle,
    /// Reads all and plans, but changes nothing.
    Viewer,
    /// A viewer that also claims targets for vehicles, as navigation does.
    Service,
    /// Does anything, for any vehicle.
    Operator,
    /// Does what a vehicle does, as any whose id has the form `MANUFACTURER/SERIAL`.
    Bridge,
}

/// Who may make a call.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    /// Strangers too, since probes carry no credentials.
    Open,
    /// Operators, and these.
    Roles(&'static [Role]),
}

const ANY_ROLE: Access = Access::Roles(&[Role::Vehicle, Role::Viewer, Role::Service]);
const OVERSEERS: Access = Access::Roles(&[Role::Viewer, Role::Service]);
const VEHICLES: Access = Access::Roles(&[Role::Vehicle]);
const OPERATORS: Access = Access::Roles(&[]);

const METHODS: &[(&str, Access)] = &[
    ("/radioway.v1.CoordinationService/RegisterVehicle", VEHICLES),
    ("/radioway.v1.CoordinationService/UploadObservations", VEHICLES),
    ("/radioway.v1.CoordinationService/GetMap", ANY_ROLE),
    ("/radioway.v1.CoordinationService/GetMapPart", ANY_ROLE),
    ("/radioway.v1.CoordinationService/SyncMap", VEHICLES),
    ("/radioway.v1.CoordinationService/WatchMap", ANY_ROLE),
    ("/radioway.v1.CoordinationService/GetFleet", OVERSEERS),
    ("/radioway.v1.CoordinationService/TrustVehicle", OPERATORS),
    ("/radioway.v1.CoordinationService/HoldVehicle", OPERATORS),
    ("/radioway.v1.CoordinationService/SetZone", OPERATORS),
    ("/radioway.v1.CoordinationService/RemoveZone", OPERATORS),
    ("/radioway.v1.CoordinationService/ListZones", ANY_ROLE),
    ("/radioway.v1.CoordinationService/RemoveVehicle", OPERATORS),
    ("/radioway.v1.CoordinationService/SetAccessPoints", OPERATORS),
    ("/radioway.v1.CoordinationService/ImportMap", OPERATORS),
    (
        "/radioway.v1.CoordinationService/ClaimTarget",
        Access::Roles(&[Role::Vehicle, Role::Service]),
    ),
    ("/radioway.v1.CoordinationService/ListClaims", ANY_ROLE),
    ("/radioway.v1.CoordinationService/AddOrders", OPERATORS),
    ("/radioway.v1.CoordinationService/ListOrders", OVERSEERS),
    ("/radioway.v1.CoordinationService/WatchOrders", OVERSEERS),
    ("/radioway.v1.CoordinationService/CancelOrder", OPERATORS),
    ("/radioway.v1.CoordinationService/SetStations", OPERATORS),
    ("/radioway.v1.CoordinationService/ListStations", ANY_ROLE),
    ("/radioway.v1.CoordinationService/ReportProgress", VEHICLES),
    ("/radioway.v1.CoordinationService/ListCarriers", OVERSEERS),
    ("/radioway.v1.CoordinationService/PauseVehicle", OPERATORS),
    ("/radioway.v1.CoordinationService/ReleaseVehicle", OPERATORS),
    ("/radioway.v1.NavigationService/NextWaypoint", VEHICLES),
    ("/radioway.v1.NavigationService/PlanRoute", ANY_ROLE),
    ("/radioway.v1.NavigationService/PlanRoutes", ANY_ROLE),
    ("/radioway.v1.NavigationService/GetParetoFront", ANY_ROLE),
    ("/radioway.v1.NavigationService/ScorePath", ANY_ROLE),
    ("/radioway.v1.NavigationService/GetMapInUse", ANY_ROLE),
    ("/radioway.v1.NavigationService/GetKeepOut", ANY_ROLE),
    ("/radioway.v1.NavigationService/GetLoad", ANY_ROLE),
    ("/radioway.v1.OffloadService/Detect", VEHICLES),
    ("/radioway.v1.OffloadService/GetNode", ANY_ROLE),
    ("/grpc.reflection.v1.ServerReflection/ServerReflectionInfo", ANY_ROLE),
    ("/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo", ANY_ROLE),
    ("/grpc.health.v1.Health/Check", Access::Open),
    ("/grpc.health.v1.Health/Watch", Access::Open),
];

/// The name of an RPC for labels, which hold no text of a caller's choosing.
pub(crate) fn known_method(path: &str) -> &'static str {
    let known = METHODS.iter().find(|(method, _)| *method == path);
    known.map_or("other", |(method, _)| &method[1..])
}

impl Access {
    /// An RPC that is not listed is for operators alone.
    pub(crate) fn to_rpc(path: &str) -> Self {
        METHODS.iter().find(|(method, _)| *method == path).map_or(OPERATORS, |&(_, access)| access)
    }

    pub(crate) fn to_page(path: &str) -> Self {
        if matches!(path, "/livez" | "/readyz") { Self::Open } else { OVERSEERS }
    }

    pub(crate) fn admits(self, role: Role) -> bool {
        match self {
            Self::Open => true,
            Self::Roles(roles) if role == Role::Bridge => roles.contains(&Role::Vehicle),
            Self::Roles(roles) => role == Role::Operator || roles.contains(&role),
        }
    }
}
