//! Servers with `--credentials`.

use std::collections::BTreeSet;
use std::time::Duration;

use http_body_util::{BodyExt, Full};
use prost::Message;
use radioway_client::{Connection, Credentials, Transport};
use radioway_proto::v1;
use radioway_tests::eventually;
use tonic::{Code, Status};
use tower::ServiceExt;

use crate::sandbox::{Sandbox, Served};

/// Who may make each call, beside the operator: the vehicle, the viewer, or the service `server`.
const POLICY: [(&str, &str); 37] = [
    ("RegisterVehicle", "forklift"),
    ("UploadObservations", "forklift"),
    ("GetMap", "forklift viewer server"),
    ("GetMapPart", "forklift viewer server"),
    ("RemoveVehicle", ""),
    ("SyncMap", "forklift"),
    ("WatchMap", "forklift viewer server"),
    ("GetFleet", "viewer server"),
    ("SetAccessPoints", ""),
    ("ImportMap", ""),
    ("TrustVehicle", ""),
    ("HoldVehicle", ""),
    ("SetZone", ""),
    ("RemoveZone", ""),
    ("ListZones", "forklift viewer server"),
    ("ClaimTarget", "forklift server"),
    ("ListClaims", "forklift viewer server"),
    ("AddOrders", ""),
    ("ListOrders", "viewer server"),
    ("WatchOrders", "viewer server"),
    ("CancelOrder", ""),
    ("SetStations", ""),
    ("ListStations", "forklift viewer server"),
    ("ReportProgress", "forklift"),
    ("ListCarriers", "viewer server"),
    ("PauseVehicle", ""),
    ("ReleaseVehicle", ""),
    ("NextWaypoint", "forklift"),
    ("PlanRoute", "forklift viewer server"),
    ("PlanRoutes", "forklift viewer server"),
    ("GetParetoFront", "forklift viewer server"),
    ("ScorePath", "forklift viewer server"),
    ("GetMapInUse", "forklift viewer server"),
    ("GetKeepOut", "forklift viewer server"),
    ("GetLoad", "forklift viewer server"),
    ("Detect", "forklift"),
    ("GetNode", "forklift viewer server"),
];
const TOKEN: &[&str] = &["token"];
const CERTIFICATE: &[&str] = &["tls.crt", "tls.key"];

pub(crate) fn with_credentials() -> Sandbox {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.run("credentials init keys --vehicle forklift --vehicle other").code, 0);
    sandbox
}

/// A connection that trusts the server, and shows only `files` from the folder `caller`.
pub(crate) fn connect(
    sandbox: &Sandbox,
    server: &Served,
    caller: &str,
    files: &[&str],
) -> Connection {
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy(sandbox.path("keys/authority/ca.crt"), folder.path().join("ca.crt")).unwrap();
    for file in files {
        std::fs::copy(sandbox.path(caller).join(file), folder.path().join(file)).unwrap();
    }
    let transport = Transport::secure(Credentials::load(folder.path()).unwrap());
    Connection::open_with(&server.address.to_string(), &transport).unwrap()
}

/// Sends one message to any RPC, and gives the code that the answer begins with.
async fn call(connection: &Connection, path: &str, message: &[u8]) -> Code {
    let framed = [&[0], &(message.len() as u32).to_be_bytes()[..], message].concat();
    let body = tonic::body::Body::new(Full::new(prost::bytes::Bytes::from(framed)));
    let request = http::Request::post(path).header("content-type", "application/grpc").body(body);
    match connection.clone().oneshot(request.unwrap()).await {
        Ok(response) => {
            Status::from_header_map(response.headers()).map_or(Code::Ok, |status| status.code())
        }
        Err(_) => Code::Unavailable,
    }
}

pub(crate) async fn get(connection: &Connection, path: &str) -> (u16, String) {
    let request = http::Request::get(path).body(Default::default()).unwrap();
    let (head, body) = connection.clone().oneshot(request).await.unwrap().into_parts();
    (
        head.status.as_u16(),
        String::from_utf8(body.collect().await.unwrap().to_bytes().into()).unwrap(),
    )
}

