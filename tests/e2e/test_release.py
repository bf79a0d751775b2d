"""The release archive."""

import shutil
import tarfile

from harness import BINARIES, ROOT, run

# A build in the release profile would double the time of .ci/run, so this one stays in the dev profile.
CARGO = """#!/usr/bin/env bash
set -euo pipefail
mkdir "$CARGO_TARGET_DIR/release"
CARGO_TARGET_DIR='{target}' '{cargo}' "${{@/--release/--message-format=json}}" |
  grep -oP '"executable":"\\K[^"]+' | xargs cp --target-directory "$CARGO_TARGET_DIR/release"
"""


def test_the_archive_holds_the_command_the_bridges_and_their_pages(tmp_path, monkeypatch):
    (tmp_path / "cargo").write_text(
        CARGO.format(target=BINARIES.parent, cargo=shutil.which("cargo"))
    )
    (tmp_path / "cargo").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    settings = {"CARGO_TARGET_DIR": str(tmp_path)}
    with tarfile.open(run(ROOT / "deploy/release", env=settings, timeout=1800).strip()) as archive:
        archive.extractall(tmp_path / "unpacked", filter="data")
    [folder] = (tmp_path / "unpacked").iterdir()
    for program in ["radioway", "radioway-ros2", "radioway-vda5050"]:
        assert run(folder / program, "--version").split()[0] == program
    for name in ["ros2.md", "vda5050.md", "tutorial.md", "tutorial/warehouse.yaml"]:
        assert (folder / "docs" / name).exists()
