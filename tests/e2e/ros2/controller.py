"""A differential drive with the habits of Nav2's controller server.

It pursues a point ahead, and so cuts corners. It stops as soon as the end is within its tolerance, and
then turns to the last pose's heading. A new goal aborts the one before.
"""

import math

import numpy as np

LOOK_AHEAD_M = 0.4
TURN_RATE = 2.5
# Further from its heading than this, it turns on the spot.
MAX_BEARING = 0.785
YAW_TOLERANCE = 0.25


def wrap(angle):
    return (angle + math.pi) % math.tau - math.pi


class Controller:
    def __init__(self, pose, speed_mps, tolerance_m, say):
        self.position, self.yaw = np.array(pose[:2], float), pose[2]
        self.speed_mps, self.tolerance_m, self.say = speed_mps, tolerance_m, say
        self.goal = None
        self.path, self.end_yaw = None, 0.0

    def accept(self, goal):
        if self.goal:
            self.goal.end("aborted")
        self.goal, path = goal, goal.request.path
        poses = [stamped.pose for stamped in path.poses]
        heading = poses[-1].orientation
        points = [[pose.position.x, pose.position.y] for pose in poses]
        self.follow(points, 2 * math.atan2(heading.z, heading.w))
        frame, controller = path.header.frame_id, goal.request.controller_id
        self.say("goal", path=points, frame=frame, controller=controller)

    def follow(self, points, end_yaw):
        self.path, self.end_yaw = np.array(points, float), end_yaw

    def end(self, status, *error):
        if self.goal:
            self.goal.end(status, *error)
        self.goal = self.path = None
        self.say("ended", status=status)

    def step(self, seconds):
        if self.goal and self.goal.is_cancel_requested:
            self.end("cancelled")
        if self.path is None:
            return
        if self.goal:
            self.goal.give_feedback()
        distances = np.linalg.norm(self.path - self.position, axis=1)
        if distances[-1] <= self.tolerance_m:
            if abs(self.turn_towards(self.end_yaw, seconds)) <= YAW_TOLERANCE:
                self.end("succeeded")
            return
        nearest = distances.argmin()
        self.path, distances = self.path[nearest:], distances[nearest:]
        target = next(iter(np.flatnonzero(distances >= LOOK_AHEAD_M)), -1)
        dx, dy = self.path[target] - self.position
        bearing = wrap(math.atan2(dy, dx) - self.yaw)
        if abs(bearing) > MAX_BEARING:
            self.turn_towards(self.yaw + bearing, seconds)
            return
        step_m = min(self.speed_mps * seconds, distances[-1])
        self.yaw += step_m * 2 * math.sin(bearing) / min(distances[target], LOOK_AHEAD_M)
        self.position += step_m * np.array([math.cos(self.yaw), math.sin(self.yaw)])

    def turn_towards(self, yaw, seconds):
        """Gives the turn that is left."""
        self.yaw += float(np.clip(wrap(yaw - self.yaw), -TURN_RATE * seconds, TURN_RATE * seconds))
        return wrap(yaw - self.yaw)
