"""What every visitor can do on the dashboard."""

import json
import re
import signal

from harness import eventually, run, shared
from page_rig import click, pixels
from playwright.sync_api import expect


def figures(page, name):
    """The shortest and the radio-aware route's."""
    text = page.locator("#routes tr", has_text=name).inner_text()
    return [float(number) for number in re.findall(r"[\d.]+", text)]


def test_a_mission_is_watched_to_its_end(serve, visit):
    mission = serve("sim", "--watch", "--speed", "25")
    page = visit(f"http://{mission.address}")
    expect(page.locator("#fleet li")).to_have_count(4)
    expect(page.locator("#nodes li")).to_have_count(3)
    unknown_at_first = eventually(lambda: pixels(page, "unknown"))
    expect(page.locator("#fleet")).to_contain_text(re.compile(r"heard \d+ s ago at \d"))
    eventually(lambda: pixels(page, "offline") > 0)
    eventually(lambda: pixels(page, "unknown") < unknown_at_first / 2 and pixels(page, "wall") > 0)

    mission.says("stays open")
    click(page, 20, 5, (48, 30))
    click(page, 40, 25, (48, 30))
    expect(page.locator("#routes")).to_be_visible()
    page.close()
    mission.process.send_signal(signal.SIGINT)
    assert mission.process.wait() == 0


def test_routes_follow_clicks_and_settings_through_restarts(serve, visit, tmp_path):
    site = ["--map", shared("cases/boxes.yaml"), "--aps", shared("cases/aps/boxes.csv")]
    services = serve("serve", "all", *site, "--data-dir", "data")
    following = ["serve", "dashboard", "--coordination", services.address]
    dashboard = serve(*following)
    page = visit(f"http://{dashboard.address}")
    eventually(lambda: pixels(page, "wall") > 0)

    click(page, 2, 2, (40, 40))
    click(page, 38, 27, (40, 40))
    page.locator("[name=alpha]").fill("1")
    expect(page.locator(".forecast")).to_have_count(2)
    eventually(lambda: (covered := figures(page, "In coverage"))[1] > covered[0] + 10)
    eventually(lambda: pixels(page, "aware") > 1000)
    detour_m = figures(page, "Length")[1]
    page.locator("[name=weight]").select_option("amplitude")
    eventually(lambda: figures(page, "Length")[1] < detour_m)
    page.locator("[name=maxOutage]").fill("0.5")
    expect(page.locator("#forecasts")).to_contain_text("No route")
    page.locator("[name=maxOutage]").fill("")

    services.kill()
    expect(page.locator("#status")).to_have_text("No coordination")
    serve("serve", "all", "--data-dir", "data", address=services.address)
    expect(page.locator("#status")).to_have_text("Live")
    click(page, 2, 2, (40, 40))
    click(page, 12, 2, (40, 40))
    eventually(lambda: page.locator("#routes").is_visible() and figures(page, "Length")[0] < 11)
    assert visit.errors == []

    dashboard.kill()
    expect(page.locator("#status")).to_have_text("Reconnecting")
    serve(*following, address=dashboard.address)
    expect(page.locator("#status")).to_have_text("Live")
    # The browser itself logs each connection that fails while the page's own server is away.
    visit.errors[:] = [error for error in visit.errors if "net::ERR_" not in error]


def test_it_asks_for_credentials_and_shows_any_name_as_text(serve, visit, browser, tmp_path):
    name = '<img src=x onerror="alert(1)">'
    run("radioway", "credentials", "init", "keys", cwd=tmp_path)
    server = serve("serve", "all", "--credentials", "keys/server", "--node-name", name)
    url, trusting = f"https://{server.address}", {"ignore_https_errors": True}
    stranger = browser.new_context(**trusting).request
    assert {stranger.get(url + path).status for path in ["/", "/events", "/tiles/0/0/0"]} == {401}

    def token(caller):
        return (tmp_path / "keys" / caller / "token").read_text().strip()

    login = {"username": "anyone", "password": token("viewer")}
    page = visit(url, 390, 844, http_credentials=login, **trusting)
    expect(page.locator("#notice")).to_contain_text("no map yet")
    frame = {"width": 9, "height": 9, "resolution_m": 1, "origin": {}}
    operator = ["-cacert", tmp_path / "keys/server/ca.crt"]
    operator += ["-H", f"authorization: Bearer {token('operator')}"]
    request = ["-d", json.dumps({"vehicle_id": name, "frame": frame}), server.address]
    run("grpcurl", *operator, *request, "radioway.v1.CoordinationService/RegisterVehicle")
    expect(page.locator("#fleet .name")).to_have_text(name)
    report = {"position": {}, "speed_mps": 1, "trouble": name}
    request = ["-d", json.dumps({"vehicle_id": name, "report": report}), server.address]
    run("grpcurl", *operator, *request, "radioway.v1.CoordinationService/ReportProgress")
    expect(page.locator("#fleet .quiet")).to_contain_text(name)
    expect(page.locator("#nodes .name")).to_have_text(name)
    assert page.locator("aside img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_a_large_map_is_fetched_only_as_far_as_it_is_seen(serve, visit):
    server = serve("serve", "all", "--map", shared("data/ros/izs_carpark/map.yaml"))
    page = visit(f"http://{server.address}")
    fetched = """performance.getEntriesByType("resource").map(({ name }) => name)
        .filter((name) => name.includes("/tiles/0/")).length"""
    eventually(lambda: pixels(page, "wall") > 0)
    assert page.evaluate(fetched) == 0
    for _ in range(5):
        page.locator("#zoom-in").click()
    # The whole map has over 120 tiles at full detail.
    eventually(lambda: page.evaluate(fetched))
    # Only time can show that no more follow.
    page.wait_for_timeout(2000)
    assert page.evaluate(fetched) <= 40
