"""Tests of radioway-ros2 against ROS stacks that we did not write. They need root."""

import pytest
from site_rig import Site


@pytest.fixture
def site(tmp_path):
    with Site(tmp_path) as site:
        yield site
    for log in sorted(tmp_path.glob("*.log")):
        print(f"--- {log.name}\n{log.read_text()[-6000:]}")
