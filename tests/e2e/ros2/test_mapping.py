"""Scans and TF come in, and reach the master map."""

import json
import time

import numpy as np
import pytest
import room
from harness import eventually

WEST, EAST = (0.5, 0.5), (6.5, 1.0)
THROUGH_THE_DOOR = [(2.0, 4.3), (5.0, 4.3), (8.6, 2.0), (8.9, 0.8), (6.0, -0.8), EAST]
FRONT = {"topic": "scan", "position": [0.25, -0.12], "yaw": 0.7}
REAR = {"topic": "rear", "position": [-0.2, 0.1], "yaw": 2.6, "flipped": True}


def start_sensors(robot, *lidars):
    robot.watch_diagnostics()
    robot.start_odometry()
    robot.localise(0.4, -0.3, 0.2)
    for lidar in lidars:
        robot.add_lidar(**lidar)
    robot.publish_mounts()


def push_along(robot, points):
    arrivals = len(robot.events("ended"))
    robot.push_along(points)
    eventually(lambda: len(robot.events("ended")) > arrivals)


@pytest.mark.parametrize(("stack", "namespace"), [("jazzy", ""), ("kilted", "/robot1")])
def test_the_master_map_matches_the_rooms_and_an_outage_loses_nothing(
    stack, namespace, site, tmp_path
):
    site.serve("--map", room.write_map(tmp_path, is_known=False))
    robot = site.robot(stack, pose=[*WEST, 0.3], namespace=namespace)
    start_sensors(robot, FRONT, REAR)
    site.bridge("--namespace", namespace, "--scan-topic", "scan", "--scan-topic", "rear")
    topics = [f"{namespace}/scan", f"{namespace}/rear"]
    for topic in topics:
        assert robot.diagnosed(topic, "scans reach the map")["id"] == "robot-1"
    robot.diagnosed("fleet", "in step")

    site.set_link(False)
    outage_ends = time.monotonic() + 30
    assert room.compare(site.master_map().ravel())[2] < 0.7, "the east room is still to be seen"
    push_along(robot, [(-2.0, 2.8), (-0.2, 3.0), (-0.2, 5.0), THROUGH_THE_DOOR[0]])
    # The localiser finds that the odometry has drifted by metres.
    robot.localise(-1.5, 2.0, -1.1)
    push_along(robot, THROUGH_THE_DOOR[1:])
    robot.diagnosed("link", "no call gets through")
    robot.stop_lidars()
    time.sleep(max(outage_ends - time.monotonic(), 0))
    assert int(robot.diagnosed("fleet", "cannot be reached")["undelivered scans"]) > 100
    site.set_link(True)

    statuses = [robot.diagnosed(topic, "sends nothing") for topic in topics]
    placed = sum(int(status["placed"]) for status in statuses)
    vehicle = eventually(lambda: (it := site.vehicles()["robot-1"])["readings"] == placed and it)
    # Scans travel by best effort, and the first few are older than any transform that the bridge hears.
    sent = robot.latest("pose")["scans"]
    assert placed >= 0.95 * sent
    assert np.allclose(vehicle["position"], robot.position(), atol=0.01), "that is not the lidar's"
    on_walls, walls_found, floor_found = room.compare(site.master_map().ravel())
    print(f"{placed} of {sent} scans: {on_walls=:.3f} {walls_found=:.3f} {floor_found=:.3f}")
    assert on_walls >= 0.99 and walls_found >= 0.9 and floor_found >= 0.97


def test_the_bridge_says_what_is_missing_until_nothing_is(site):
    bridge = site.bridge("--scan-topic", "front")
    bridge.says("/front: no ROS 2 node is heard in domain 0")
    bridge.says("fleet: .*cannot be reached")
    site.serve()
    bridge.says("has no map .* --new-map")

    robot = site.robot("cyclone", pose=[*WEST, 0])
    robot.watch_diagnostics()
    robot.add_lidar(**FRONT)
    missing = robot.diagnosed("/front", "nothing publishes /front, but there is")
    assert missing["level"] == 2 and missing["message"].endswith("LaserScan on /scan")
    robot.diagnosed("pose", "nothing publishes /tf")
    robot.add_lidar(**{**FRONT, "topic": "front"})
    robot.start_odometry()
    robot.diagnosed("/front", "TF has no frame `front_laser`")
    robot.publish_mounts(qos="reliable")
    robot.diagnosed("pose", "/tf_static does not match: it is volatile")
    robot.publish_mounts()
    robot.diagnosed("/front", "TF has no link from `map` down to `odom`")
    robot.localise(0, 0, 0)
    robot.diagnosed("/front", "scans reach the map")
    robot.lose_localisation()
    robot.diagnosed("pose", "TF from `map` to `odom` has stopped")

    stranger = site.bridge(vehicle="robot-2")
    assert stranger.process.wait(60) == 2
    stranger.says("error: .*the folder that was made for this --vehicle-id")


def test_an_outbox_lets_the_bridge_start_and_stop_without_a_link(site):
    site.serve()
    robot = site.robot("cyclone", pose=[*WEST, 0])
    start_sensors(robot, FRONT)
    options = ["--outbox", "outbox", "--new-map", 20]
    bridge = site.bridge(*options)
    eventually(lambda: site.vehicles().get("robot-1", {}).get("readings"))
    assert bridge.stop() == 0
    assert json.loads(site.command("status", "--json"))["map"]["width"] == 400
    delivered = site.vehicles()["robot-1"]["readings"]

    site.set_link(False)
    bridge = site.bridge(*options)
    bridge.says("scans reach the map")
    assert bridge.stop() == 0
    saved = int(bridge.says(r"(\d+) scans wait in outbox")[1])
    robot.stop_lidars()
    site.set_link(True)
    site.bridge(*options)
    eventually(lambda: site.vehicles()["robot-1"]["readings"] == delivered + saved)


def test_the_fleet_learns_a_dead_zone_from_the_wifi_status(site, tmp_path):
    (tmp_path / "aps.csv").write_text("id,x,y,range_m\nhall,3,2,20\n")
    site.serve("--map", room.write_map(tmp_path, is_known=True), "--aps", "aps.csv")
    status = tmp_path / "wireless"
    status.write_text("titles\nmore titles\n wlan0: 0000   54.  -56.  -256  0  0  0  0  0  0\n")
    robot = site.robot("cyclone", pose=[*WEST, 0])
    start_sensors(robot, FRONT)
    robot.watch("OccupancyGrid", "radioway/coverage_mask", "coverage")
    site.bridge("--wifi-status", status)
    assert robot.diagnosed("link", "Wi-Fi is up on wlan0")["signal, dBm"] == "-56"
    assert not robot.grid(robot.latest("coverage")).any()

    site.set_link(False)
    status.write_text("titles\nmore titles\n wlan0: 0000    0     0     0  0  0  0  0  0  0\n")
    robot.diagnosed("link", "no Wi-Fi signal, and no call gets through")
    push_along(robot, [(1.8, 0.5)])
    robot.diagnosed("fleet", "cannot be reached")
    # Without a pose, the return of the link is not reported for this place.
    robot.lose_localisation()
    robot.diagnosed("pose", "has stopped")
    site.set_link(True)

    mask = robot.grid(robot.latest("coverage", lambda event: robot.grid(event).any()))
    dead_zone = room.centres()[mask.ravel() > 0]
    distances_m = np.linalg.norm(dead_zone - robot.position(), axis=1)
    assert distances_m.min() < 0.05 and distances_m.max() < 2.5
