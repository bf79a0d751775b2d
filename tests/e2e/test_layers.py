"""Dependencies point one way."""

import pytest
from harness import ROOT, run

SERVERS = ["runtime", "coordination", "navigation", "offload", "dashboard"]
SERVER_CRATES = {f"radioway-{name}" for name in SERVERS}
CORE = [folder.name for folder in sorted(ROOT.glob("core/*"))]


def dependencies(name):
    """All that a crate of ours needs to build, directly or not."""
    options = ["--offline", "--edges", "normal", "--prefix", "none"]
    tree = run("cargo", "tree", "--package", f"radioway-{name}", *options, cwd=ROOT)
    crates = {line.split()[0] for line in tree.splitlines()}
    assert f"radioway-{name}" in crates
    return crates


@pytest.mark.parametrize("name", CORE)
def test_the_core_needs_no_runtime_and_no_network(name):
    assert dependencies(name) & {"tokio", "tonic", "prost"} == set()


@pytest.mark.parametrize("name", SERVERS)
def test_no_server_needs_the_vehicles_code(name):
    assert dependencies(name) & {"radioway-client", "radioway-pilot"} == set()


def test_the_ros_2_bridge_needs_no_server_no_store_and_no_detector():
    crates = dependencies("ros2")
    assert "radioway-pilot" in crates
    assert crates & (SERVER_CRATES | {"radioway-sim", "async-nats", "redb", "rten", "ort"}) == set()


def test_the_vda_5050_bridge_needs_no_server_no_pilot_and_no_detector():
    crates = dependencies("vda5050")
    assert "radioway-transport" in crates
    assert (
        crates & (SERVER_CRATES | {"radioway-pilot", "async-nats", "redb", "rten", "ort"}) == set()
    )


def test_the_example_vehicles_need_the_pilot_but_no_simulator_and_no_server():
    crates = dependencies("examples")
    assert "radioway-pilot" in crates
    assert crates & (SERVER_CRATES | {"radioway-sim"}) == set()
