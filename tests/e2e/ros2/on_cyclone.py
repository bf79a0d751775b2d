"""A ROS node made of bare Cyclone DDS, with the conventions of rmw_cyclonedds.

Its FollowPath has the fields of Jazzy and Kilted.
"""

import time
from types import SimpleNamespace

from cyclonedds.domain import DomainParticipant
from cyclonedds.idl import make_idl_struct
from cyclonedds.idl.types import (
    array,
    float32,
    float64,
    int8,
    int32,
    int64,
    sequence,
    uint8,
    uint16,
    uint32,
    uint64,
)
from cyclonedds.pub import DataWriter
from cyclonedds.qos import Policy, Qos
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic

m = SimpleNamespace()


def define(ros_type, /, **fields):
    package, kind, name = ros_type.split("/")
    setattr(m, name, make_idl_struct(name, f"{package}::{kind}::dds_::{name}_", fields))


define("builtin_interfaces/msg/Time", sec=int32, nanosec=uint32)
define("std_msgs/msg/Bool", data=bool)
define("std_msgs/msg/Header", stamp=m.Time, frame_id=str)
define("geometry_msgs/msg/Vector3", x=float64, y=float64, z=float64)
define("geometry_msgs/msg/Point", x=float64, y=float64, z=float64)
define("geometry_msgs/msg/Quaternion", x=float64, y=float64, z=float64, w=float64)
define("geometry_msgs/msg/Pose", position=m.Point, orientation=m.Quaternion)
define("geometry_msgs/msg/PoseStamped", header=m.Header, pose=m.Pose)
define("geometry_msgs/msg/Transform", translation=m.Vector3, rotation=m.Quaternion)
define(
    "geometry_msgs/msg/TransformStamped", header=m.Header, child_frame_id=str, transform=m.Transform
)
define("tf2_msgs/msg/TFMessage", transforms=sequence[m.TransformStamped])
define(
    "sensor_msgs/msg/LaserScan",
    header=m.Header,
    **dict.fromkeys(["angle_min", "angle_max", "angle_increment", "time_increment"], float32),
    **dict.fromkeys(["scan_time", "range_min", "range_max"], float32),
    ranges=sequence[float32],
    intensities=sequence[float32],
)
define("nav_msgs/msg/Path", header=m.Header, poses=sequence[m.PoseStamped])
define(
    "nav_msgs/msg/MapMetaData",
    map_load_time=m.Time,
    resolution=float32,
    width=uint32,
    height=uint32,
    origin=m.Pose,
)
define("nav_msgs/msg/OccupancyGrid", header=m.Header, info=m.MapMetaData, data=sequence[int8])
define(
    "nav2_msgs/msg/CostmapFilterInfo",
    header=m.Header,
    type=uint8,
    filter_mask_topic=str,
    base=float32,
    multiplier=float32,
)
define("diagnostic_msgs/msg/KeyValue", key=str, value=str)
define(
    "diagnostic_msgs/msg/DiagnosticStatus",
    level=uint8,
    name=str,
    message=str,
    hardware_id=str,
    values=sequence[m.KeyValue],
)
define("diagnostic_msgs/msg/DiagnosticArray", header=m.Header, status=sequence[m.DiagnosticStatus])

UUID = array[uint8, 16]
# rmw_cyclonedds puts these before each request, and before its reply.
CALL = {"client": uint64, "sequence": int64}
define("action_msgs/msg/GoalInfo", goal_id=UUID, stamp=m.Time)
define("action_msgs/msg/GoalStatus", goal_info=m.GoalInfo, status=int8)
define("action_msgs/msg/GoalStatusArray", status_list=sequence[m.GoalStatus])
define("action_msgs/srv/CancelGoal_Request", **CALL, goal_info=m.GoalInfo)
define(
    "action_msgs/srv/CancelGoal_Response",
    **CALL,
    return_code=int8,
    goals_canceling=sequence[m.GoalInfo],
)
define(
    "nav2_msgs/action/FollowPath_SendGoal_Request",
    **CALL,
    goal_id=UUID,
    path=m.Path,
    **dict.fromkeys(["controller_id", "goal_checker_id", "progress_checker_id"], str),
)
define("nav2_msgs/action/FollowPath_SendGoal_Response", **CALL, accepted=bool, stamp=m.Time)
define("nav2_msgs/action/FollowPath_GetResult_Request", **CALL, goal_id=UUID)
define(
    "nav2_msgs/action/FollowPath_GetResult_Response",
    **CALL,
    status=int8,
    result=uint8,
    error_code=uint16,
    error_msg=str,
)
define(
    "nav2_msgs/action/FollowPath_FeedbackMessage",
    goal_id=UUID,
    distance_to_goal=float32,
    speed=float32,
)

