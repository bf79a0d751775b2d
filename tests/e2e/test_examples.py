"""The example vehicles, over TLS, against a server that dies under them and comes back."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from harness import BINARIES, ROOT, run

PYTHON_VEHICLE = ROOT / "examples/python/vehicle.py"


def test_the_python_vehicle_is_well_typed(stubs):
    verdict = run("mypy", "--strict", "--follow-imports=silent", PYTHON_VEHICLE, cwd=stubs)
    assert verdict.startswith("Success")


@pytest.mark.parametrize(
    "program",
    [[BINARIES / "vehicle"], [sys.executable, "-u", PYTHON_VEHICLE]],
    ids=["rust", "python"],
)
def test_a_vehicle_explores_offloads_and_outlasts_an_outage(program, stubs, serve, tmp_path):
    run("radioway", "credentials", "init", "keys", "--vehicle", "forklift-1", cwd=tmp_path)
    arguments = ["serve", "all", "--credentials", "keys/server", "--data-dir", "data"]
    server = serve(*arguments)
    command, env = (
        [*program, server.address, "keys/forklift-1"],
        {**os.environ, "PYTHONPATH": stubs},
    )
    vehicle = subprocess.Popen(command, cwd=tmp_path, env=env, stdout=subprocess.PIPE, text=True)

    def says(*phrases):
        missing = set(phrases)
        for line in vehicle.stdout:
            if not (missing := {phrase for phrase in missing if phrase not in line}):
                return
        pytest.fail(f"it ended without saying {missing}")

    try:
        says("synced", "by a route of", "found by Node")
        server.kill()
        says("offline")
        serve(*arguments, address=server.address)
        says("all 40 scans are delivered")
        assert vehicle.wait() == 0
    finally:
        vehicle.kill()
    viewer = ["--connect", server.address, "--credentials", "keys/viewer", "--json"]
    status = json.loads(run("radioway", "status", *viewer, cwd=tmp_path))
    assert [vehicle["readings"] for vehicle in status["vehicles"]] == [40]
    assert status["map"]["known_fraction"] > 0.15


def test_the_explorer_maps_the_whole_hall(serve, tmp_path):
    server = serve("serve", "all")
    assert run(BINARIES / "explorer", server.address).count("Done after") == 2

    run("radioway", "map", "export", "--connect", server.address, "--out", tmp_path)
    cells = np.frombuffer((tmp_path / "map.pgm").read_bytes()[-220 * 120 :], np.uint8)
    # The floor, without the cells that its walls touch.
    assert (cells.reshape(120, 220)[11:109, 11:209] == 254).mean() > 0.999