/// Each RPC's path and name, and a request in the name of `forklift` if it is in any vehicle's.
fn every_rpc() -> Vec<(String, String, Option<Vec<u8>>)> {
    let files = prost_types::FileDescriptorSet::decode(radioway_proto::DESCRIPTORS).unwrap().file;
    let mut rpcs = Vec::new();
    for service in files.iter().flat_map(|file| &file.service) {
        for method in &service.method {
            let path = format!("/radioway.v1.{}/{}", service.name(), method.name());
            rpcs.push((path, method.name().into(), as_forklift(&files, method.input_type())));
        }
    }
    rpcs
}

/// A message of this type with its `vehicle_id` set, however deep that lies.
fn as_forklift(files: &[prost_types::FileDescriptorProto], kind: &str) -> Option<Vec<u8>> {
    let mut messages = files.iter().flat_map(|file| &file.message_type);
    let message = messages.find(|message| kind == format!(".radioway.v1.{}", message.name()))?;
    message.field.iter().find_map(|field| {
        let value = match field.name() {
            "vehicle_id" => b"forklift".to_vec(),
            _ => as_forklift(files, field.type_name())?,
        };
        let mut bytes = Vec::new();
        prost::encoding::bytes::encode(field.number() as u32, &value, &mut bytes);
        Some(bytes)
    })
}