RELIABLE = Policy.Reliability.Reliable(10**9)
QOS = {
    "sensor": Qos(Policy.Reliability.BestEffort, Policy.History.KeepLast(5)),
    "reliable": Qos(RELIABLE, Policy.History.KeepLast(100)),
    "latched": Qos(RELIABLE, Policy.Durability.TransientLocal, Policy.History.KeepLast(1)),
}
STATUS = {"executing": 2, "succeeded": 4, "cancelled": 5, "aborted": 6}
NO_TIME = m.Time(0, 0)


class Node:
    m = m

    def __init__(self):
        self.participant = DomainParticipant(0)
        self.callbacks = []

    def writer(self, kind, dds_topic, qos):
        return DataWriter(self.participant, Topic(self.participant, dds_topic, kind), QOS[qos])

    def listen(self, kind, dds_topic, qos, callback):
        reader = DataReader(self.participant, Topic(self.participant, dds_topic, kind), QOS[qos])
        self.callbacks.append((reader, kind, callback))

    def publisher(self, kind, topic, qos):
        writer = self.writer(kind, f"rt{topic}", qos)
        return SimpleNamespace(
            publish=writer.write,
            get_subscription_count=lambda: len(writer.get_matched_subscriptions()),
        )

    def subscribe(self, kind, topic, qos, callback):
        self.listen(kind, f"rt{topic}", qos, callback)

    def serve_follow_path(self, name, on_goal):
        return ActionServer(self, name, on_goal)

    def spin(self, seconds):
        time.sleep(seconds)
        for reader, kind, callback in self.callbacks:
            for sample in reader.take(100):
                if isinstance(sample, kind):
                    callback(sample)


class ActionServer:
    def __init__(self, node, name, on_goal):
        self.on_goal, self.goals = on_goal, {}
        # While this is a list, the server is silent, and the requests wait in it.
        self.backlog = None
        self.status = node.writer(m.GoalStatusArray, f"rt{name}/_action/status", "latched")
        self.feedback = node.writer(
            m.FollowPath_FeedbackMessage, f"rt{name}/_action/feedback", "reliable"
        )
        self.serve(node, f"{name}/_action/send_goal", "FollowPath_SendGoal", self.send_goal)
        self.serve(node, f"{name}/_action/cancel_goal", "CancelGoal", self.cancel_goal)
        self.serve(node, f"{name}/_action/get_result", "FollowPath_GetResult", self.get_result)

    def serve(self, node, service, kind, answer):
        response = getattr(m, f"{kind}_Response")
        replies = node.writer(response, f"rr{service}Reply", "reliable")

        def handle(request):
            if self.backlog is None:
                replies.write(response(request.client, request.sequence, *answer(request)))
            else:
                self.backlog.append(lambda: handle(request))

        node.listen(getattr(m, f"{kind}_Request"), f"rq{service}Request", "reliable", handle)

    def set_silent(self, is_silent):
        backlog, self.backlog = self.backlog, [] if is_silent else None
        for handle in backlog or []:
            handle()
        self.publish_status()

    def send_goal(self, request):
        goal = self.goals[bytes(request.goal_id)] = Goal(self, request)
        self.on_goal(goal)
        self.publish_status()
        return True, NO_TIME

    def cancel_goal(self, request):
        goal = self.goals.get(bytes(request.goal_info.goal_id))
        if goal is None or goal.status != "executing":
            return 2 if goal is None else 3, []
        goal.is_cancel_requested = True
        return 0, [request.goal_info]

    def get_result(self, request):
        goal = self.goals[bytes(request.goal_id)]
        return STATUS[goal.status], 0, *goal.error

    def publish_status(self):
        # Nav2 forgets a goal some seconds after it has ended.
        latest = list(self.goals.items())[-10:]
        statuses = [m.GoalStatus(m.GoalInfo(id, NO_TIME), STATUS[it.status]) for id, it in latest]
        if self.backlog is None:
            self.status.write(m.GoalStatusArray(statuses))


class Goal:
    def __init__(self, server, request):
        self.server, self.request = server, request
        self.status, self.error, self.is_cancel_requested = "executing", (0, ""), False

    def give_feedback(self):
        if self.server.backlog is None:
            self.server.feedback.write(m.FollowPath_FeedbackMessage(self.request.goal_id, 0, 0))

    def end(self, status, error=(0, "")):
        self.status, self.error = status, error
        self.server.publish_status()
