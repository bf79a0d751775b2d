"""Measures the processor time of radioway-ros2, while rclpy sends it 1,080 beams at 15 Hz.

Run it as root, after `.ci/run e2e` has installed the tools:

    target/tools/bin/python bench/ros2_bridge.py

RADIOWAY_TEST_PROFILE=release takes the programs from target/release.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

sys.path[:0] = [
    str(Path(__file__).resolve().parents[1] / it) for it in ["tests/e2e", "tests/e2e/ros2"]
]

import room
from harness import BINARIES, eventually
from site_rig import Site

SECONDS = 60
STEPS_PER_S = 30
LAP = [(0.5, 0.5), (2.0, 4.3), (5.0, 4.3), (8.6, 2.0), (6.0, -0.8), (5.0, 4.3), (2.0, 4.3)]
# Out here, nearly every beam sweeps the lidar's whole range of 20 m.
OPEN_FLOOR = [(-15.0, -15.0), (15.0, -15.0)]


def processor_time_s(pid: int) -> float:
    """In user and kernel mode, over all threads."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_memory_mb(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def measure(site: Site, name: str, way: list[tuple[float, float]], bridge_flags: list[str]) -> None:
    """The robot starts at the first point of `way`, and is pushed along the rest."""
    robot = site.robot("jazzy", pose=[*way[0], 0], speed_mps=0.5, hz=STEPS_PER_S)
    robot.start_odometry()
    robot.localise(0, 0, 0)
    robot.add_lidar("scan", [0.25, -0.12], 0.7, beams=1080, every=STEPS_PER_S // 15)
    robot.publish_mounts()
    robot.watch("OccupancyGrid", "map")
    robot.serve()
    pid = site.bridge(*bridge_flags).process.pid

    def readings() -> int:
        return int(site.vehicles().get("robot-1", {}).get("readings", 0))

    eventually(readings)
    robot.latest("map")
    if way[1:]:
        robot.push_along(way[1:])
    readings_before = readings()
    used_before_s = processor_time_s(pid)
    time.sleep(SECONDS)
    percent = 100 * (processor_time_s(pid) - used_before_s) / SECONDS
    rate = (readings() - readings_before) / SECONDS
    print(
        f"{name}: {percent:.1f}% of a core, {peak_memory_mb(pid):.0f} MB, {rate:.1f} scans a second"
    )


def main() -> None:
    os.environ["PATH"] = f"{BINARIES}:{os.environ['PATH']}"
    cases = [
        ("two rooms", LAP, []),
        ("two rooms, exploring", LAP[:1], ["--drive", "explore"]),
        ("open floor", OPEN_FLOOR, ["--new-map", "75"]),
    ]
    for name, way, flags in cases:
        with tempfile.TemporaryDirectory() as folder, Site(Path(folder)) as site:
            rooms = room.write_map(Path(folder), is_known=False)
            site.serve(*([] if "--new-map" in flags else ["--map", rooms]))
            measure(site, name, way, flags)


if __name__ == "__main__":
    main()
