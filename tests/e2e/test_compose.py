"""The compose files, on a real Docker engine."""

import json
import os
import secrets
import shutil

import pytest
from harness import ROOT, compose_binary, eventually, run, shared
from page_actions import add_order

HIGH_AVAILABILITY = ["-f", "docker-compose.yml", "-f", "deploy/compose.ha.yml"]
PORTS = ["COORDINATION", "COORDINATION_2", "NAVIGATION", "CLOUD", "EDGE_1", "EDGE_2", "DASHBOARD"]
PORTS += ["MQTT"]


class Project:
    def __init__(self, images, folder):
        self.name, self.folder, self.files = f"radioway-{secrets.token_hex(4)}", folder, []
        self.variables = {**images, **{f"{name}_PORT": "0" for name in PORTS}}

    def __call__(self, *arguments, **options):
        command = [compose_binary(), "-p", self.name, *self.files, *arguments]
        return run(*command, cwd=ROOT, env=self.variables, **options).strip()

    def up(self, *arguments):
        self("up", "--detach", "--no-build", *arguments)
        self("cp", "credentials:/credentials/viewer", self.folder)

    def container(self, service):
        return json.loads(run("docker", "inspect", self("ps", "--all", "--quiet", service)))[0]

    def status(self, service="coordination"):
        """As an operator on this machine sees it, through a published port."""
        address = self("port", service, "50051")
        assert address.startswith("127.0.0.1:")
        arguments = ["--connect", address, "--credentials", self.folder / "viewer", "--json"]
        return json.loads(run("radioway", "status", *arguments, "--wait", "60"))

    def await_readings(self, more, service="coordination"):
        def readings():
            assert self.container("agents")["State"]["Running"], "the mission is still under way"
            return sum(vehicle["readings"] for vehicle in self.status(service)["vehicles"])

        start = readings()
        eventually(lambda: readings() >= start + more)

    def report(self):
        code = run("docker", "wait", self.container("agents")["Id"], timeout=600)
        assert code.strip() == "0", self("logs", "--tail", "20")
        self("cp", "agents:/data/report.json", self.folder)
        report = json.loads((self.folder / "report.json").read_text())
        assert (report["outcome"], report["observations_lost"]) == ("complete", 0)
        return report


@pytest.fixture
def compose(images, tmp_path):
    project = Project(images, tmp_path)
    yield project
    project("down", "--volumes", "--timeout", "1")


def test_the_dockerfile_passes_hadolint():
    assert run("hadolint", *ROOT.glob("deploy/*Dockerfile")) == ""


def test_the_image_holds_the_ros_2_bridge(images):
    bridge = ["--rm", "--network", "none", "--entrypoint", "radioway-ros2", images["IMAGE"]]
    assert run("docker", "run", *bridge, "--version").startswith("radioway-ros2 ")


def test_as_it_comes_a_fleet_carries_orders_and_an_operator_can_add_one(compose, tmp_path):
    compose.up()
    compose("cp", "credentials:/credentials/operator", tmp_path)
    viewer = [
        "--connect",
        compose("port", "coordination", "50051"),
        "--credentials",
        tmp_path / "viewer",
    ]

    def states():
        orders = json.loads(run("radioway", "order", "list", *viewer, "--json"))["orders"]
        return {order["id"]: order["state"] for order in orders}

    eventually(lambda: "done" in states().values(), period_s=1)
    page, ends = compose("port", "dashboard", "50051"), [[3, 3], [20, 6]]
    assert add_order(page, tmp_path / "viewer", "refused", ends) == 403
    assert add_order(page, tmp_path / "operator", "mine", ends) == 200
    assert {"mine", "refused"} & states().keys() == {"mine"}
    assert compose.container("agents")["State"]["Running"]


