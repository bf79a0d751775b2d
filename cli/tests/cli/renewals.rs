//! Certificates that run out, and credentials that change under running servers and callers.

use std::sync::Arc;

use radioway_client::{Connection, Credentials, Transport};
use radioway_tests::eventually;
use rcgen::{CertificateParams, DnType, Issuer, KeyPair};
use time::{Duration, OffsetDateTime};

use crate::sandbox::{Sandbox, Served};
use crate::security::{connect, get, with_credentials};

/// A connection that follows a caller's folder, and takes the server for `host`.
fn following(sandbox: &Sandbox, folder: &str, server: &Served, host: &str) -> Connection {
    let mut transport = Transport::secure(Credentials::load(sandbox.path(folder)).unwrap());
    let address = server.address;
    transport.resolver = Some(Arc::new(move |_, _| Box::pin(async move { Ok(vec![address]) })));
    Connection::open_with(&format!("{host}:{}", address.port()), &transport).unwrap()
}

/// Gives a caller a certificate that ends after `left`, and stops the server from pinning it.
fn reissue(sandbox: &Sandbox, name: &str, left: Duration) {
    let key = KeyPair::from_pem(&sandbox.read("keys/authority/ca.key")).unwrap();
    let issuer = Issuer::from_ca_cert_pem(&sandbox.read("keys/authority/ca.crt"), key).unwrap();
    let mut params = CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
    params.distinguished_name.push(DnType::CommonName, name);
    params.not_after = OffsetDateTime::now_utc() + left;
    let key = KeyPair::from_pem(&sandbox.read(&format!("keys/{name}/tls.key"))).unwrap();
    sandbox.write(&format!("keys/{name}/tls.crt"), &params.signed_by(&key, &issuer).unwrap().pem());
    let callers = sandbox.read("keys/server/callers.toml");
    let unpinned = callers.lines().filter(|line| !line.starts_with("certificate_sha256"));
    sandbox.write("keys/server/callers.toml", &unpinned.collect::<Vec<_>>().join("\n"));
}

fn status(sandbox: &Sandbox, server: &Served, caller: &str) -> crate::sandbox::Output {
    sandbox.run(&format!("status --connect {} --credentials keys/{caller}", server.address))
}

#[tokio::test(flavor = "multi_thread")]
async fn a_server_keeps_its_hosts_and_gains_new_ones_while_it_runs() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.run("credentials init keys --host one.invalid --host 10.0.0.7").code, 0);
    let server = sandbox.serve("coordination --credentials keys/server");
    let serves =
        async |host| following(&sandbox, "keys/viewer", &server, host).fleet().await.is_ok();
    assert!(serves("one.invalid").await && !serves("two.invalid").await);

    let again = sandbox.run("credentials init keys --host two.invalid --host ONE.invalid");
    assert!(again.stdout.contains("now also for two.invalid\n"), "{}", again.stdout);
    assert!(
        !sandbox.run("credentials init keys --host two.invalid,10.0.0.7").stdout.contains("Wrote")
    );
    assert_eq!(sandbox.run("credentials add keys server").code, 0);
    assert_eq!(sandbox.run("credentials renew keys server --host three.invalid").code, 0);
    eventually(async || serves("three.invalid").await).await;
    assert!(serves("one.invalid").await && serves("two.invalid").await);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_renewal_fails_no_call_in_whatever_order_the_folders_arrive() {
    let sandbox = with_credentials();
    // Each machine has a copy of its folder.
    let spread = |name: &str| {
        for file in std::fs::read_dir(sandbox.path("keys").join(name)).unwrap().map(Result::unwrap)
        {
            std::fs::create_dir_all(sandbox.path(name)).unwrap();
            std::fs::copy(file.path(), sandbox.path(name).join(file.file_name())).unwrap();
        }
    };
    ["server", "forklift", "other"].into_iter().for_each(spread);
    sandbox.copy_folder("server", "old-server");
    let server = sandbox.serve("coordination --map yard.yaml --credentials server");
    let callers = ["forklift", "other", "old-server"]
        .map(|folder| following(&sandbox, folder, &server, "localhost"));
    let call_for_a_while = async || {
        let mut ticks = tokio::time::interval(std::time::Duration::from_millis(20));
        for caller in callers.iter().cycle().take(120) {
            caller.claims().await.unwrap();
            ticks.tick().await;
        }
    };
    call_for_a_while().await;
    assert_eq!(sandbox.run("credentials renew keys").code, 0);
    for name in ["forklift", "server", "other"] {
        spread(name);
        call_for_a_while().await;
    }

    // Without the overlap, only those that have taken up their new folder get in.
    let callers_file = sandbox.read("server/callers.toml");
    let ended = callers_file
        .lines()
        .map(|line| if line.starts_with("until") { "until_unix_s = 1" } else { line });
    sandbox.write("server/callers.toml", &ended.collect::<Vec<_>>().join("\n"));
    eventually(async || callers[2].claims().await.is_err()).await;
    callers[0].claims().await.and(callers[1].claims().await).unwrap();
    assert!(server.log().contains("the server has a new certificate"));
}

