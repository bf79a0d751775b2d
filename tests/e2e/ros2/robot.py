"""A kinematic robot in the rooms of room.py: robot.py on_rclpy|on_cyclone SETTINGS

SETTINGS is a JSON object with the arguments of Robot. Each line of input is a JSON list with the name
of a method and its arguments. Each line of output is a JSON object that tells of an event.
"""

import importlib
import itertools
import json
import math
import queue
import sys
import threading
import time

import numpy as np
import room
from controller import Controller

# The clock is a simulator's: it starts near 0, and runs slow when the machine is busy.
START_S = 100.0


def say(event, **fields):
    print(json.dumps({"event": event, **fields}), flush=True)


def header(m, time_s, frame):
    stamp = m.Time(sec=int(time_s), nanosec=int(time_s % 1 * 1e9))
    return m.Header(stamp=stamp, frame_id=frame)


def rotation(m, yaw, is_upside_down=False):
    sin, cos = math.sin(yaw / 2), math.cos(yaw / 2)
    if is_upside_down:
        return m.Quaternion(x=cos, y=sin, z=0.0, w=0.0)
    return m.Quaternion(x=0.0, y=0.0, z=sin, w=cos)


def pose(m, x, y):
    return m.Pose(position=m.Point(x=float(x), y=float(y), z=0.0), orientation=rotation(m, 0))


def turned(vector, yaw):
    return np.array([[math.cos(yaw), -math.sin(yaw)], [math.sin(yaw), math.cos(yaw)]]) @ vector


