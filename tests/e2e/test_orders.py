"""Whole shifts, and a vehicle in another language that takes a grant."""

import importlib
import json
import time

import grpc
import pytest
import trace_check
from harness import ROOT, THOROUGH, eventually, run, shared

SITES = {
    "hospital": ("data/ros/aws_hospital/hospital.yaml", "cases/aps/hospital.csv"),
    "aisles": ("data/mapf/warehouse-10-20-10-2-1.map", "cases/aps/aisles.csv"),
    "warehouse": ("data/ros/nav2/warehouse.yaml", ROOT / "bench/warehouse-aps.csv"),
}
SHIFTS = [(site, 20, 200, seed) for seed in range(1, 11) for site in SITES]
SAMPLE = [("hospital", 5, 6, 1)]


@pytest.mark.parametrize(("site", "vehicles", "orders", "seed"), SHIFTS if THOROUGH else SAMPLE)
def test_a_fleet_with_real_sensors_carries_all_its_orders(site, vehicles, orders, seed, tmp_path):
    files = ["--map", shared(SITES[site][0]), "--aps", shared(SITES[site][1])]
    fleet = ["--vehicles", vehicles, "--orders", orders, "--seed", seed, "--sensors", "real"]
    outputs = ["--trace", "trace.csv", "--json"]
    report = json.loads(
        run("radioway", "sim", *files, *fleet, *outputs, cwd=tmp_path, timeout=7200)
    )
    assert (report["orders_done"], report["collisions"]) == (orders, 0)
    nearest_m, standstill_s = trace_check.check(tmp_path / "trace.csv", report["orders"])
    rate = report["orders_per_hour"]
    print(f"{site} {seed}: {rate:.0f} an hour, {nearest_m:.2f} m apart, stood {standstill_s} s")


def test_a_python_vehicle_takes_a_grant_and_is_released_once_it_is_overdue(
    stubs, serve, monkeypatch
):
    monkeypatch.syspath_prepend(stubs)
    calls, coordination, traffic = (
        importlib.import_module(f"radioway.v1.{name}")
        for name in ["coordination_pb2_grpc", "coordination_pb2", "traffic_pb2"]
    )
    server = serve("serve", "all", "--map", shared("data/ros/nav2/depot.yaml"))
    service = calls.CoordinationServiceStub(grpc.insecure_channel(server.address))
    service.RegisterVehicle(coordination.RegisterVehicleRequest(vehicle_id="py"))

    def command(*words):
        return run("radioway", *words, "--connect", server.address)

    def states():
        orders = json.loads(command("order", "list", "--json"))["orders"]
        return [(order["state"], order["vehicle_id"]) for order in orders]

    report = traffic.ProgressReport(control=traffic.CONTROL_GRANTS, radius_m=0.3, speed_mps=10)
    report.position.x_m = report.position.y_m = 2

    def drive_until(state):
        """It jumps to the end of its grant, which a real vehicle would drive to."""
        report.sequence += 1
        request = traffic.ReportProgressRequest(vehicle_id="py", report=report)
        grant = service.ReportProgress(request).grant
        del report.stops_made[:]
        report.stops_made.extend(point.stop for point in grant.waypoints if point.HasField("stop"))
        report.grant_id, report.reached = grant.id, grant.first + len(grant.waypoints) - 1
        report.position.CopyFrom(grant.waypoints[-1].position)
        time.sleep(0.2)
        return states()[-1][0] == state

    command("order", "add", "--from", "4,3", "--to", "12,9")
    eventually(lambda: drive_until("done"))
    command("order", "add", "--from", "11,9", "--to", "4,3", "--from-dwell", "1")
    eventually(lambda: drive_until("assigned"))

    status = eventually(lambda: "OVERDUE" in (text := command("status")) and text)
    assert "search along (" in status and "radioway release" in status
    server.says("a vehicle is overdue")
    assert states() == [("done", "py"), ("assigned", "py")]
    command("release", "py")
    assert states() == [("done", "py"), ("queued", None)]
    assert "OVERDUE" not in command("status")
