"""Real bags and every form of them, against `rosbags`, which also reads what we record."""

import json
import shutil
import sqlite3
import subprocess
import sys

import numpy as np
import pytest
import yaml
from bag_returns import messages, returns
from harness import run, shared

# Each bag's frame, how many scans it has, and the least share of its returns that the map keeps.
# Returns from people are rightly gone, and so are those that drift has put beside a wall.
BAGS = {
    "test_turtlebot.bag": ("map", 819, 0.7),
    "turtlebot3_gazebo": ("odom", 100, 0.95),
    "turtlebot4": ("odom", 357, 0.7),
    "turtlebot4_mcap": ("odom", 357, 0.7),
}
# The name of each conversion, and the options of `rosbags-convert` that make it.
FORMS = {
    "bz2.bag": "--compress bz2",
    "lz4.bag": "--compress lz4",
    "db3-file": "--compress zstd --compress-mode file",
    "db3-message": "--compress zstd --compress-mode message",
    "mcap-file": "--dst-storage mcap --compress zstd --compress-mode file",
    "mcap-message": "--dst-storage mcap --compress zstd --compress-mode message",
    "mcap-chunk": "--dst-storage mcap --compress zstd --compress-mode storage",
}
OCCUPIED, FREE = 0, 254


class Replay:
    """What `radioway map replay` says and writes."""

    def __init__(self, folder, *arguments):
        command = ["radioway", "map", "replay", *arguments, "--out", folder / "out", "--json"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
        self.status, self.log = done.returncode, done.stderr
        if self.status == 0:
            self.report = json.loads(done.stdout)
            self.greys, self.occupied = read_map(folder / "out/map.yaml")


def read_map(path):
    """The grey of each cell from the lowest row up, and the centres of the occupied ones."""
    frame = yaml.safe_load(path.read_text())
    image = path.with_suffix(".pgm").read_bytes()
    width, height = map(int, image.split(maxsplit=3)[1:3])
    greys = np.frombuffer(image[-width * height :], np.uint8).reshape(height, width)[::-1]
    cells = np.argwhere(greys == OCCUPIED)[:, ::-1]
    return greys, (cells + 0.5) * frame["resolution"] + frame["origin"][:2]


def share_near(points, others, metres=0.1):
    """The share of `points` that have one of `others` within that distance."""
    others = others[np.argsort(others[:, 0])]

    def is_near(point):
        first, last = np.searchsorted(others[:, 0], [point[0] - metres, point[0] + metres])
        return (np.hypot(*(others[first:last] - point).T) <= metres).any()

    assert len(points) > 100
    return np.mean([is_near(point) for point in points])


def bag(name):
    return shared("data/bags") / name


@pytest.fixture(scope="module")
def turtlebot3(tmp_path_factory):
    return Replay(tmp_path_factory.mktemp("turtlebot3"), bag("turtlebot3_gazebo"))


@pytest.mark.parametrize("name", BAGS)
def test_a_bag_gives_a_map_of_its_returns(name, tmp_path):
    frame, scans, least_kept = BAGS[name]
    replay = Replay(tmp_path, bag(name))
    assert replay.status == 0, replay.log
    assert replay.report["tf_frame"] == frame
    assert ("odometry drifts" in replay.log) == (frame == "odom")
    assert replay.report["scans"] + replay.report["scans_left_out"] == scans
    assert replay.report["scans_left_out"] <= 0.02 * scans

    points = returns(bag(name), frame)
    near, kept = share_near(replay.occupied, points), share_near(points[::17], replay.occupied)
    print(f"{name}: {near:.1%} of {len(replay.occupied)} cells are near, {kept:.1%} are kept")
    assert near >= 0.95 and kept >= least_kept


def test_both_forms_of_the_turtlebot4_drive_give_one_map(tmp_path):
    db3, mcap = (Replay(tmp_path, bag(name)) for name in ["turtlebot4", "turtlebot4_mcap"])
    assert db3.report == mcap.report and np.array_equal(db3.greys, mcap.greys)


def test_a_bag_without_scans_has_its_topics_listed(tmp_path):
    replay = Replay(tmp_path, bag("no_scans.mcap"))
    topics = {topic for topic, _, _ in messages(bag("no_scans.mcap"), "")}
    assert replay.status == 2 and "has no LaserScan messages" in replay.log
    assert len(topics) == 4 and all(f"{topic} (" in replay.log for topic in topics)


@pytest.mark.parametrize("name", FORMS)
def test_a_converted_and_compressed_bag_gives_the_same_map(name, turtlebot3, tmp_path):
    convert = [sys.executable, "-m", "rosbags.convert", "--src-typestore", "ros2_humble"]
    files = ["--src", bag("turtlebot3_gazebo"), "--dst", tmp_path / name]
    run(*convert, *files, *FORMS[name].split(), "--include-topic", "/scan", "/tf", "/tf_static")
    replay = Replay(tmp_path, tmp_path / name)
    assert replay.status == 0 and replay.log.count("\n") == 1, replay.log
    assert np.array_equal(replay.greys, turtlebot3.greys)


def test_a_split_bag_gives_the_same_map_as_a_folder_and_as_files(turtlebot3, tmp_path):
    (tmp_path / "split").mkdir()
    for part in range(12):
        path = tmp_path / f"split/drive_{part}.db3"
        shutil.copyfile(bag("turtlebot3_gazebo/bag_list_0.db3"), path)
        database = sqlite3.connect(path, isolation_level=None)
        database.execute("DELETE FROM messages WHERE id / 600 != ?", [part])
        database.close()
    for paths in [[tmp_path / "split"], sorted(tmp_path.glob("split/*"))]:
        assert np.array_equal(Replay(tmp_path, *paths).greys, turtlebot3.greys)


@pytest.mark.parametrize(
    "name",
    ["test_turtlebot.bag", "turtlebot3_gazebo/bag_list_0.db3", "turtlebot4_mcap/tb4_mcap.mcap"],
)
def test_half_of_a_bag_gives_nearly_half_of_its_scans(name, tmp_path):
    whole = name.split("/")[0]
    frame, scans, _ = BAGS[whole]
    data = bag(name).read_bytes()
    (tmp_path / "half").write_bytes(data[: len(data) // 2])
    replay = Replay(tmp_path, tmp_path / "half")
    assert replay.status == 0 and "is cut short" in replay.log, replay.log
    assert 0.4 * scans < replay.report["scans"] < 0.55 * scans
    assert share_near(replay.occupied, returns(bag(whole), frame)) >= 0.95


def test_rosbags_reads_a_recorded_mission(tmp_path):
    world = shared("cases/boxes.yaml")
    outputs = ["--out", tmp_path, "--record", tmp_path / "a.mcap", "--trace", tmp_path / "a.csv"]
    run("radioway", "sim", "--map", world, "--vehicles", 2, *outputs)

    _, walls = read_map(world)
    assert share_near(returns(tmp_path / "a.mcap", "map")[::199], walls) > 0.99

    *_, (_, _, last) = messages(tmp_path / "a.mcap", "/OccupancyGrid")
    greys, _ = read_map(tmp_path / "map.yaml")
    values = np.select([greys == OCCUPIED, greys == FREE], [100, 0], -1)
    assert np.array_equal(last.data.reshape(last.info.height, last.info.width), values)

    poses = [
        [time_ns / 1e9, message.pose.position.x, message.pose.position.y]
        for topic, time_ns, message in messages(tmp_path / "a.mcap", "/PoseStamped")
        if topic == "/sim_2/true_pose"
    ]
    trace = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)
    assert np.allclose(poses, trace[trace[:, 1] == 2][:, [0, 2, 3]], atol=1e-3)
