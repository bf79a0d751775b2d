"""The alert rules, run by promtool on what a real server exports."""

import re
import ssl
import time
import urllib.request

import yaml
from harness import ROOT, run

RULES = ROOT / "deploy/prometheus/alerts.yml"
CALLS = "radioway_grpc_calls_total"
# For each alert, a series in promtool's notation that must raise it and no other.
FAULTS = {
    "RadiowayDown": ("up", "0x20"),
    "RadiowayNotReady": ("radioway_ready", "0x20"),
    "RadiowayStoreDown": ("radioway_store_up", "0x20"),
    "RadiowayCertificateExpiresSoon": (
        "radioway_certificate_expiry_timestamp_seconds",
        f"{29 * 86400}x20",
    ),
    "RadiowayNavigationCutOff": ("radioway_navigation_stale_seconds", "0+60x20"),
    "RadiowaySuspectVehicles": ("radioway_suspect_vehicles", "1x20"),
    "RadiowayVehicleOverdue": ("radioway_overdue_vehicles", "1x20"),
    "RadiowaySharedVehicleId": ("radioway_shared_vehicle_ids", "1x20"),
    "RadiowayConnectionsNearLimit": ("radioway_connections", "95x20"),
    "RadiowayCallsFail": (CALLS, "0+9x20"),
}


def scrape(server, credentials):
    token = (credentials / "token").read_text().strip()
    request = urllib.request.Request(f"https://{server.address}/metrics")
    request.add_header("Authorization", f"Bearer {token}")
    trusting = ssl.create_default_context(cafile=credentials / "ca.crt")
    with urllib.request.urlopen(request, context=trusting) as page:
        text = page.read().decode()
    return dict(re.findall(r"^(\w+)(?:\{.*\})? (\S+)$", text, re.MULTILINE))


def case(series, alerts):
    target = 'job="radioway",instance="a"'
    labels = {CALLS: target + ',code="Unavailable"'}
    return {
        "interval": "1m",
        "input_series": [
            {"series": f"{name}{{{labels.get(name, target)}}}", "values": values}
            for name, values in series.items()
        ],
        "promql_expr_test": [
            {
                "expr": 'count by (alertname) (ALERTS{alertstate="firing"})',
                "eval_time": "15m",
                "exp_samples": [{"labels": f'{{alertname="{a}"}}', "value": 1} for a in alerts],
            }
        ],
    }


def test_a_healthy_server_raises_no_alert_and_each_fault_raises_its_own(serve, tmp_path):
    run("promtool", "check", "rules", RULES)
    [group] = yaml.safe_load(RULES.read_text())["groups"]
    assert {rule["alert"] for rule in group["rules"]} == set(FAULTS)

    run("radioway", "credentials", "init", tmp_path / "keys")
    flags = ["--credentials", "keys/server", "--max-connections", 100, "--data-dir", "data"]
    server = serve("serve", "all", *flags)
    viewer = tmp_path / "keys/viewer"
    run("radioway", "status", "--connect", server.address, "--credentials", viewer, "--wait", 30)
    exported = scrape(server, viewer) | {"up": "1"}
    assert {name for name, _ in FAULTS.values()} <= set(exported)

    # promtool's clock starts in 1970.
    expiry = FAULTS["RadiowayCertificateExpiresSoon"][0]
    exported[expiry] = round(float(exported[expiry]) - time.time())
    healthy = {name: f"{value}x20" for name, value in exported.items()}
    cases = [case(healthy | dict([fault]), [alert]) for alert, fault in FAULTS.items()]
    tests = {"rule_files": [str(RULES)], "tests": [case(healthy, []), *cases]}
    (tmp_path / "tests.yml").write_text(yaml.safe_dump(tests))
    run("promtool", "test", "rules", tmp_path / "tests.yml")
