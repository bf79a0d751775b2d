"""Measures the processor time of the dashboard's page, while 1,000 vehicles drive in a large hall.

Run it after `.ci/run e2e` has installed the tools:

    target/tools/bin/python bench/dashboard.py

RADIOWAY_TEST_PROFILE=release takes the server from target/release.
"""

import math
import os
import shutil
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path

sys.path[:0] = [
    str(Path(__file__).resolve().parents[1] / it) for it in ["tests/e2e", "tests/e2e/dashboard"]
]

from hall_rig import Coordination, point, write_map
from harness import BINARIES, Server, write_stubs
from playwright.sync_api import Page, expect, sync_playwright

VEHICLES = 1000
COLUMNS = 40
SIZE_M = (200, 100)
# That makes 8 million cells.
CELLS_A_METRE = 20
SAMPLES = 20
WAYPOINTS = 20


def place(number: int, time_s: float) -> tuple[float, float]:
    """Each vehicle drives a circle of its own, at 1 m/s."""
    column, row = number % COLUMNS, number // COLUMNS
    angle = time_s + number
    return 2.5 + 5 * column + math.cos(angle), 2 + 4 * row + math.sin(angle)


def drive(site: Coordination, stopped: threading.Event) -> None:
    """Sends each vehicle's pose and way ahead every 3 s, and its progress every second."""
    second = 0
    while not stopped.is_set():
        began_s = time.monotonic()
        for number in range(VEHICLES):
            name = f"cart-{number}"
            if second == 0 or (number + second) % 3 == 0:
                way = [point(*place(number, second + step / 4)) for step in range(WAYPOINTS)]
                site.upload(name, pose=way[0], itinerary={"waypoints": way})
            site.report(name, *place(number, second))
        second += 1
        stopped.wait(began_s + 1 - time.monotonic())


def measure(page: Page, name: str, act: Callable[[], None]) -> None:
    """Prints the main thread's time for each second in which the operator does `act` once."""
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def used_ms() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return next(1e3 * float(it["value"]) for it in metrics if it["name"] == "TaskDuration")

    samples_ms = []
    for _ in range(SAMPLES):
        began_s, before_ms = time.monotonic(), used_ms()
        act()
        page.wait_for_timeout(1000)
        samples_ms.append((used_ms() - before_ms) / (time.monotonic() - began_s))
    median_ms = statistics.median(samples_ms)
    print(f"| {name} | {median_ms:.0f} | {min(samples_ms):.0f} to {max(samples_ms):.0f} |")


def watch(address: str) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.goto(f"http://{address}")
        online = f"{VEHICLES} of {VEHICLES} vehicles online"
        expect(page.locator("#summary")).to_contain_text(online, timeout=120_000)
        print("| The operator | Median (ms a second) | Range |\n|---|---|---|")
        measure(page, "Watches the whole site", lambda: None)
        page.screenshot(path=BINARIES.parent / "dashboard.png")
        page.locator("#map").hover()
        steps = iter([-100, -100, -100, -100, -100, 100, 100, 100, 100, 100] * SAMPLES)
        measure(page, "Zooms one step a second", lambda: page.mouse.wheel(0, next(steps)))


def main() -> None:
    os.environ["PATH"] = f"{BINARIES}:{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sys.path.append(str(write_stubs(folder)))
        write_map(folder, SIZE_M, CELLS_A_METRE)
        server = Server(["serve", "all", "--map", "hall.yaml"], folder)
        stopped = threading.Event()
        fleet = threading.Thread(target=drive, args=(Coordination(server), stopped))
        fleet.start()
        try:
            watch(server.address)
        finally:
            stopped.set()
            fleet.join()
            server.kill()


if __name__ == "__main__":
    main()