#[tokio::test(flavor = "multi_thread")]
async fn a_bridge_acts_as_any_vehicle_with_a_manufacturer_and_is_no_operator() {
    let sandbox = with_credentials();
    assert_eq!(sandbox.run("credentials add keys gateway --role bridge").code, 0);
    let server =
        Served::start(sandbox.command("serve all --map yard.yaml --credentials keys/server"));
    let bridge = connect(&sandbox, &server, "keys/gateway", TOKEN);
    for (id, expected) in [("acme/1", Code::Ok), ("forklift", Code::PermissionDenied)] {
        let request = v1::RegisterVehicleRequest { vehicle_id: id.into(), ..Default::default() };
        let path = "/radioway.v1.CoordinationService/RegisterVehicle";
        assert_eq!(call(&bridge, path, &request.encode_to_vec()).await, expected, "{id}");
    }
    for (name, _) in POLICY.iter().filter(|(_, allowed)| !allowed.contains("forklift")) {
        let path = format!("/radioway.v1.CoordinationService/{name}");
        assert_eq!(call(&bridge, &path, &[]).await, Code::PermissionDenied, "{name}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn every_rpc_admits_exactly_its_roles_and_no_secret_is_logged() {
    let sandbox = with_credentials();
    assert_eq!(sandbox.run("credentials init foreign").code, 0);
    let mut command = sandbox.command("serve all --map yard.yaml --credentials keys/server");
    command.env("RUST_LOG", "trace");
    let server = Served::start(command);
    let nobody = connect(&sandbox, &server, "", &[]);
    let [wrong_token, wrong_certificate] =
        [TOKEN, CERTIFICATE].map(|files| connect(&sandbox, &server, "foreign/operator", files));
    let mut callers = Vec::new();
    for name in ["forklift", "other", "viewer", "server", "operator"] {
        callers.extend(
            [TOKEN, CERTIFICATE]
                .map(|files| (name, connect(&sandbox, &server, &format!("keys/{name}"), files))),
        );
    }

    let rpcs = every_rpc();
    assert_eq!(
        BTreeSet::from_iter(rpcs.iter().map(|rpc| &*rpc.1)),
        POLICY.map(|rule| rule.0).into()
    );
    for (path, name, named) in &rpcs {
        let message = named.clone().unwrap_or_default();
        assert_eq!(call(&nobody, path, &message).await, Code::Unauthenticated, "{path}");
        assert_eq!(call(&wrong_token, path, &message).await, Code::Unauthenticated, "{path}");
        assert_eq!(call(&wrong_certificate, path, &message).await, Code::Unavailable, "{path}");
        assert_eq!(
            call(&server.connect(), path, &message).await,
            Code::Unavailable,
            "{path} in the clear"
        );

        let allowed = POLICY.iter().find(|rule| rule.0 == name).unwrap().1;
        for (caller, connection) in &callers {
            let stands_as = if *caller == "other" && named.is_none() { "forklift" } else { caller };
            let code = call(connection, path, &message).await;
            let got_through = [Code::Ok, Code::InvalidArgument, Code::NotFound].contains(&code);
            match stands_as == "operator" || allowed.contains(stands_as) {
                true => assert!(got_through, "{caller} may call {path}, but got {code:?}"),
                false => assert_eq!(code, Code::PermissionDenied, "{caller} calls {path}"),
            }
        }
    }
    for version in ["v1", "v1alpha"] {
        let path = format!("/grpc.reflection.{version}.ServerReflection/ServerReflectionInfo");
        assert_eq!(call(&nobody, &path, &[]).await, Code::Unauthenticated);
    }
    assert_eq!(call(&nobody, "/grpc.health.v1.Health/Check", &[]).await, Code::Ok);
    assert_eq!([get(&nobody, "/livez").await.0, get(&nobody, "/metrics").await.0], [200, 401]);
    assert_eq!(
        [get(&callers[0].1, "/metrics").await.0, get(&callers[4].1, "/metrics").await.0],
        [403, 200]
    );

    let log = server.log();
    assert!(log.contains("PermissionDenied") && log.contains("DEBUG"));
    for secret in [
        "keys/operator/token",
        "keys/server/token",
        "keys/forklift/token",
        "keys/other/token",
        "keys/viewer/token",
        "foreign/operator/token",
        "keys/server/tls.key",
    ] {
        let text = std::fs::read_to_string(sandbox.path(secret)).unwrap();
        assert!(
            !log.contains(text.lines().find(|line| !line.starts_with('-')).unwrap()),
            "{secret}"
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_running_server_follows_additions_renewals_and_revocations() {
    let sandbox = with_credentials();
    let server = sandbox.serve("all --credentials keys/server");
    let admits = async |connection: &Connection| connection.claims().await.is_ok();
    let both = |name| [TOKEN, CERTIFICATE].map(|files| connect(&sandbox, &server, name, files));
    let (renewed, revoked) = (both("keys/forklift"), both("keys/other"));
    assert!(admits(&renewed[0]).await && admits(&revoked[1]).await);

    let watch = async |connection: &Connection| {
        let request = v1::WatchMapRequest::default();
        connection.coordination().watch_map(request).await.unwrap().into_inner()
    };
    let operator = connect(&sandbox, &server, "keys/operator", TOKEN);
    let (ending, mut lasting) =
        ([watch(&renewed[0]).await, watch(&revoked[1]).await], watch(&operator).await);

    let request = http::Request::get("/events").body(Default::default()).unwrap();
    let page = connect(&sandbox, &server, "keys/viewer", TOKEN).oneshot(request).await.unwrap();
    assert_eq!(page.status(), 200);

    for command in
        ["add keys forklift", "revoke keys other", "revoke keys viewer", "add keys ../new"]
    {
        assert_eq!(sandbox.run(&format!("credentials {command}")).code, 0);
    }
    let new = connect(&sandbox, &server, "keys/%2E%2E%2Fnew", TOKEN);
    eventually(async || admits(&new).await).await;
    for old in renewed.iter().chain(&revoked) {
        assert!(!admits(old).await);
    }
    assert!(admits(&both("keys/forklift")[1]).await);
    // The first vehicle brings a map, and so gives each stream something to send.
    let frame = Some(radioway_tests::yard_frame().into());
    let registration =
        v1::RegisterVehicleRequest { vehicle_id: "forklift".into(), frame, ..Default::default() };
    operator.coordination().register_vehicle(registration).await.unwrap();
    for mut stream in ending {
        assert_eq!(stream.message().await.unwrap_err().code(), Code::Unauthenticated);
    }
    assert!(lasting.message().await.unwrap().is_some());
    let events = tokio::time::timeout(Duration::from_secs(30), page.into_body().collect());
    assert!(events.await.expect("the page's events go on").is_err());

    let token = std::fs::read(sandbox.path("keys/operator/token")).unwrap();
    assert_eq!(sandbox.run("credentials init keys").code, 0);
    assert_eq!(std::fs::read(sandbox.path("keys/operator/token")).unwrap(), token);
    sandbox
        .run("serve all --credentials keys/forklift --listen 127.0.0.1:0")
        .assert_refused("callers.toml");
    sandbox
        .run(&format!("status --credentials keys/viewer --connect {}", server.url))
        .assert_refused("in the clear");
}

#[tokio::test(flavor = "multi_thread")]
async fn separate_services_carry_a_mission_over_mutual_tls() {
    let sandbox = with_credentials();
    let secure = "--credentials keys/server --require-certificate";
    let coordination = sandbox.serve(&format!("coordination {secure} --data-dir data"));
    let at = format!("localhost:{}", coordination.address.port());
    let navigation = sandbox.serve(&format!("navigation {secure} --coordination {at}"));
    let offload = sandbox.serve(&format!("offload {secure}"));
    let refusal =
        connect(&sandbox, &coordination, "keys/operator", TOKEN).fleet().await.unwrap_err();
    assert!(refusal.to_string().contains("a client certificate is required"));

    let services =
        format!("--connect {at} --navigation {} --offload {}", navigation.address, offload.address);
    let mission =
        format!("sim --map yard.yaml --aps aps.csv --vehicles 2 --json --speed 30 {services}");
    let report = &sandbox.run(&format!("{mission} --credentials keys/operator")).json(0)[0];
    assert_eq!((&report["outcome"], &report["observations_lost"]), (&"complete".into(), &0.into()));
    sandbox.run(&format!("{mission} --credentials keys/viewer")).assert_refused("PermissionDenied");
}

#[tokio::test(flavor = "multi_thread")]
async fn one_callers_flood_costs_the_others_nothing() {
    let sandbox = with_credentials();
    let server = sandbox.serve("coordination --map yard.yaml --credentials keys/server");
    let [greedy, modest] =
        ["keys/forklift", "keys/other"].map(|name| connect(&sandbox, &server, name, TOKEN));
    let watch = async |connection: &Connection| {
        connection.coordination().watch_map(v1::WatchMapRequest::default()).await
    };
    let mut streams = Vec::new();
    for _ in 0..128 {
        streams.push(watch(&greedy).await.unwrap());
    }
    let refusal = watch(&greedy).await.unwrap_err();
    assert!(refusal.code() == Code::ResourceExhausted && refusal.message().contains("128"));
    assert!(watch(&modest).await.is_ok());
    streams.pop();
    eventually(async || watch(&greedy).await.is_ok()).await;

    let server = sandbox.serve("coordination --credentials keys/server --rate-limit 1");
    let [greedy, modest] =
        ["keys/forklift", "keys/other"].map(|name| connect(&sandbox, &server, name, TOKEN));
    eventually(async || {
        greedy.claims().await.is_err_and(|error| error.to_string().contains("1 calls a second"))
    })
    .await;
    assert!(modest.claims().await.is_ok());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_service_acts_for_an_operator_only_with_that_operators_token() {
    let sandbox = with_credentials();
    let server =
        Served::start(sandbox.command("serve all --map yard.yaml --credentials keys/server"));
    let token = |caller: &str| sandbox.read(&format!("keys/{caller}/token")).trim().to_owned();
    let clear_stations = async |sender: &str, passed_on: &str| {
        let mut request = tonic::Request::new(v1::SetStationsRequest::default());
        request.metadata_mut().insert("radioway-on-behalf-of", passed_on.parse().unwrap());
        let connection = connect(&sandbox, &server, &format!("keys/{sender}"), CERTIFICATE);
        connection.coordination().set_stations(request).await.err().map(|status| status.code())
    };
    assert_eq!(clear_stations("server", "operator").await, Some(Code::Unauthenticated));
    assert_eq!(clear_stations("server", &token("viewer")).await, Some(Code::PermissionDenied));
    assert_eq!(clear_stations("forklift", &token("operator")).await, Some(Code::PermissionDenied));
    assert_eq!(clear_stations("server", &token("operator")).await, None);

    let log = server.log();
    let audited: Vec<_> = log.lines().filter(|line| line.contains("audit=true")).collect();
    assert!(
        matches!(audited[..], [line] if line.contains("replace the stations") && line.ends_with("caller=\"operator\"")),
        "{log}"
    );
    assert!(!log.contains(&token("operator")));
}
