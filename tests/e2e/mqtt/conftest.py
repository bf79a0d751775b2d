"""A Mosquitto broker and bridges, on loopback."""

import pytest
from mqtt_rig import Bridge, Mosquitto, Spy


@pytest.fixture
def broker(tmp_path):
    mosquitto = Mosquitto(tmp_path)
    yield mosquitto
    mosquitto.kill()


@pytest.fixture
def spy(broker):
    """It has heard all on the broker. After the test, what it has heard must pass the schemas."""
    listener = Spy(broker.port)
    yield listener
    listener.stop()
    listener.check_schemas()


@pytest.fixture
def start_bridge(tmp_path):
    bridges = []

    def start(*arguments):
        bridges.append(Bridge(arguments, tmp_path))
        return bridges[-1]

    yield start
    for bridge in bridges:
        bridge.kill()
        print(bridge.log.read_text()[-6000:])
