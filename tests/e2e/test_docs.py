"""Every `sh` block of the manual, run as written.

The blocks of a page run in order, in one folder and in a network of their own, so that their fixed
ports are free. Blocks marked `shell` need Docker, a cluster or a person; other tests stand for them.
"""

import re
import shutil

import pytest
from harness import ROOT, run, shared

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
INPUTS = {
    "depot.yaml": "data/ros/nav2/depot.yaml",
    "depot.pgm": "data/ros/nav2/depot.pgm",
    "depot_graph.geojson": "data/ros/nav2/depot_graph.geojson",
    "aps.csv": "cases/aps/depot.csv",
    "yolox_nano.onnx": "data/models/yolox_nano.onnx",
    "street.jpg": "data/images/000000252219.jpg",
    "survey.csv": "data/radio/ble_robot_flat/calibration_df.csv",
    "room.map": "data/mapf/room-64-64-8.map",
    "room.scen": "data/mapf/room-64-64-8-random-1.scen",
    "intel.log": "data/lidar/intel-corrected.log",
}
PRELUDE = """
set -euo pipefail
ip link set lo up
stop_servers() { for pid in $(jobs -p); do kill "$pid"; done; wait; }
trap stop_servers EXIT
# As root it would change to another user, of which this namespace has none.
mosquitto() { echo 'user root' > broker.conf && exec mosquitto -c broker.conf; }
# .ci/run has run the tests, and a second build in the release profile would double its time.
cargo() {
  case $1 in
    test) ;;
    install) (cd "$CHECKOUT" && command cargo "$@" --debug --offline --root "$OLDPWD/installed") ;;
    *) command cargo "$1" --offline --manifest-path "$CHECKOUT/Cargo.toml" "${@:2}" ;;
  esac
}
"""


def blocks(page):
    return re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_the_commands_work_as_written(page, tmp_path):
    for name, source in INPUTS.items():
        shutil.copy(shared(source), tmp_path / name)
    for folder in ["proto", "examples"]:
        (tmp_path / folder).symlink_to(ROOT / folder)
    script = "".join("stop_servers\n" * ("radioway serve" in text) + text for text in blocks(page))
    alone = ["unshare", "--net", "--map-root-user", "bash", "-c", PRELUDE + "set -x\n" + script]
    run(*alone, cwd=tmp_path, env={"CHECKOUT": str(ROOT)}, timeout=900)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
