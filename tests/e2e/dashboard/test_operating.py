"""The rest of what an operator does on the dashboard, by mouse, keyboard and touch."""

import csv
import math
import re
import zipfile
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import yaml
from hall_rig import HTML, SIZE_M, Coordination, login, point, write_map, xy
from harness import THOROUGH, Server, eventually, run
from page_rig import button, click, on_screen, open_tab, pixels, post, tab_to
from playwright.sync_api import Page, expect

Serve = Callable[..., Server]
Visit = Callable[..., Page]
TABLET = {"width": 820, "height": 1180, "has_touch": True, "is_mobile": True}


def download(page: Page, name: str) -> Path:
    with page.expect_download() as started:
        button(page, name).click()
    return started.value.path()


def as_nav2_loads_it(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    """Each cell's occupancy in percent, with the lowest row first."""
    mask = yaml.safe_load(archive.read(name))
    assert (mask["resolution"], mask["origin"], mask["negate"]) == (0.1, [0, 0, 0], 0)
    grey = cv2.imdecode(np.frombuffer(archive.read(mask["image"]), np.uint8), cv2.IMREAD_GRAYSCALE)
    occupancy = 1 - grey[::-1] / 255
    free, occupied = mask["free_thresh"], mask["occupied_thresh"]
    scaled = np.rint(100 * (occupancy - free) / (occupied - free))
    between = scaled if mask["mode"] == "scale" else -1
    return np.where(occupancy >= occupied, 100, np.where(occupancy <= free, 0, between))


def test_the_keyboard_alone_adds_and_cancels_an_order_and_draws_zones_that_export(
    serve: Serve, visit: Visit, hall: list[str], tmp_path: Path
) -> None:
    server = serve("serve", "all", *hall)
    site = Coordination(server)
    stations = [{"name": HTML, "position": point(2, 3)}, {"name": "dock", "position": point(20, 7)}]
    site.call("SetStations", stations=stations)
    page = visit(f"http://{server.address}", color_scheme="dark")
    press, write = page.keyboard.press, page.keyboard.type

    tab_to(page, page.get_by_role("tab", name="Fleet"))
    press("ArrowRight")
    expect(page.locator("#stations option")).to_have_count(2)
    for field, text in [("from", HTML), ("to", "dok")]:
        tab_to(page, page.locator(f"[name={field}]"))
        write(text)
    press("Enter")
    expect(page.locator("#toast")).to_contain_text('"dok" is neither a station nor a point')
    press("Backspace")
    write("ck")
    press("Enter")
    expect(page.locator("#order-facts")).to_contain_text(f"{HTML} → dock")
    [order] = site.listed("orders")
    assert (xy(order["from"]), xy(order["to"])) == ((2, 3), (20, 7))
    tab_to(page, button(page, "Cancel order"))
    press("Enter")
    tab_to(page, button(page, "Cancel the order"))
    press("Enter")
    expect(page.locator("#orders")).to_contain_text("cancelled")

    press("3")
    tab_to(page, page.locator("[name=corners]"))
    write("1, 1; 3, 2.5")
    press("Enter")
    expect(page.locator("#zones li")).to_have_count(1)
    tab_to(page, page.locator("#map"))
    for key in ["Enter", "ArrowRight", "ArrowRight", "Enter", "ArrowUp", "Enter"]:
        press(key)
    tab_to(page, page.locator("[name=rule]"))
    press("ArrowDown")
    expect(page.locator("[name=speed]")).to_be_enabled()
    tab_to(page, page.locator("[name=speed]"))
    write("37")
    press("Enter")
    expect(page.locator("#zones")).to_contain_text("37% of top speed")

    with zipfile.ZipFile(download(page, "Download Nav2 masks")) as archive:
        keep_out = as_nav2_loads_it(archive, "keepout_mask.yaml")
        speeds = as_nav2_loads_it(archive, "speed_mask.yaml")
    expected = np.zeros((100, 240))
    expected[10:25, 10:30] = 100
    assert (keep_out == expected).all()
    triangle = np.array([xy(corner) for corner in site.zones()[1]["corners"]], np.float32)
    assert len(triangle) == 3 and set(np.unique(speeds)) == {0, 100 - 37}
    for (row, column), value in np.ndenumerate(speeds):
        centre = ((column + 0.5) / 10, (row + 0.5) / 10)
        inside_m = cv2.pointPolygonTest(triangle, centre, measureDist=True)
        assert value > 0 if inside_m > -0.049 else value == 0 or inside_m > -0.071, centre


def test_a_trial_changes_nothing_until_it_is_applied_and_then_mends_the_dead_zone(
    serve: Serve, visit: Visit, hall: list[str], tmp_path: Path
) -> None:
    (tmp_path / "aps.csv").write_text(f"id,x,y,range_m,channel\n{HTML},0.05,5.05,4,6\n")
    server = serve("serve", "all", *hall, "--aps", "aps.csv")
    site = Coordination(server)
    site.command("order", "add", "--from", "2,5", "--to", "22,5")
    dark = [{"position": point(x + 0.5, y + 0.5)} for x in range(10, 24) for y in range(10)]
    site.upload("scout", link_samples=dark)
    page = visit(f"http://{server.address}")

    def figures(name: str) -> list[float]:
        cells = page.locator("#trial-figures tr", has_text=name).locator("td").all_inner_texts()
        return [float(cell.rstrip("% m")) for cell in cells]

    def covers_discs(name: str, discs: list[float]) -> bool:
        shares = [100 * count * math.pi * 4**2 / math.prod(SIZE_M) for count in discs]
        return len(figures(name)) == 2 and np.allclose(figures(name), shares, atol=0.6)

    def covered_on_the_server() -> float:
        info = site.command("map", "info", "--json")
        return 100 * yaml.safe_load(info)["covered_fraction"]

    open_tab(page, "Radio")
    expect(page.locator("#access-points .name")).to_have_text(HTML)
    page.mouse.move(*on_screen(page, 0, 5, SIZE_M))
    page.mouse.down()
    page.mouse.move(*on_screen(page, 5, 5, SIZE_M), steps=4)
    page.mouse.up()
    eventually(lambda: covers_discs("Floor covered", [0.5, 1]))
    eventually(lambda: figures("Longest outage")[1] < figures("Longest outage")[0] - 4)
    eventually(lambda: pixels(page, "aware") > 500)
    button(page, "Suggest a place").click()
    eventually(lambda: covers_discs("Floor covered", [0.5, 2]))
    now, promised = figures("Floor covered")
    assert math.isclose(covered_on_the_server(), now, abs_tol=0.1)

    table = download(page, "Download aps.csv")
    moved, added = csv.DictReader(table.read_text().splitlines())
    assert (moved["id"], round(float(moved["x"])), moved["channel"]) == (HTML, 5, "6")
    assert added["id"] == "new-1" and float(added["x"]) > 12
    button(page, "Apply").click()
    button(page.locator("#confirm"), "Apply").click()
    expect(page.locator("#trial")).to_be_hidden()
    assert math.isclose(covered_on_the_server(), promised, abs_tol=0.1)
    expect(page.locator("#access-points li")).to_have_count(2)
    expect(page.locator("#alerts")).to_be_hidden()

    lost = [{"position": point(x + 0.5, 5.5)} for x in range(3, 7)]
    site.upload("scout", link_samples=lost)
    expect(page.locator("#alerts .name")).to_have_text(f"{HTML} has failed")


def test_on_a_tablet_a_suspect_is_held_and_trusted_and_a_wait_and_an_expiry_show(
    serve: Serve, visit: Visit, hall: list[str], tmp_path: Path
) -> None:
    keys = tmp_path / "keys"
    run("radioway", "credentials", "init", keys)
    run("radioway", "credentials", "renew", keys, "server", "--days", "9")
    server = serve("serve", "all", *hall, "--credentials", "keys/server")
    site = Coordination(server, keys)
    page = visit(f"https://{server.address}", **TABLET, **login(keys, "operator"))
    alerts = page.locator("#alerts")
    expect(alerts).to_contain_text(re.compile(r"Renew the certificate.*in [89] days"))

    assert site.scan_through_a_wall(HTML)["suspect"]
    expect(alerts).to_contain_text(f"{HTML} is suspect")
    button(alerts, "Hold").tap()
    expect(alerts).to_contain_text(f"{HTML} is held")
    assert site.call("GetFleet")["vehicles"][0]["held"]
    button(alerts, "Trust").tap()
    expect(page.locator("#confirm-title")).to_have_text(f"Trust {HTML}?")
    button(page.locator("#confirm"), "Trust").tap()
    expect(alerts.locator("li")).to_have_count(1)
    assert not site.upload(HTML).get("suspect")

    # One vehicle has broken down where the other must pick up a load.
    site.upload("b")
    site.report(HTML, 5, 5, trouble="flat battery")
    site.command("order", "add", "--from", "5,5", "--to", "20,2")
    grant = site.report("b", 8, 5)["grant"]

    def has_come_to_wait() -> bool:
        nonlocal grant
        reached = int(grant.get("first", 0)) + len(grant["waypoints"]) - 1
        end = xy(grant["waypoints"][-1]["position"])
        grant = site.report("b", *end, grant_id=grant["id"], reached=reached)["grant"]
        return f"waits for {HTML}" in page.locator("#fleet").inner_text()

    eventually(has_come_to_wait)
    page.touchscreen.tap(*on_screen(page, 5, 5, SIZE_M))
    expect(page.locator("#vehicle-name")).to_have_text(HTML)
    expect(page.locator("#vehicle-facts")).to_contain_text("Holds upb")
    open_tab(page, "Activity")
    page.get_by_label("Waits").tap()
    expect(page.locator("#hot-spots")).to_contain_text("of waiting")

    for tab in page.get_by_role("tab").all():
        tab.tap()
        sides = page.eval_on_selector_all("button", "all => all.map((it) => it.offsetHeight)")
        assert min(side for side in sides if side) >= 44
        assert page.evaluate("document.documentElement.scrollWidth") == TABLET["width"]
    assert page.locator("img").count() == 1


def test_another_sites_page_changes_nothing(serve: Serve, visit: Visit, hall: list[str]) -> None:
    server = serve("serve", "all", *hall)
    other = serve("serve", "offload")
    site = Coordination(server)
    page = visit(f"http://{server.address}")
    order = {"action": "addOrder", "id": "a", "from": [2, 5], "to": [22, 5]}
    assert post(page, "actions", order | {"to": "nowhere"}) == 404
    assert post(page, "actions", order | {"to": [1]}) == 422
    assert post(page, "actions", order | {"dwellS": -1}) == 400

    page.goto(f"http://{other.address}/livez")
    attempts = """async ([url, order]) => {
        const request = { method: "POST", body: JSON.stringify(order), credentials: "include" };
        await fetch(`${url}/actions`, { ...request, mode: "no-cors" });
        const headers = { "Content-Type": "application/json", "Radioway-Page": "1" };
        const frame = Object.assign(document.createElement("iframe"), { src: url });
        await new Promise((onload) => document.body.append(Object.assign(frame, { onload })));
        return fetch(`${url}/actions`, { ...request, headers }).then(() => "sent", () => "stopped");
    }"""
    assert page.evaluate(attempts, [f"http://{server.address}", order]) == "stopped"
    assert page.frames[1].locator("#map").count() == 0
    assert site.listed("orders") == []
    server.says("failed to post to /actions.*does not come from the dashboard's own page")
    visit.errors.clear()


def test_a_thousand_vehicles_can_be_searched_and_acted_on(
    serve: Serve, visit: Visit, hall: list[str], tmp_path: Path
) -> None:
    size_m = (80, 50)
    write_map(tmp_path, size_m, cells_a_metre=4)
    server = serve("serve", "all", *hall, "--offline-after", "3600")
    site = Coordination(server)
    for number in range(1000):
        x_m, y_m = 1 + 2 * (number % 40), 1 + 2 * (number // 40)
        site.upload(f"cart-{number}", pose=point(x_m, y_m))
        if THOROUGH or number % 10 == 9:
            site.report(f"cart-{number}", x_m, y_m, trouble="stalled")
    page = visit(f"http://{server.address}")
    expect(page.locator("#summary")).to_contain_text("1000 of 1000 vehicles online")
    expect(page.locator("#fleet li")).to_have_count(200)
    expect(page.locator("#alerts li")).to_have_count(50)

    def is_picked_on_the_map() -> bool:
        page.get_by_role("button", name="Show the whole map").click()
        click(page, 41, 25, size_m)
        return page.locator("#vehicle-name").text_content() == "cart-500"

    eventually(is_picked_on_the_map)

    page.locator("#fleet-filter").fill("cart-999")
    expect(page.locator("#fleet li")).to_have_count(1)
    page.locator("#fleet button").click()
    button(page.locator("#vehicle"), "Release").click()
    button(page.locator("#confirm"), "Release").click()
    expect(page.locator("#toast")).to_have_text("Released cart-999.")
    assert "cart-999" not in {carrier["vehicle_id"] for carrier in site.listed("carriers")}
