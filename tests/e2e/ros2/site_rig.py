"""A server and a robot, each on a host of its own: a network namespace, with a cable between the two.

DDS announces itself by multicast, which so reaches nothing else.
"""

import json
import os
import re
import subprocess
from pathlib import Path

import numpy as np
from harness import BINARIES, eventually, run

HERE = Path(__file__).parent
SERVER_IP, ROBOT_IP = "10.21.0.1", "10.21.0.2"
ADDRESS = f"{SERVER_IP}:50051"
# Each kind of robot, with its Python environment and its node.
STACKS = {
    "jazzy": ("jazzy", "on_rclpy"),
    "kilted": ("kilted", "on_rclpy"),
    "cyclone": ("kilted", "on_cyclone"),
}


class Process:
    def __init__(self, command, folder, name, **options):
        self.log = folder / f"{name}-{len(list(folder.glob('*.log')))}.log"
        with self.log.open("w") as log:
            options = {"stdout": log, "stderr": log, "cwd": folder, "text": True, **options}
            self.process = subprocess.Popen([str(word) for word in command], **options)

    def says(self, pattern):
        def found():
            has_ended, text = self.process.poll() is not None, self.log.read_text()
            match = re.search(pattern, text)
            assert match or not has_ended, text
            return match

        return eventually(found)

    def stop(self):
        self.process.terminate()
        return self.process.wait(60)


class Robot(Process):
    """`robot.NAME(...)` calls that method of the Robot in robot.py."""

    def __init__(self, command, folder):
        events = folder / f"events-{len(list(folder.glob('*.log')))}.jsonl"
        # Shared memory would reach across namespaces, to the robots of other test runs.
        env = {**os.environ, "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4", "ROS_HOME": str(folder)}
        with events.open("w") as out:
            super().__init__(command, folder, "robot", stdin=subprocess.PIPE, stdout=out, env=env)
        self.output, self.rest, self.seen = events.open(), "", []

    def __getattr__(self, method):
        def call(*arguments, **options):
            print(json.dumps([method, arguments, options]), file=self.process.stdin, flush=True)

        return call

    def events(self, name):
        assert self.process.poll() is None, self.log.read_text()
        *lines, self.rest = (self.rest + self.output.read()).split("\n")
        self.seen += [json.loads(line) for line in lines if line.startswith("{")]
        return [event for event in self.seen if event["event"] == name]

    def latest(self, name, holds=lambda _: True):
        """Waits until the latest event of this name is one for which `holds` is true."""
        return eventually(
            lambda: (events := self.events(name)) and holds(events[-1]) and events[-1]
        )

    def diagnosed(self, part, words):
        return self.latest(f"radioway: {part}", lambda status: words in status["message"])

    def position(self):
        return np.array(self.latest("pose")["position"])

    def grid(self, event):
        return np.load(self.log.parent / event["file"])

    def wait_steps(self, steps):
        """Waits by the robot's own clock, which a busy machine slows down."""
        start = len(self.events("pose"))
        eventually(lambda: len(self.events("pose")) >= start + steps)


class Site:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.server_host, self.robot_host = self.make_host(), self.make_host()
        cable = ["add", "cable", "type", "veth", "peer", "name", "cable", "netns", self.robot_host]
        run(*self.on(self.server_host), "ip", "link", *cable)
        for host, address in [(self.server_host, SERVER_IP), (self.robot_host, ROBOT_IP)]:
            steps = ["link set lo up multicast on", "route add 224.0.0.0/4 dev lo"]
            steps += [f"address add {address}/24 dev cable", "link set cable up"]
            run(*self.on(host), "ip", "-batch", "-", input="\n".join(steps))
        names = ["--host", SERVER_IP, "--vehicle", "robot-1"]
        run("radioway", "credentials", "init", "credentials", *names, cwd=folder)

    def make_host(self):
        holder = self.start(["unshare", "--net", "sh", "-c", "echo ready; exec sleep 3600"], "host")
        holder.says("ready")
        return holder.process.pid

    def on(self, host):
        return ["nsenter", "--target", host, "--net"]

    def start(self, command, name, **options):
        self.processes.append(Process(command, self.folder, name, **options))
        return self.processes[-1]

    def serve(self, *arguments):
        access = ["--listen", ADDRESS, "--credentials", "credentials/server"]
        command = [*self.on(self.server_host), "radioway", "serve", "all", *access, *arguments]
        server = self.start(command, "server")
        server.says("listening on")
        return server

    def bridge(self, *arguments, vehicle="robot-1", **options):
        access = ["--connect", ADDRESS, "--credentials", "credentials/robot-1"]
        command = ["radioway-ros2", "--vehicle-id", vehicle, *access, *arguments]
        return self.start([*self.on(self.robot_host), *command], "bridge", **options)

    def robot(self, stack, **settings):
        distribution, node = STACKS[stack]
        python = BINARIES.parent / "ros" / distribution / "bin/python"
        assert python.exists(), f"run {HERE}/install {python.parents[2]}"
        command = [*self.on(self.robot_host), python, HERE / "robot.py", node, json.dumps(settings)]
        self.processes.append(Robot(command, self.folder))
        return self.processes[-1]

    def as_operator(self, *arguments):
        access = ["--connect", ADDRESS, "--credentials", "credentials/operator"]
        return [*self.on(self.server_host), "radioway", *arguments, *access]

    def command(self, *arguments):
        return run(*self.as_operator(*arguments), cwd=self.folder)

    def vehicles(self):
        return {it["id"]: it for it in json.loads(self.command("status", "--json"))["vehicles"]}

    def master_map(self):
        """As an OccupancyGrid has it."""
        self.command("map", "export", "--out", "export/map.yaml")
        grey = read_pgm(self.folder / "export/map.pgm")
        return np.select([grey == 0, grey == 254], [100, 0], -1)

    def set_link(self, is_up):
        run(*self.on(self.server_host), "ip", "link", "set", "cable", "up" if is_up else "down")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for started in reversed(self.processes):
            started.process.kill()
            started.process.wait()


def read_pgm(path):
    """With the lowest row first."""
    data = path.read_bytes()
    header = re.match(rb"P5(?:\s|#.*\n)+(\d+)\s+(\d+)\s+255\s", data)
    width, height = int(header[1]), int(header[2])
    return np.frombuffer(data, np.uint8, width * height, header.end()).reshape(height, width)[::-1]
