"""A broker with TLS and a login, and coordination with credentials."""

import json

import pytest
from harness import eventually, run, shared
from mqtt_rig import Mosquitto


@pytest.fixture
def secure_broker(tmp_path):
    for folder in ["keys", "other"]:
        run("radioway", "credentials", "init", folder, "--bridge", "bridge", cwd=tmp_path)
    run("mosquitto_passwd", "-c", "-b", tmp_path / "logins", "fleet", "a secret")
    (tmp_path / "password").write_text("a secret\r\n")
    files = {"certfile": "tls.crt", "keyfile": "tls.key", "cafile": "ca.crt"}
    lines = [f"{key} {tmp_path}/keys/server/{name}" for key, name in files.items()]
    lines += [f"password_file {tmp_path}/logins", "require_certificate true"]
    broker = Mosquitto(tmp_path, "\n".join(lines))
    yield {
        "--broker": f"mqtts://localhost:{broker.port}",
        "--broker-ca": "keys/bridge/ca.crt",
        "--broker-certificate": "keys/bridge/tls.crt",
        "--broker-key": "keys/bridge/tls.key",
        "--broker-user": "fleet",
        "--broker-password-file": "password",
    }
    broker.kill()


def words(flags):
    return [word for pair in flags.items() for word in pair]


def test_vehicles_carry_orders_with_all_of_that(secure_broker, serve, start_bridge, tmp_path):
    depot = ["--map", shared("data/ros/nav2/depot.yaml")]
    server = serve("serve", "all", *depot, "--credentials", "keys/server")
    both = [*words(secure_broker), "--connect", server.address]
    start_bridge(*both, "--credentials", "keys/bridge")
    mission = ["sim", *depot, "--vehicles", 2, "--orders", 2, "--json", *both]
    report = json.loads(run("radioway", *mission, "--credentials", "keys/operator", cwd=tmp_path))
    assert report["orders_done"] == 2

    viewer = ["--connect", server.address, "--credentials", tmp_path / "keys/viewer"]
    eventually(lambda: run("radioway", "status", *viewer).count("it has gone offline") == 2)


@pytest.mark.parametrize(
    ("flag", "value", "complaint"),
    [
        ("--broker-user", "stranger", "the login is missing or wrong"),
        ("--broker-ca", "other/bridge/ca.crt", "invalid peer certificate"),
        ("--broker-ca", "password", "--broker-ca password cannot be used: it holds no certificate"),
        ("--broker-key", "nowhere", "--broker-key nowhere cannot be used"),
        ("--broker", "mqtt://localhost", "must begin with mqtts://"),
    ],
)
def test_what_is_wrong_is_named(flag, value, complaint, secure_broker, serve, start_bridge):
    address = serve("serve", "coordination").address
    bridge = start_bridge(*words({**secure_broker, flag: value}), "--connect", address)
    assert bridge.process.wait(timeout=60) == 2
    assert complaint in bridge.log.read_text() and "secret" not in bridge.log.read_text()
