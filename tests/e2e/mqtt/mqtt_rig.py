"""The programs around a test of the VDA 5050 bridge."""

import collections
import functools
import json
import shutil
import socket
import subprocess
import threading
import time

import jsonschema
import paho.mqtt.client as mqtt
from harness import Program, eventually, shared

FROM_BRIDGE = ["order", "instantActions"]
# Of the other messages, so many are checked for each version and topic.
SAMPLE = 200


class Mosquitto:
    def __init__(self, folder, settings="allow_anonymous true"):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url, self.config = f"mqtt://127.0.0.1:{self.port}", folder / f"{self.port}.conf"
        common = f"user root\nlog_dest none\nset_tcp_nodelay true\nlistener {self.port} 127.0.0.1\n"
        self.config.write_text(f"{common}{settings}\n")
        self.start()

    def start(self):
        self.process = subprocess.Popen([shutil.which("mosquitto"), "-c", self.config])

        def listens():
            assert self.process.poll() is None
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", self.port)) == 0

        eventually(listens)

    def kill(self):
        self.process.kill()
        self.process.wait()


class Bridge(Program):
    def __init__(self, arguments, folder):
        super().__init__(["radioway-vda5050", *arguments], folder)


Heard = collections.namedtuple("Heard", "root channel qos payload")


class Spy:
    """A client that hears every topic, and can play a vehicle."""

    def __init__(self, port):
        self.heard, subscribed = [], threading.Event()
        self.client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        self.client.on_connect = lambda client, *_: client.subscribe("#", qos=1)
        self.client.on_subscribe = lambda *_: subscribed.set()
        self.client.on_message = lambda _, __, message: self.heard.append(
            Heard(*message.topic.rsplit("/", 1), message.qos, message.payload)
        )
        self.client.reconnect_delay_set(0.05, 0.1)
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()
        assert subscribed.wait(60)

    def stop(self):
        self.client.disconnect()
        self.client.loop_stop()

    def on(self, channel):
        return [json.loads(each.payload) for each in list(self.heard) if each.channel == channel]

    def instant_actions(self):
        messages = self.on("instantActions")
        return [action["actionType"] for message in messages for action in message["actions"]]

    def send(self, root, channel, version, retain=False, **fields):
        _, _, manufacturer, serial = root.split("/")
        header = {"headerId": time.monotonic_ns() // 10**6 % 2**31, "version": version}
        header["timestamp"] = time.strftime("%Y-%m-%dT%H:%M:%S.00Z", time.gmtime())
        message = {**header, "manufacturer": manufacturer, "serialNumber": serial, **fields}
        self.client.publish(f"{root}/{channel}", json.dumps(message), retain=retain)

    def check_schemas(self):
        """All that the bridge has sent, and a sample of what simulated vehicles have."""
        counts = collections.Counter()
        for root, channel, qos, payload in self.heard:
            if channel not in FROM_BRIDGE and "/sim/" not in root:
                continue
            message = json.loads(payload)
            kind = (message["version"], channel)
            counts[kind] += 1
            assert root.split("/")[1] == f"v{message['version'][0]}"
            assert qos == (1 if channel == "connection" else 0)
            if channel in FROM_BRIDGE or counts[kind] <= SAMPLE:
                validator(*kind).validate(message)
        return counts


@functools.cache
def validator(version, channel):
    # 2.0 has factsheets, but its schema for them came with 2.1.
    version = "2.1.0" if (version, channel) == ("2.0.0", "factsheet") else version
    schema = json.loads(shared(f"data/vda5050/{version}/{channel}.schema").read_text())
    checker = jsonschema.FormatChecker(["date-time"])
    return jsonschema.Draft202012Validator(schema, format_checker=checker)
