"""The pilot drives a robot through a FollowPath server."""

import json
import re

import numpy as np
import pytest
import room
from harness import ROOT, eventually, run
from site_rig import ROBOT_IP
from test_mapping import EAST, FRONT, WEST, start_sensors

RADIUS_M = 0.3
ALL_ROUND = {**FRONT, "sweep": 6.26}


def start_robot(site, stack, position=WEST, **settings):
    robot = site.robot(stack, pose=[*position, 0], **settings)
    start_sensors(robot, ALL_ROUND)
    robot.serve()
    return robot


def track(robot):
    return np.array([event["position"] for event in robot.events("pose")])


def distances_to(points, corners):
    corners = np.array([*corners, corners[-1]])
    return room.distances(points, corners[:-1], np.diff(corners, axis=0))


def wait_until_it_moves(robot):
    start = robot.position()
    eventually(lambda: np.linalg.norm(robot.position() - start) > 0.3)


def stands_for(robot, steps):
    goals, start = len(robot.events("goal")), robot.position()
    robot.wait_steps(steps)
    return len(robot.events("goal")) == goals and np.array_equal(robot.position(), start)


def test_a_robot_carries_an_order_beside_simulated_vehicles_and_keeps_to_its_grant(site, tmp_path):
    rooms = room.write_map(tmp_path, is_known=True)
    site.serve("--map", rooms)
    robot = start_robot(site, "cyclone", speed_mps=0.8, tolerance_m=0.1)
    site.bridge("--drive", "orders", "--speed", 0.8, "--tolerance", 0.1)
    eventually(lambda: site.vehicles().get("robot-1", {}).get("grant"))
    pickup, drop = (1.5, -0.3), EAST
    site.command("order", "add", "--id", "ours", "--from", "1.5,-0.3", "--to", "6.5,1")

    def orders():
        listed = json.loads(site.command("order", "list", "--json"))["orders"]
        return {order["id"]: (order["state"], order["vehicle_id"]) for order in listed}

    eventually(lambda: orders()["ours"] == ("carrying", "robot-1"))
    # The link fails. The robot drives what it has been granted, and no further.
    wait_until_it_moves(robot)
    site.set_link(False)
    robot.wait_steps(10)
    goals_before = len(robot.events("goal"))
    eventually(lambda: stands_for(robot, 40))
    grant = site.vehicles()["robot-1"]["grant"]
    sent = [point for goal in robot.events("goal")[goals_before - 1 :] for point in goal["path"]]
    assert distances_to(sent[-10:], grant).max() <= 0.13
    assert distances_to([robot.position()], grant)[0] <= 0.15

    # The others cross its way in the door, in both directions. Their last order keeps them there.
    (tmp_path / "orders.csv").write_text(
        "id,from_x,from_y,to_x,to_y,at_s\na,7,3,0,2,0\nb,1,3,8,4,0\nlast,7,3,0,2,1000\n"
    )
    fleet = ["--map", rooms, "--vehicles", 2, "--orders", "orders.csv", "--speed", 1]
    site.start(site.as_operator("sim", *fleet), "sim")
    eventually(lambda: sum(bool(it["grant"]) for it in site.vehicles().values()) == 3)
    site.set_link(True)

    off_grant_m, apart_m = [], []

    def are_done():
        before = len(track(robot)) - 1
        grants = {name: vehicle["grant"] for name, vehicle in site.vehicles().items()}
        robot.wait_steps(1)
        meanwhile = track(robot)[before:]
        off_grant_m.append(distances_to(meanwhile, grants.pop("robot-1")).min())
        apart_m.extend(distances_to(meanwhile, grant).max() for grant in grants.values())
        robot.wait_steps(5)
        return [state for state, _ in orders().values()] == ["done"] * 3

    eventually(are_done, timeout_s=400)
    print(f"{max(off_grant_m):.2f} m off its grant, and {min(apart_m):.2f} m from the others'")
    assert orders()["ours"] == ("done", "robot-1")
    assert max(off_grant_m) <= 0.25 and min(apart_m) >= 2 * RADIUS_M
    driven = track(robot)
    stood = driven[:-10][(driven[10:] == driven[:-10]).all(axis=1)]
    at_pickup, at_drop = (np.linalg.norm(stood - end, axis=1) <= 0.5 for end in [pickup, drop])
    assert at_pickup.any() and at_drop.any() and at_pickup.argmax() < at_drop.argmax()
    assert room.distances(driven).min() >= RADIUS_M


