"""A vehicle on plain grpcio.

It explores a made-up hall of 20 x 10 m, and carries on through outages. For a real
one, replace `scan` with your lidar and `drive` with your controller.

Usage: vehicle.py HOST:PORT CREDENTIALS
"""

import math
import random
import sys
import time
from collections import deque
from pathlib import Path

import grpc
from radioway.v1 import coordination_pb2 as coordination
from radioway.v1 import navigation_pb2 as navigation
from radioway.v1.coordination_pb2_grpc import CoordinationServiceStub
from radioway.v1.geometry_pb2 import LaserScan, MapFrame, Point, Pose
from radioway.v1.map_pb2 import MapVersion
from radioway.v1.navigation_pb2_grpc import NavigationServiceStub
from radioway.v1.offload_pb2 import DetectRequest
from radioway.v1.offload_pb2_grpc import OffloadServiceStub
from radioway.v1.route_pb2 import RouteQuery

VEHICLE_ID = "forklift-1"
FRAME = MapFrame(width=220, height=120, resolution_m=0.1, origin=Pose(x_m=-1, y_m=-1))
SCANS = 40
SCAN_PERIOD_S = 0.1
RADIUS_M = 0.3
TIMEOUT_S = 5.0
SCANS_PER_UPLOAD = 200
# After these, nothing is lost: try again later.
PASSING = {
    grpc.StatusCode.UNAVAILABLE,
    grpc.StatusCode.DEADLINE_EXCEEDED,
    grpc.StatusCode.CANCELLED,
    grpc.StatusCode.RESOURCE_EXHAUSTED,
}


class Uplink:
    """Keeps scans until they are acknowledged, so that each counts exactly once."""

    def __init__(self, channel: grpc.Channel) -> None:
        self.stub = CoordinationServiceStub(channel)
        self.registered = False
        self.boot_id = random.getrandbits(64)
        self.sequence = 0
        self.waiting: deque[tuple[float, LaserScan]] = deque()
        self.in_flight: list[tuple[float, LaserScan]] = []
        self.version: MapVersion | None = None
        self.is_suspect = False

    def undelivered(self) -> int:
        return len(self.waiting) + len(self.in_flight)

    def sync(self) -> None:
        while self.undelivered():
            if not self.registered:
                hello = coordination.RegisterVehicleRequest(
                    vehicle_id=VEHICLE_ID, frame=FRAME, radius_m=RADIUS_M
                )
                self.stub.RegisterVehicle(hello, timeout=TIMEOUT_S)
                self.registered = True
            # An upload may have arrived though its answer did not. So it keeps its number
            # and its scans, and only their ages move on.
            if not self.in_flight:
                count = min(len(self.waiting), SCANS_PER_UPLOAD)
                self.in_flight = [self.waiting.popleft() for _ in range(count)]
                self.sequence += 1
            upload = coordination.UploadObservationsRequest(
                vehicle_id=VEHICLE_ID,
                boot_id=self.boot_id,
                sequence=self.sequence,
                pose=self.in_flight[-1][1].pose,
                observations=[
                    coordination.Observation(age_s=time.monotonic() - taken, scan=seen)
                    for taken, seen in self.in_flight
                ],
            )
            try:
                answer = self.stub.UploadObservations(upload, timeout=TIMEOUT_S)
                self.version = answer.map_version
                self.is_suspect = answer.suspect
                self.in_flight = []
            except grpc.RpcError as error:
                if error.code() != grpc.StatusCode.NOT_FOUND:
                    raise
                self.registered = False
        print("synced")


def connect(address: str, folder: Path) -> grpc.Channel:
    credentials = grpc.composite_channel_credentials(
        grpc.ssl_channel_credentials((folder / "ca.crt").read_bytes()),
        grpc.access_token_call_credentials((folder / "token").read_text().strip()),
    )
    options = [
        # Pings find a link that has failed silently. By default, reconnecting can take minutes.
        ("grpc.keepalive_time_ms", 2000),
        ("grpc.keepalive_timeout_ms", 4000),
        ("grpc.max_reconnect_backoff_ms", 1000),
        ("grpc.lb_policy_name", "round_robin"),
    ]
    return grpc.secure_channel(address, credentials, options)


def next_path(channel: grpc.Channel, position: Point, version: MapVersion | None) -> list[Point]:
    """The way to wherever the fleet most needs this vehicle to look."""
    stub = NavigationServiceStub(channel)
    question = navigation.NextWaypointRequest(
        vehicle_id=VEHICLE_ID, position=position, min_map_version=version
    )
    answer = stub.NextWaypoint(question, timeout=TIMEOUT_S)
    if answer.status != navigation.EXPLORATION_STATUS_GO:
        return []
    query = RouteQuery(to=answer.waypoint)
    getattr(query, "from").CopyFrom(position)  # `from` is a keyword in Python.
    request = navigation.PlanRouteRequest(query=query, min_map_version=version)
    route = stub.PlanRoute(request, timeout=TIMEOUT_S).result.route
    goal = answer.waypoint
    print(f"waypoint ({goal.x_m:.2f}, {goal.y_m:.2f}), by a route of {route.length_m:.1f} m")
    return list(route.path)


def drive(position: Point, path: list[Point]) -> tuple[Point, list[Point]]:
    return [position, *path[:2]][-1], path[2:]


def scan(at: Point) -> LaserScan:
    """What a lidar with a range of 4 m sees of the hall's walls."""

    def to_wall(place: float, size: float, rate: float) -> float:
        return (size - place if rate > 0 else place) / max(abs(rate), 1e-9)

    angles = [math.radians(degrees) for degrees in range(360)]
    return LaserScan(
        pose=Pose(x_m=at.x_m, y_m=at.y_m),
        angle_increment_rad=angles[1],
        range_min_m=0.05,
        range_max_m=4,
        ranges_m=[
            min(to_wall(at.x_m, 20, math.cos(angle)), to_wall(at.y_m, 10, math.sin(angle)))
            for angle in angles
        ],
    )


def main(address: str, credentials: str) -> None:
    channel = connect(address, Path(credentials))
    uplink, offload = Uplink(channel), OffloadServiceStub(channel)
    position = Point(x_m=3, y_m=5)
    path: list[Point] = []
    step = 0
    while step < SCANS or uplink.undelivered():
        seen = scan(position)
        if step < SCANS:
            uplink.waiting.append((time.monotonic(), seen))
        try:
            if step % 5 == 0:
                uplink.sync()
                path = path or next_path(channel, position, uplink.version)
            if step % 10 == 0:
                task = DetectRequest(vehicle_id=VEHICLE_ID, scan=seen)
                found = offload.Detect(task, timeout=0.5)
                print(f"{len(found.objects)} objects found by Node({found.node_name!r})")
        except grpc.RpcError as error:
            if error.code() not in PASSING:
                raise
            print(f"offline, with {uplink.undelivered()} scans kept: {error.code().name}")
        if uplink.is_suspect:
            print("standing, since the scans disagree with the map: localise again")
        else:
            position, path = drive(position, path)
        step += 1
        time.sleep(SCAN_PERIOD_S)
    print(f"all {SCANS} scans are delivered")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
