"""An operator runs a shift, with a real pilot, and with the dashboard apart from coordination."""

import itertools
import re
import signal
from collections.abc import Callable
from pathlib import Path

from hall_rig import HTML, SIZE_M, Coordination, Message, login, token, xy
from harness import Program, Server, eventually, run
from page_rig import button, click, open_tab, pixels, post
from playwright.sync_api import Page, expect

ZONE = [(13, 2), (15, 8)]


def crosses_the_zone(way: list[tuple[float, float]]) -> bool:
    (left, bottom), (right, top) = ZONE
    for (x0, y0), (x1, y1) in itertools.pairwise(way):
        points = ((x0 + (x1 - x0) * i / 100, y0 + (y1 - y0) * i / 100) for i in range(101))
        if any(left < x < right and bottom < y < top for x, y in points):
            return True
    return False


def test_an_operator_adds_an_order_reroutes_it_and_releases_a_vehicle_and_a_viewer_cannot(
    serve: Callable[..., Server], visit: Callable[..., Page], hall: list[str], tmp_path: Path
) -> None:
    keys = tmp_path / "keys"
    run("radioway", "credentials", "init", keys)
    run("radioway", "credentials", "add", keys, "ada", "--role", "operator")
    secure = ["--credentials", "keys/server"]
    services = serve("serve", "all", *hall, *secure)
    dashboard = serve("serve", "dashboard", "--coordination", services.address, *secure)
    site = Coordination(services, keys)
    # The simulator stays until its one order is due.
    (tmp_path / "late.csv").write_text("id,from_x,from_y,to_x,to_y,at_s\nlate,2,2,3,3,9000\n")
    fleet = ["--vehicles", "1", "--orders", "late.csv", "--speed", "3"]
    simulator = Program(["radioway", "sim", *hall, *fleet, *site.flags], tmp_path)

    def carrier() -> Message:
        return site.call("ListCarriers", with_plans=True)["carriers"][0]

    def order() -> Message:
        return site.listed("orders")[0]

    def planned_way() -> list[tuple[float, float]]:
        now = carrier()
        return [xy(corner) for corner in [now["position"], *now.get("planned_way", [])]]

    try:
        eventually(lambda: site.listed("carriers"))
        viewer = visit(f"https://{dashboard.address}", **login(keys, "viewer"))
        expect(viewer.locator("#sign-in")).to_be_visible()
        viewer.locator("#fleet button").click()
        expect(viewer.locator("#vehicle-facts")).to_contain_text("idle")
        for tab, name in [("Fleet", "Release"), ("Orders", "Add order"), ("Zones", "Save zone")]:
            open_tab(viewer, tab)
            expect(viewer.locator("button", has_text=name).first).to_be_hidden()
        for action in [
            {"action": "addOrder", "id": "a", "from": [2, 5], "to": [22, 5]},
            {"action": "setZone", "id": "a", "corners": [[1, 1], [2, 1], [2, 2]]},
            {"action": "release", "id": "sim-1"},
        ]:
            assert post(viewer, "actions", action) == 403
        assert post(viewer, "trial", {"edits": {"placed": [], "removed": []}}) == 403
        assert (site.listed("orders"), site.zones(), len(site.listed("carriers"))) == ([], [], 1)
        viewer.close()
        visit.errors[:] = [error for error in visit.errors if "403" not in error]

        page = visit(f"https://{dashboard.address}", **login(keys, "ada"))
        expect(page.locator("#visitor")).to_have_text("Signed in as ada (operator)")
        open_tab(page, "Orders")
        page.locator("[name=orderName]").fill(HTML)
        page.locator("[name=dwell]").fill("1")
        button(page, "Add by two clicks").click()
        click(page, 2, 5, SIZE_M)
        click(page, 22, 5, SIZE_M)
        eventually(lambda: site.listed("orders") and order()["state"] == "ORDER_STATE_CARRYING")
        eventually(lambda: crosses_the_zone(planned_way()))
        # However slow the browser is, the vehicle is not to get there first.
        site.call("PauseVehicle", vehicle_id="sim-1", paused=True)
        expect(page.locator("#order-name")).to_have_text(HTML)
        expect(page.locator("#order-steps [aria-current=true]")).to_have_text("carrying")

        open_tab(page, "Zones")
        page.locator("[name=zoneName]").fill(HTML)
        for x_m, y_m in ZONE:
            click(page, x_m, y_m, SIZE_M)
        button(page, "Save zone").click()
        expect(page.locator("#zones .name")).to_have_text(HTML)
        eventually(lambda: pixels(page, "keep-out") > 0)
        site.call("PauseVehicle", vehicle_id="sim-1", paused=False)
        driven = []

        def has_arrived() -> bool:
            driven.append(xy(carrier()["position"]))
            return order()["state"] == "ORDER_STATE_DONE"

        eventually(has_arrived)
        assert driven[0][0] < ZONE[0][0] and not crosses_the_zone(driven), driven

        open_tab(page, "Activity")
        expect(page.locator("#hot-spots")).to_contain_text("m driven")
        expect(page.locator("#per-hour")).to_have_text(re.compile("^[1-9]"))
        site.command("order", "add", "--id", "next", "--from", "2,2", "--to", "22,2")
        eventually(lambda: carrier().get("order_ids") == ["next"])
        simulator.process.send_signal(signal.SIGKILL)
        open_tab(page, "Fleet")
        expect(page.locator("#fleet")).to_contain_text(re.compile("due back|overdue"))
        alerts = page.locator("#alerts")
        expect(alerts).to_contain_text("sim-1 is overdue")
        button(alerts, "Release").click()
        expect(page.locator("#confirm")).to_contain_text("Other vehicles will drive there")
        page.keyboard.press("Enter")
        expect(page.locator("#confirm")).to_be_hidden()
        button(alerts, "Release").click()
        assert carrier()["overdue"]
        button(page.locator("#confirm"), "Release").click()
        expect(alerts).to_be_hidden()
        assert site.listed("carriers") == []
        assert site.listed("orders")[1]["state"] == "ORDER_STATE_QUEUED"
    finally:
        simulator.kill()

    open_tab(page, "Activity")
    expect(page.locator("#changes")).to_contain_text(f'ada: set the zone "{HTML}"')
    assert page.locator("img").count() == 1
    for log in (server.log.read_text() for server in [services, dashboard]):
        asked = re.findall(r'asked to (\w+) the .* audit=true caller="ada"', log)
        assert asked == ["add", "set", "release"]
        assert token(keys, "ada") not in log
    assert dashboard.log.read_text().count('audit=true caller="viewer"') == 4
