"""What the bridge publishes."""

import json

import numpy as np
import pytest
import room
from harness import ROOT, run, shared
from robot import turned
from site_rig import read_pgm


def occupancy(name, free_thresh):
    """A map of Nav2's, as its map server would publish it."""
    darkness = 1 - read_pgm(shared(f"data/ros/nav2/{name}.pgm")) / 255
    return np.select([darkness >= 0.65, darkness <= free_thresh], [100, 0], -1)


@pytest.mark.parametrize("stack", ["jazzy", "kilted"])
def test_rclpy_receives_the_whole_warehouse_whether_it_comes_early_or_late(stack, site):
    warehouse, access_points = (
        shared("data/ros/nav2/warehouse.yaml"),
        ROOT / "bench/warehouse-aps.csv",
    )
    site.serve("--map", warehouse, "--aps", access_points)
    early = site.robot(stack)
    early.watch("OccupancyGrid", "map")
    early.latest("pose")
    site.bridge()
    early.latest("map")
    late = site.robot(stack)
    late.watch("OccupancyGrid", "map")

    for robot in [early, late]:
        received = robot.latest("map")
        assert (received["frame"], received["origin"]) == ("map", [-15.1, -25])
        assert received["resolution"] == pytest.approx(0.03)
        assert np.array_equal(robot.grid(received), occupancy("warehouse", 0.1))


def test_a_goal_gets_a_radio_aware_route_and_nav2_its_masks_but_nothing_drives(site):
    depot = ["--map", shared("data/ros/nav2/depot.yaml"), "--aps", shared("cases/aps/depot.csv")]
    zones = ["--keepout", shared("data/ros/nav2/depot_keepout.yaml")]
    site.serve(*depot, *zones, "--speed-mask", shared("data/ros/nav2/depot_speed.yaml"))
    robot = site.robot("cyclone", pose=[2, 2, 0], namespace="/r1")
    site.bridge("--namespace", "r1", "--dead-zone-cost", 40, "--alpha", 0.9)
    robot.start_odometry()
    robot.localise(1, -1, 0.5)
    robot.serve()
    robot.watch_diagnostics()
    robot.watch("Path", "radioway/route")
    masks = {}
    for name, meaning in {
        "keepout": (0, 0, 1),
        "coverage": (0, 0, 1),
        "speed": (1, 100, -1),
    }.items():
        robot.watch("CostmapFilterInfo", f"radioway/{name}_filter_info")
        info = robot.latest(f"radioway/{name}_filter_info")
        assert (info["type"], info["base"], info["multiplier"]) == meaning
        robot.watch("OccupancyGrid", info["filter_mask_topic"].removeprefix("/r1/"), name)
        masks[name] = robot.grid(robot.latest(name))

    assert np.array_equal(masks["keepout"] == 100, occupancy("depot_keepout", 0.25) == 100)
    percent_off = np.rint(100 - read_pgm(shared("data/ros/nav2/depot_speed.pgm")) / 2.55) % 100
    assert np.array_equal(masks["speed"], percent_off) and percent_off.any()
    rows, columns = np.indices(masks["coverage"].shape)
    access_points = np.loadtxt(depot[-1], delimiter=",", skiprows=1, usecols=[1, 2, 3]) / 0.05
    reach = [np.hypot(columns - int(x), rows - int(y)) <= r + 1e-6 for x, y, r in access_points]
    assert np.array_equal(masks["coverage"], np.where(np.any(reach, axis=0), 0, 40))

    def planned(alpha):
        query = ["--from", "2,2", "--to", "28,2", "--clearance", 0.4, "--alpha", alpha]
        return json.loads(run("radioway", "plan", *depot, *zones, *query, "--json"))

    robot.diagnosed("pose", "/r1/tf gives `base_link` in `map`")
    robot.send_goal(*turned([27, 3], -0.5), frame="odom")
    route = np.array(robot.latest("radioway/route")["path"])
    assert np.allclose(route[[0, -1]], [[2, 2], [28, 2]], atol=0.05)
    length_m = np.linalg.norm(np.diff(route, axis=0), axis=1).sum()
    assert length_m == pytest.approx(planned(0.9)["length_m"], abs=0.2)
    assert length_m > planned(0)["length_m"] + 1

    robot.send_goal(100, 2)
    assert robot.diagnosed("route", "has no route")["level"] == 1
    assert robot.latest("radioway/route", lambda route: route["path"] == [])
    assert robot.events("goal") == []


def test_the_map_topic_is_left_to_a_map_server_whichever_starts_first(site, tmp_path):
    site.serve("--map", room.write_map(tmp_path, is_known=True))
    robot = site.robot("jazzy")
    robot.watch_diagnostics()
    bridge = site.bridge()
    robot.diagnosed("map", "is on /map and /radioway/map")
    robot.serve_map()
    robot.diagnosed("map", "another node publishes /map")

    def sizes_heard():
        late = site.robot("jazzy")
        late.watch("OccupancyGrid", "map")
        late.watch("OccupancyGrid", "radioway/map")
        assert late.grid(late.latest("radioway/map")).shape == (room.HEIGHT, room.WIDTH)
        late.latest("map")
        late.wait_steps(40)
        return [late.grid(event).size for event in late.events("map")]

    assert sizes_heard() == [1]
    assert bridge.stop() == 0
    site.bridge()
    assert sizes_heard() == [1]
