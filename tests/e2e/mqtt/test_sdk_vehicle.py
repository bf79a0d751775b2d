"""The bridge and a vehicle that we did not write."""

import asyncio
import json
import math

import pytest
from harness import eventually, run, shared
from sdk_vehicle import SdkVehicle
from vda5050.model import Map

ACCESS_POINTS = [(0, 7, 11), (30, 7, 11)]
# The vehicle's map has its origin here on ours, and is turned by a right angle.
ORIGIN = f"hall=3,-2,{math.pi / 2}"


def theirs(x, y):
    return (y + 2, 3 - x)


def is_covered(their_x, their_y):
    place = (3 - their_y, their_x - 2)
    return any(math.dist(place, (x, y)) <= range_m for x, y, range_m in ACCESS_POINTS)


class Site:
    def __init__(self, address):
        self.address = address

    def __call__(self, *words):
        return run("radioway", *words, "--connect", self.address)

    def order(self, name):
        orders = json.loads(self("order", "list", "--json"))["orders"]
        return next(order for order in orders if order["id"] == name)

    def vehicle(self):
        return next(iter(json.loads(self("status", "--json"))["vehicles"]), {})

    async def until(self, condition):
        return await asyncio.to_thread(eventually, condition, timeout_s=90)


@pytest.fixture
def site(serve, broker, spy, start_bridge, tmp_path):
    rows = "".join(f"{x},{x},{y},{range_m}\n" for x, y, range_m in ACCESS_POINTS)
    (tmp_path / "aps.csv").write_text(f"id,x,y,range_m\n{rows}")
    files = ["--map", shared("data/ros/nav2/depot.yaml"), "--aps", "aps.csv"]
    site = Site(serve("serve", "coordination", *files).address)
    flags = ["--map-origin", ORIGIN, "--radius", 0.3, "--speed", 3]
    site.bridge = start_bridge("--broker", broker.url, "--connect", site.address, *flags)
    return site


def test_it_carries_an_order_across_a_dead_zone(site, broker, spy):
    async def drive():
        async with SdkVehicle(broker.port, theirs(2, 2), is_covered) as vehicle:
            site("order", "add", "--id", "a", "--from", "4,3", "--to", "28,13")
            await site.until(lambda: site.order("a")["state"] in ["done", "failed"])
            return vehicle, vehicle.client.publisher.errors

    vehicle, errors = asyncio.run(drive())
    assert (site.order("a")["state"], site.order("a")["vehicle_id"]) == ("done", "acme/17")
    [(first, pickup), (second, drop)] = vehicle.actions_done
    assert (first, second, errors) == ("pick", "drop", [])
    assert math.dist(pickup, theirs(4, 3)) <= 0.5 and math.dist(drop, theirs(28, 13)) <= 0.5

    assert vehicle.outages == 1
    assert "CONNECTIONBROKEN" in [message["connectionState"] for message in spy.on("connection")]
    for order in spy.on("order"):
        end = [node["nodePosition"] for node in order["nodes"] if node["released"]][-1]
        assert is_covered(end["x"], end["y"])
    assert "cancelOrder" not in spy.instant_actions()
    assert "lost its link" not in site.bridge.log.read_text()


def test_it_is_paused_resumed_and_cancelled_and_its_rejection_is_reported(site, broker, spy):
    async def drive():
        async with SdkVehicle(broker.port, theirs(2, 2)) as vehicle:
            state = vehicle.client.publisher
            await site.until(lambda: site.vehicle().get("grant"))
            site("pause", "acme/17")
            await site.until(lambda: state.paused)
            assert "PAUSED" in site("status")
            site("resume", "acme/17")
            await site.until(lambda: not state.paused)

            site("order", "add", "--id", "a", "--from", "28,13", "--to", "4,3")
            await site.until(lambda: any(not is_covered(*place) for place in vehicle.visited))
            site("order", "cancel", "a")
            await site.until(lambda: "cancelOrder" in spy.instant_actions())

            state.set_maps([Map(map_id="yard", map_version="1", map_status="ENABLED")])
            site("order", "add", "--id", "b", "--from", "4,3", "--to", "8,3")
            await site.until(lambda: site.order("b")["state"] == "failed")

    asyncio.run(drive())
    assert "mapError: maps not available on the vehicle: hall" in site.order("b")["reason"]


def test_a_malformed_message_is_logged_with_its_field_and_harms_no_other(site, broker, spy):
    def state(**changes):
        position = {"x": 10, "y": -1, "theta": 0, "mapId": "hall", "localized": True}
        return {
            "orderId": "",
            "orderUpdateId": 0,
            "lastNodeId": "",
            "lastNodeSequenceId": 0,
            "nodeStates": [],
            "actionStates": [],
            "errors": [],
            "driving": False,
            "safetyState": {"activeEmergencyStop": "NONE", "fieldViolation": False},
            "mobileRobotPosition": {**position, **changes.pop("position", {})},
            "operatingMode": "AUTOMATIC",
            **changes,
        }

    site.bridge.says("connected to")
    spy.send("vda5050/v3/odd/1", "state", "3.0.0", **state(position={"x": "far"}))
    site.bridge.says(r"mobileRobotPosition\.x is malformed: invalid type.*odd/1")
    spy.send("vda5050/v3/odd/2", "state", "4.0.0", **state())
    site.bridge.says(r"version must be 2\.x or 3\.x")
    spy.client.publish("uagv/v2/odd/3/state", b"[" * 3_000_000)
    site.bridge.says(r"length must be between")
    spy.send("vda5050/v3/odd/4", "state", "3.0.0", **state(position={"x": 1e7}))
    error = {"errorType": "<b>\x1b[2J\nWARN forged", "errorLevel": "FATAL"}
    spy.send("vda5050/v3/odd/5", "state", "3.0.0", **state(errors=[error]))
    eventually(lambda: r"HALTED: it has a fatal error: <b>\u{1b}[2J\nWARN forged" in site("status"))

    async def drive():
        async with SdkVehicle(broker.port, theirs(2, 2)):
            site("order", "add", "--id", "a", "--from", "4,3", "--to", "8,3")
            await site.until(lambda: site.order("a")["state"] == "done")

    asyncio.run(drive())
    log = site.bridge.log.read_text()
    assert "\x1b" not in log and "\nWARN forged" not in log and log.count("connected to") == 1