class Robot:
    def __init__(self, node, pose=(0, 0, 0), namespace="", speed_mps=1.0, tolerance_m=0.25, hz=20):
        self.node, self.m, self.namespace = node, node.m, namespace
        self.controller = Controller(pose, speed_mps, tolerance_m, say)
        self.step_s, self.steps = 1 / hz, 0
        # Kilted has no tf2_msgs here.
        has_tf = hasattr(node.m, "TFMessage")
        self.tf_node = node if has_tf else importlib.import_module("on_cyclone").Node()
        self.tf, self.server, self.publishers = None, None, {}
        self.lidars, self.scans = [], 0
        # The pose of `odom` on the map, and the localiser's transforms that are held up.
        self.odom, self.is_localised, self.late = (0, 0, 0), False, []
        self.noise = np.random.default_rng(1)

    def run(self, commands):
        due = time.monotonic()
        while True:
            due = max(due + self.step_s, time.monotonic())
            self.node.spin(max(due - time.monotonic(), 0))
            while not commands.empty():
                if (command := commands.get()) is None:
                    return
                getattr(self, command[0])(*command[1], **command[2])
            self.step()

    def step(self):
        self.steps += 1
        time_s = START_S + self.steps * self.step_s
        self.controller.step(self.step_s)
        for lidar in self.lidars:
            if self.steps % lidar["every"] == 0 and lidar["publisher"].get_subscription_count():
                self.scan(lidar, time_s)
        if self.tf:
            self.publish_tf(time_s)
        say("pose", position=self.controller.position.tolist(), scans=self.scans)

    def transform(self, time_s, parent, child, position, yaw, is_upside_down=False):
        m = self.tf_node.m
        translation = m.Vector3(x=float(position[0]), y=float(position[1]), z=0.0)
        transform = m.Transform(translation=translation, rotation=rotation(m, yaw, is_upside_down))
        return m.TransformStamped(
            header=header(m, time_s, parent), child_frame_id=child, transform=transform
        )

    def publish_tf(self, time_s):
        """Odometry comes just after its scan. The localiser's transforms come late, and in reverse."""
        *origin, yaw = self.odom
        position = turned(self.controller.position - origin, -yaw)
        sent = [self.transform(time_s, "odom", "base_link", position, self.controller.yaw - yaw)]
        if self.is_localised:
            self.late.append(self.transform(time_s, "/map", "odom", origin, yaw))
        if len(self.late) == 3:
            sent, self.late = sent + self.late[::-1], []
        self.tf.publish(self.tf_node.m.TFMessage(transforms=sent))

    def scan(self, lidar, time_s):
        position = self.controller.position + turned(lidar["position"], self.controller.yaw)
        angles = np.linspace(-lidar["sweep"] / 2, lidar["sweep"] / 2, lidar["beams"])
        on_floor = self.controller.yaw + lidar["yaw"] + (-angles if lidar["flipped"] else angles)
        ranges = room.ranges(position, on_floor) + self.noise.normal(0, 0.005, len(angles))
        scan = self.m.LaserScan(
            header=header(self.m, time_s, f"/{lidar['topic']}_laser"),
            angle_min=angles[0],
            angle_max=angles[-1],
            angle_increment=angles[1] - angles[0],
            time_increment=0.0,
            scan_time=0.0,
            range_min=0.05,
            range_max=20.0,
            ranges=ranges.tolist(),
            intensities=[],
        )
        lidar["publisher"].publish(scan)
        self.scans += 1

    def publisher(self, kind, topic, qos, node=None):
        if (topic, qos) not in self.publishers:
            node = node or self.node
            name = f"{self.namespace}/{topic}"
            self.publishers[topic, qos] = node.publisher(getattr(node.m, kind), name, qos)
        return self.publishers[topic, qos]

    # The rest are the commands.

    def start_odometry(self):
        self.tf = self.publisher("TFMessage", "tf", "reliable", self.tf_node)

    def localise(self, x, y, yaw):
        """Puts `odom` here on the map. The robot itself stays where it is."""
        self.odom, self.is_localised = (x, y, yaw), True

    def lose_localisation(self):
        self.is_localised = False

    def add_lidar(self, topic, position, yaw, flipped=False, sweep=4.7, beams=360, every=4):
        publisher = self.publisher("LaserScan", topic, "sensor")
        mount = {"position": np.array(position), "yaw": yaw, "flipped": flipped}
        beam = {"sweep": sweep, "beams": beams, "every": every}
        self.lidars.append({"topic": topic, "publisher": publisher, **mount, **beam})

    def publish_mounts(self, qos="latched"):
        mounts = [
            self.transform(
                0, "base_link", f"{it['topic']}_laser", it["position"], it["yaw"], it["flipped"]
            )
            for it in self.lidars
        ]
        publisher = self.publisher("TFMessage", "tf_static", qos, self.tf_node)
        publisher.publish(self.tf_node.m.TFMessage(transforms=mounts))

    def stop_lidars(self):
        self.lidars = []

    def push_along(self, points):
        """Drives with no goal, as under a joystick."""
        corners = np.array([self.controller.position, *points])
        lines = [np.linspace(a, b, 40) for a, b in itertools.pairwise(corners)]
        self.controller.follow(np.concatenate(lines), 0.0)

    def serve(self):
        action = f"{self.namespace}/follow_path"
        self.server = self.node.serve_follow_path(action, self.controller.accept)

    def set_silent(self, is_silent):
        self.server.set_silent(is_silent)

    def end_goal(self, status, *error):
        """Ends the next goal as soon as it has come, when no other is on its way to replace it."""
        current = self.controller.goal
        while self.controller.goal in [None, current]:
            self.node.spin(self.step_s)
            self.step()
        self.controller.end(status, *error)

    def publish(self, kind, topic, qos, message):
        publisher = self.publisher(kind, topic, qos)
        while qos != "latched" and not publisher.get_subscription_count():
            self.node.spin(self.step_s)
            self.step()
        publisher.publish(message)

    def send_goal(self, x, y, frame="map"):
        goal = self.m.PoseStamped(header=header(self.m, 0, frame), pose=pose(self.m, x, y))
        self.publish("PoseStamped", "goal_pose", "reliable", goal)

    def pause(self, is_paused):
        self.publish("Bool", "radioway/pause", "reliable", self.m.Bool(data=is_paused))

    def serve_map(self):
        """Publishes a map of one cell."""
        at = header(self.m, 0, "map")
        size = {"resolution": 1.0, "width": 1, "height": 1}
        info = self.m.MapMetaData(map_load_time=at.stamp, origin=pose(self.m, 0, 0), **size)
        grid = self.m.OccupancyGrid(header=at, info=info, data=[0])
        self.publish("OccupancyGrid", "map", "latched", grid)

    def watch(self, kind, topic, event=None):
        """Tells of each message on a latched topic, in an event that is named after the topic."""

        def tell(message):
            fields = {"frame": message.header.frame_id}
            if kind == "OccupancyGrid":
                info, file = message.info, f"grid-{time.monotonic_ns()}.npy"
                np.save(file, np.array(message.data, np.int8).reshape(info.height, info.width))
                origin = [info.origin.position.x, info.origin.position.y]
                fields |= {"file": file, "origin": origin, "resolution": info.resolution}
            elif kind == "Path":
                fields["path"] = [[it.pose.position.x, it.pose.position.y] for it in message.poses]
            else:
                fields |= {
                    key: it for key, it in vars(message).items() if type(it) in [int, float, str]
                }
            say(event or topic, **fields)

        self.node.subscribe(getattr(self.m, kind), f"{self.namespace}/{topic}", "latched", tell)

    def watch_diagnostics(self):
        def tell(message):
            for status in message.status:
                values = {pair.key: pair.value for pair in status.values}
                level = status.level[0] if isinstance(status.level, bytes) else status.level
                say(
                    status.name,
                    level=level,
                    message=status.message,
                    id=status.hardware_id,
                    **values,
                )

        self.node.subscribe(self.m.DiagnosticArray, "/diagnostics", "reliable", tell)


def main():
    commands = queue.SimpleQueue()

    def read():
        for line in sys.stdin:
            commands.put(json.loads(line))
        commands.put(None)

    threading.Thread(target=read, daemon=True).start()
    node = importlib.import_module(sys.argv[1]).Node()
    Robot(node, **json.loads(sys.argv[2])).run(commands)


if __name__ == "__main__":
    main()
