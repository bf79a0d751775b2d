"""An empty hall on a running server, and vehicles that are played through Python's gRPC client."""

import importlib
import math
from pathlib import Path
from typing import Any

import grpc
from google.protobuf.json_format import MessageToDict, ParseDict
from google.protobuf.message_factory import GetMessageClass
from harness import Server, run

SIZE_M = (24, 10)
HTML = "<img src=x onerror=alert(1)>"
Message = dict[str, Any]


def write_map(folder: Path, size_m: tuple[int, int] = SIZE_M, cells_a_metre: int = 10) -> None:
    """Writes hall.yaml."""
    width, height = (side * cells_a_metre for side in size_m)
    (folder / "hall.pgm").write_bytes(
        b"P5 %d %d 255\n" % (width, height) + b"\xfe" * width * height
    )
    (folder / "hall.yaml").write_text(
        f"image: hall.pgm\nresolution: {1 / cells_a_metre}\norigin: [0, 0, 0]\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )


def point(x_m: float, y_m: float) -> Message:
    return {"x_m": x_m, "y_m": y_m}


def xy(message: Message) -> tuple[float, float]:
    return message.get("x_m", 0), message.get("y_m", 0)


class Coordination:
    """Calls a server with messages as dictionaries. With `keys`, it does so as the operator."""

    def __init__(self, server: Server, keys: Path | None = None) -> None:
        self.flags = ["--connect", server.address]
        self.metadata = []
        if keys:
            self.flags += ["--credentials", str(keys / "operator")]
            self.metadata = [("authorization", f"Bearer {token(keys, 'operator')}")]
            trust = grpc.ssl_channel_credentials((keys / "operator/ca.crt").read_bytes())
            channel = grpc.secure_channel(server.address, trust)
        else:
            channel = grpc.insecure_channel(server.address)
        stubs = importlib.import_module("radioway.v1.coordination_pb2_grpc")
        self.stub = stubs.CoordinationServiceStub(channel)
        messages = importlib.import_module("radioway.v1.coordination_pb2")
        self.methods = messages.DESCRIPTOR.services_by_name["CoordinationService"].methods_by_name
        self.sequence = 0

    def call(self, method: str, **fields: Any) -> Message:
        request = ParseDict(fields, GetMessageClass(self.methods[method].input_type)())
        answer = getattr(self.stub, method)(request, metadata=self.metadata, timeout=120)
        return MessageToDict(answer, preserving_proto_field_name=True)

    def command(self, *words: str | Path) -> str:
        return run("radioway", *words, *self.flags)

    def listed(self, what: str) -> list[Message]:
        """The orders, the carriers or the stations."""
        return self.call(f"List{what.title()}").get(what, [])

    def zones(self) -> list[Message]:
        return self.call("ListZones")["zones"].get("zones", [])

    def upload(self, vehicle_id: str, **fields: Any) -> Message:
        self.call("RegisterVehicle", vehicle_id=vehicle_id)
        self.sequence += 1
        return self.call(
            "UploadObservations", vehicle_id=vehicle_id, sequence=self.sequence, **fields
        )

    def report(self, vehicle_id: str, x_m: float, y_m: float, **fields: Any) -> Message:
        """Says that a registered vehicle stands here, and takes orders."""
        self.sequence += 1
        report = {
            "control": "CONTROL_GRANTS",
            "position": point(x_m, y_m),
            "sequence": self.sequence,
        }
        report |= {"radius_m": 0.3, "speed_mps": 1, **fields}
        return self.call("ReportProgress", vehicle_id=vehicle_id, report=report)

    def scan_through_a_wall(self, vehicle_id: str) -> Message:
        """Maps a wall of 8 m, and then uploads a scan from beside it that does not show it."""
        self.upload(vehicle_id, observations=[{"cells": {"occupied_runs": [55 * 240 + 80, 80]}}])
        scan = {"pose": point(12, 5), "angle_increment_rad": math.tau / 360, "range_max_m": 10}
        return self.upload(vehicle_id, observations=[{"scan": scan | {"ranges_m": [3] * 360}}])


def token(keys: Path, caller: str) -> str:
    return (keys / caller / "token").read_text().strip()


def login(keys: Path, caller: str) -> dict[str, Any]:
    """The options with which a browser is signed in."""
    credentials = {"username": "anyone", "password": token(keys, caller)}
    return {"http_credentials": credentials, "ignore_https_errors": True}