def test_a_robot_explores_through_rclpys_action_server(site, tmp_path):
    site.serve("--map", room.write_map(tmp_path, is_known=False))
    robot = start_robot(site, "jazzy")
    # This controller cuts corners by about 0.1 m, and has no costmap to stop it.
    driving = ["--drive", "explore", "--speed", 1, "--clearance", 0.5]
    site.bridge(*driving, "--controller-id", "FollowPath")
    robot.diagnosed("driving", "nothing is left to explore")

    on_walls, _, floor_found = room.compare(site.master_map().ravel())
    assert on_walls >= 0.99 and floor_found >= 0.95
    assert room.distances(track(robot)).min() >= RADIUS_M
    assert {(goal["frame"], goal["controller"]) for goal in robot.events("goal")} == {
        ("map", "FollowPath")
    }


@pytest.mark.parametrize("stack", ["jazzy", "cyclone"])
def test_the_robot_stops_for_an_abort_a_cancel_a_lost_pose_and_the_bridges_end(
    stack, site, tmp_path
):
    site.serve("--map", room.write_map(tmp_path, is_known=True))
    # It is much slower than the bridge is told, so that it is always far from the end of its path.
    robot = site.robot(stack, pose=[*WEST, 1], speed_mps=0.3)
    start_sensors(robot, ALL_ROUND)
    bridge = site.bridge("--drive", "goals", "--speed", 2)
    robot.diagnosed("driving", "nothing serves /follow_path")
    robot.serve()
    bridge.says(f"the controller is reached by {ROBOT_IP}")
    robot.diagnosed("driving", "waiting for a goal")
    robot.send_goal(*EAST)
    wait_until_it_moves(robot)

    def is_cancelled():
        robot.latest("ended", lambda ended: ended["status"] == "cancelled")
        return stands_for(robot, 20)

    if stack == "cyclone":
        robot.end_goal("aborted", [106, "Collision ahead"])
        bridge.says(r"aborted the goal: no valid control \(Collision ahead\)")
        wait_until_it_moves(robot)

        robot.end_goal("cancelled")
        robot.diagnosed("driving", "Publish false on /radioway/pause")
        assert stands_for(robot, 40)
        robot.pause(False)
        wait_until_it_moves(robot)

        robot.set_silent(True)
        robot.diagnosed("driving", "the controller is silent")
        robot.set_silent(False)
    else:
        robot.end_goal("aborted")
        bridge.says("the controller aborted the goal\n")
    wait_until_it_moves(robot)

    robot.lose_localisation()
    robot.diagnosed("driving", "the robot stands: TF from `map` to `odom` has stopped")
    assert is_cancelled()
    robot.localise(0.4, -0.3, 0.2)
    wait_until_it_moves(robot)

    assert bridge.stop() == 0
    assert is_cancelled() and "not confirmed" not in bridge.log.read_text()


def test_with_the_manuals_profile_a_robot_drives_on_without_its_address(
    site, tmp_path, monkeypatch
):
    page = (ROOT / "docs/ros2.md").read_text()
    (tmp_path / "profile.xml").write_text(re.search(r"```xml\n(.*?)```", page, re.DOTALL)[1])
    monkeypatch.setenv("FASTRTPS_DEFAULT_PROFILES_FILE", str(tmp_path / "profile.xml"))
    site.serve("--map", room.write_map(tmp_path, is_known=True))
    robot = start_robot(site, "jazzy")
    bridge = site.bridge("--drive", "goals", "--speed", 1)
    robot.diagnosed("driving", "waiting for a goal")
    robot.send_goal(*EAST)
    wait_until_it_moves(robot)
    run(*site.on(site.robot_host), "ip", "address", "flush", "dev", "cable")

    bridge.says("the robot has reached the goal")
    assert np.linalg.norm(robot.position() - EAST) <= 0.35
    assert "is reached by" not in bridge.log.read_text()