def test_a_mission_loses_nothing_to_a_cut_a_restart_and_a_stopped_node(compose):
    compose.variables["SIM_ARGS"] = "warehouse"
    compose.up()
    compose.await_readings(100)
    assert compose.container("coordination")["Config"]["User"] == "65532:65532"

    agents, network = compose.container("agents")["Id"], f"{compose.name}_default"
    run("docker", "network", "disconnect", network, agents)
    # Longer than it takes a client to give a connection up.
    eventually(lambda: min(vehicle["silent_s"] for vehicle in compose.status()["vehicles"]) > 7)
    run("docker", "network", "connect", network, agents)
    compose.await_readings(100)

    compose("kill", "coordination")
    run("docker", "start", compose.container("coordination")["Id"])
    compose.await_readings(50)
    compose("stop", "offload-edge-1")
    compose.await_readings(1)

    report = compose.report()
    assert report["drivable_mapped"] > 0.99 and report["tasks"]["on_nodes"]["EC2"] > 0
    compose("down")
    compose.up("--scale", "agents=0")
    kept = compose.status()
    assert sum(vehicle["readings"] for vehicle in kept["vehicles"]) == report["observations"]
    eventually(lambda: compose.container("dashboard")["State"]["Health"]["Status"] == "healthy")


@pytest.mark.skipif("RADIOWAY_TEST_ALL" not in os.environ, reason="in .ci/thorough overlays")
def test_the_overlay_completes_its_mission_with_one_replica_stopped(compose):
    compose.files = HIGH_AVAILABILITY
    compose.variables["SIM_ARGS"] = "paper-mapping --strategy frontier --vehicles 2"
    compose.up()
    compose.await_readings(20, "coordination-2")
    compose("stop", "coordination")
    compose.await_readings(1, "coordination-2")
    assert compose.report()["drivable_mapped"] > 0.99


def test_the_vda_5050_overlay_has_its_vehicles_carry_orders(compose):
    compose.files = ["-f", "docker-compose.yml", "-f", "deploy/compose.vda5050.yml"]
    compose.variables["SIM_ARGS"] = "--vehicles 2 --orders 3 --speed 5"
    compose.up("agents")
    assert {order["vehicle_id"] for order in compose.report()["orders"]} <= {"sim/1", "sim/2"}


def test_users_mount_their_own_site_and_add_a_vehicle(compose, onnx_runtime_image, tmp_path):
    site = tmp_path / "my site"
    site.mkdir()
    for path in ["data/ros/nav2/depot.yaml", "data/ros/nav2/depot.pgm", "cases/aps/depot.csv"]:
        shutil.copy(shared(path), site)
    shutil.copy(shared("data/models/yolox_nano.onnx"), site / "my model.onnx")
    files = {"SITE_MAP": "depot.yaml", "SITE_APS": "depot.csv", "SITE_MODEL": "my model.onnx"}
    shutil.copy(shared("data/ros/nav2/depot_graph.geojson"), site / "my lanes.geojson")
    files["SITE_LANES"] = "my lanes.geojson"
    compose.variables |= {"SITE_DIR": str(site), "OFFLOAD_IMAGE": onnx_runtime_image, **files}
    compose.up("--scale", "agents=0")
    assert compose.status()["map"]["width"] == 604 and compose.status()["map"]["access_points"] > 0
    for service in ["coordination", "navigation"]:
        assert "/site/my lanes.geojson" in compose.container(service)["Args"]
    assert all(service["ready"] for service in compose.status("navigation")["hosts"][0]["services"])

    compose("run", "--rm", "credentials", "credentials", "add", "/credentials", "forklift-1")
    compose("cp", "credentials:/credentials/forklift-1", tmp_path)
    assert "ONNX Runtime (cpu)" in json.dumps(compose.status("offload-edge-1"))
    photo = next(shared("data").rglob("*.jpg"))
    vehicle = ["--vehicle", "forklift-1", "--credentials", tmp_path / "forklift-1"]
    node = ["--connect", compose("port", "offload-edge-1", "50051"), "--json"]
    answer = eventually(lambda: run("radioway", "detect", photo, *vehicle, *node, check=False))
    assert json.loads(answer)["node"] == "EC1"