#[tokio::test(flavor = "multi_thread")]
async fn expiry_is_told_ahead_and_then_in_plain_words() {
    let sandbox = with_credentials();
    reissue(&sandbox, "server", Duration::hours(20 * 24 + 1));
    reissue(&sandbox, "viewer", Duration::hours(10 * 24 + 1));
    reissue(&sandbox, "forklift", Duration::days(-1));
    let server = sandbox.serve("coordination --credentials keys/server");
    let warned = status(&sandbox, &server, "viewer");
    assert!(
        warned.code == 0
            && warned.stdout.contains("in 20 days")
            && warned.stdout.contains("in 10 days")
    );
    assert!(!status(&sandbox, &server, "operator").stdout.contains("your own"));
    let operator = connect(&sandbox, &server, "keys/operator", &["token"]);
    let metrics = get(&operator, "/metrics").await.1;
    let expiry = metrics
        .lines()
        .find_map(|line| line.strip_prefix("radioway_certificate_expiry_timestamp_seconds "));
    let left_s =
        expiry.unwrap().parse::<f64>().unwrap() as i64 - OffsetDateTime::now_utc().unix_timestamp();
    assert_eq!(left_s / 86_400, 20);

    let expired =
        following(&sandbox, "keys/forklift", &server, "127.0.0.1").claims().await.unwrap_err();
    assert!(expired.is_refusal(tonic::Code::Unauthenticated));
    assert!(expired.to_string().contains("certificate expired on"), "{expired}");

    reissue(&sandbox, "server", Duration::days(-1));
    eventually(async || get(&operator, "/readyz").await.0 == 503).await;
    assert_eq!(get(&operator, "/livez").await.0, 200);
    let refused = status(&sandbox, &server, "operator");
    assert!(
        refused.code == 1 && refused.stdout.contains("credentials renew"),
        "{}",
        refused.stdout
    );

    assert_eq!(sandbox.run("credentials renew keys server").code, 0);
    eventually(async || status(&sandbox, &server, "operator").code == 0).await;
    let log = server.log();
    assert!(log.contains("in 20 days") && log.contains("so it is not ready"));
}

#[tokio::test(flavor = "multi_thread")]
async fn an_empty_or_half_copied_list_of_callers_shuts_nobody_out() {
    let sandbox = with_credentials();
    let server = sandbox.serve("coordination --credentials keys/server");
    let viewer = connect(&sandbox, &server, "keys/viewer", &["token"]);
    let whole = sandbox.read("keys/server/callers.toml");
    for part in ["", &whole[..whole.find("[viewer]").unwrap()]] {
        sandbox.write("keys/server/callers.toml", part);
        sandbox
            .run("serve offload --credentials keys/server --listen 127.0.0.1:0")
            .assert_refused("half-made");
        // The server reads its certificate after its callers, so a new one shows that it has read both.
        let metrics = async || get(&viewer, "/metrics").await;
        let expiry = async || {
            metrics()
                .await
                .1
                .lines()
                .find(|line| line.starts_with("radioway_cert"))
                .map(String::from)
        };
        let before = expiry().await;
        reissue(&sandbox, "server", Duration::days(100 + part.len() as i64));
        eventually(async || expiry().await != before).await;
        viewer.fleet().await.unwrap();
    }
    assert!(server.log().contains("keeping the callers"));
}
