"""A ROS node made of real rclpy, on Fast DDS."""

import importlib
import importlib.util
import time
from types import SimpleNamespace

import rclpy
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.task import Future

PACKAGES = ["builtin_interfaces", "std_msgs", "geometry_msgs", "sensor_msgs", "nav_msgs"]
PACKAGES += ["diagnostic_msgs", *filter(importlib.util.find_spec, ["tf2_msgs"])]
QOS = {
    "sensor": qos_profile_sensor_data,
    "reliable": QoSProfile(depth=100),
    "latched": QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL),
}


class Node:
    def __init__(self):
        self.m = SimpleNamespace()
        for package in PACKAGES:
            vars(self.m).update(vars(importlib.import_module(f"{package}.msg")))
        rclpy.init()
        self.node = rclpy.create_node("robot")
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)

    def publisher(self, kind, topic, qos):
        return self.node.create_publisher(kind, topic, QOS[qos])

    def subscribe(self, kind, topic, qos, callback):
        self.node.create_subscription(kind, topic, callback, QOS[qos])

    def serve_follow_path(self, name, on_goal):
        action = importlib.import_module("nav2_msgs.action").FollowPath

        async def execute(handle):
            goal = Goal(handle, action)
            on_goal(goal)
            await goal.ended
            return action.Result()

        return ActionServer(
            self.node,
            action,
            name,
            execute,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    def spin(self, seconds):
        deadline = time.monotonic() + seconds
        # With a timeout that changes, the executor would resume a goal's task and never take a request.
        self.executor.spin_once(0.01)
        while time.monotonic() < deadline:
            self.executor.spin_once(0.01)


class Goal:
    def __init__(self, handle, action):
        self.handle, self.action, self.request = handle, action, handle.request
        self.ended = Future()

    @property
    def is_cancel_requested(self):
        return self.handle.is_cancel_requested

    def give_feedback(self):
        self.handle.publish_feedback(self.action.Feedback())

    def end(self, status):
        handle = self.handle
        {"succeeded": handle.succeed, "cancelled": handle.canceled, "aborted": handle.abort}[
            status
        ]()
        self.ended.set_result(None)
