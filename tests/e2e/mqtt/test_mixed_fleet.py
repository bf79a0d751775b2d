"""Simulated VDA 5050 vehicles beside our own, on a real broker."""

import collections
import csv
import json
import math

import pytest
import trace_check
from harness import THOROUGH, Program, eventually, run, shared

SPEED = 4
AISLES = ["--map", "data/mapf/warehouse-10-20-10-2-1.map", "--aps", "cases/aps/aisles.csv"]


def is_covered(x, y, access_points):
    """The map has cells of 1 m from the origin, and coverage goes by their centres."""
    cell = (math.floor(x), math.floor(y))
    return any(
        math.dist(cell, (math.floor(float(row["x"])), math.floor(float(row["y"]))))
        <= float(row["range_m"]) + 1e-6
        for row in access_points
    )


@pytest.mark.parametrize("seed", [1, 2, 3] if THOROUGH else [1])
def test_they_finish_their_orders_through_losses_and_restarts(
    seed, serve, broker, spy, start_bridge, tmp_path
):
    site = [shared(word) if "/" in word else word for word in AISLES]
    serving = ["serve", "all", *site, "--data-dir", "data"]
    server = serve(*serving)
    both = ["--broker", broker.url, "--connect", server.address]
    bridge = start_bridge(*both)
    fleet = ["--vehicles", 20, "--vda5050", 10, "--orders", 100, "--mqtt-loss", 0.1]
    # The map is known, so the lidars are cut down to what costs no time.
    (tmp_path / "quick.toml").write_text(
        f'map = {{ file = "{site[1]}", aps = "{site[3]}" }}\n'
        "lidar = { beams = 8, range_m = 2.0 }\ntasks = { period_s = 1e6 }\n"
    )
    running = ["--seed", seed, "--speed", SPEED, "--trace", "trace.csv", "--out", "out"]
    sim = Program(["radioway", "sim", "quick.toml", *fleet, *running, *both], tmp_path)

    def await_done(count):
        def is_reached():
            assert sim.process.poll() is None, sim.log.read_text()
            listed = run("radioway", "order", "list", "--json", "--connect", server.address)
            return [order["state"] for order in json.loads(listed)["orders"]].count("done") >= count

        eventually(is_reached, timeout_s=600, period_s=1)

    try:
        await_done(15)
        bridge.kill()
        start_bridge(*both)
        await_done(35)
        broker.kill()
        broker.start()
        await_done(55)
        server.kill()
        serve(*serving, address=server.address)
        assert sim.process.wait(timeout=900) == 0, sim.log.read_text()
    finally:
        sim.kill()

    report = json.loads((tmp_path / "out/report.json").read_text())
    assert (report["orders_done"], report["collisions"]) == (100, 0)
    trace = tmp_path / "trace.csv"
    nearest_m, standstill_s = trace_check.check(trace, report["orders"], in_real_time=True)

    with site[3].open() as file:
        access_points = list(csv.DictReader(line for line in file if line[0] != "#"))
    names = {}
    for order in spy.on("order"):
        end = [node["nodePosition"] for node in order["nodes"] if node["released"]][-1]
        assert is_covered(end["x"], end["y"], access_points)
        for action in [action for node in order["nodes"] for action in node["actions"]]:
            description = action.get("actionDescription") or action["actionDescriptor"]
            names[action["actionId"]] = (action["actionType"], description)
    actions = [action for state in spy.on("state") for action in state["actionStates"]]
    finished = {action["actionId"] for action in actions if action["actionStatus"] == "FINISHED"}
    times_done = collections.Counter(names[action] for action in finished & names.keys())
    carried = sum("/" in order["vehicle_id"] for order in report["orders"])
    assert set(times_done.values()) == {1} and carried >= 25
    assert {order["version"] for order in spy.on("order")} == {"2.0.0", "2.1.0", "3.0.0"}
    print(
        f"seed {seed}: {carried} orders by VDA 5050, {report['orders_per_hour']:.0f} an hour,",
        f"{nearest_m:.2f} m apart, stood {standstill_s:.1f} s, {len(spy.on('order'))} order messages",
    )
