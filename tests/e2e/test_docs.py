"""Every `sh` block of the manual, run as written.

The blocks of a page run in order, in one folder and in a network of their own, so that their fixed
ports are free. Blocks marked `shell` need Docker, a cluster or a person; other tests stand for them.
"""

import json
import re
import shutil

import pytest
from harness import ROOT, run, shared

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
TUTORIAL = ROOT / "docs/tutorial.md"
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


def blocks(page, kind="sh"):
    return re.findall(rf"^```{kind}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def run_blocks(page, folder):
    script = "".join("stop_servers\n" * ("radioway serve" in text) + text for text in blocks(page))
    alone = ["unshare", "--net", "--map-root-user", "bash", "-c", PRELUDE + "set -x\n" + script]
    return run(*alone, cwd=folder, env={"CHECKOUT": str(ROOT)}, timeout=900)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page) and page != TUTORIAL],
    ids=lambda page: page.name,
)
def test_the_commands_work_as_written(page, tmp_path):
    for name, source in INPUTS.items():
        shutil.copy(shared(source), tmp_path / name)
    for folder in ["proto", "examples"]:
        (tmp_path / folder).symlink_to(ROOT / folder)
    run_blocks(page, tmp_path)


def test_the_tutorial_needs_only_the_archive_and_prints_what_it_says(tmp_path):
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    printed = run_blocks(TUTORIAL, tmp_path)
    quoted = blocks(TUTORIAL, "text")
    assert quoted and [text for text in quoted if text not in printed] == [], printed

    before, after = (
        json.loads((tmp_path / "my-site" / name / "report.json").read_text())
        for name in ["before", "after"]
    )
    assert after["link_down_fraction"] < 0.1 and before["link_down_fraction"] > 0.15
    assert len(re.findall(r"^\S+ +done ", printed, re.MULTILINE)) == 13, printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    def is_there(path, anchor):
        target = page.parent / path if path else page
        return anchor in anchors(target) if anchor else target.exists()

    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text())
    assert [link for link in links if not is_there(*link)] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_architecture_names_real_types():
    page = (ROOT / "docs/architecture.md").read_text()
    files = dict(re.findall(r"^\[`(\w+)`\]: \.\./(.*)", page, re.MULTILINE))
    assert files and set(re.findall(r"\[`(\w+)`\]", page)) == set(files)
    for name, file in files.items():
        assert re.search(rf"\b(struct|enum|trait) {name}\b", (ROOT / file).read_text()), name
