"""Where the returns of a bag's scans lie, worked out with `rosbags` and none of Radioway's code."""

from collections import defaultdict

import numpy as np
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

TYPES = get_typestore(Stores.ROS2_HUMBLE)


def messages(bag, *endings):
    """The topic, time and value of each message whose type has one of these endings."""
    with AnyReader([bag], default_typestore=TYPES) as reader:
        wanted = [each for each in reader.connections if each.msgtype.endswith(endings)]
        assert wanted, f"{bag} has no {endings}"
        for connection, time_ns, data in reader.messages(wanted):
            yield connection.topic, time_ns, reader.deserialize(data, connection.msgtype)


def returns(bag, frame):
    """The x and y in `frame` of every return of every scan that the transforms cover."""
    links = links_of(bag)
    points = []
    for _, _, scan in messages(bag, "/LaserScan"):
        angles = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
        hit = (scan.ranges >= scan.range_min) & (scan.ranges < scan.range_max)
        beams = np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=1)
        cloud, child = beams[hit] * scan.ranges[hit, None], scan.header.frame_id.lstrip("/")
        while child != frame:
            child, stamps, poses = links[child]
            pose = pose_at(seconds(scan.header.stamp), stamps, poses)
            if pose is None:
                break
            cloud = rotated(cloud, pose[3:]) + pose[:3]
        else:
            points.append(cloud[:, :2])
    return np.concatenate(points)


def links_of(bag):
    """For each frame: its parent, and its stamps and poses. A static link has no stamps."""
    samples = defaultdict(dict)
    for topic, _, message in messages(bag, "/TFMessage"):
        for link in message.transforms:
            t, q = link.transform.translation, link.transform.rotation
            key = link.child_frame_id.lstrip("/"), link.header.frame_id.lstrip("/")
            stamp = None if topic.endswith("_static") else seconds(link.header.stamp)
            samples[key][stamp] = [t.x, t.y, t.z, q.x, q.y, q.z, q.w]
    links = {}
    for (child, parent), poses in samples.items():
        stamps = sorted(poses)
        in_order = np.array([poses[stamp] for stamp in stamps])
        links[child] = parent, None if None in poses else np.array(stamps), in_order
    return links


def pose_at(time_s, stamps, poses):
    if stamps is None:
        return poses[0]
    if not stamps[0] <= time_s <= stamps[-1]:
        return None
    index = max(np.searchsorted(stamps, time_s), 1)
    before, after = poses[index - 1], poses[index].copy()
    after[3:] *= np.copysign(1, before[3:] @ after[3:])
    share = (time_s - stamps[index - 1]) / (stamps[index] - stamps[index - 1])
    return before + share * (after - before)


def rotated(points, quaternion):
    *axis, w = quaternion / np.linalg.norm(quaternion)
    return points + 2 * np.cross(axis, np.cross(axis, points) + w * points)


def seconds(stamp):
    return stamp.sec + stamp.nanosec / 1e9
