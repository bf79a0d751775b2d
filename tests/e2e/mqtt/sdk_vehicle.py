"""The vehicle of `vda5050-sdk`, behind a link that is cut wherever it has no coverage."""

import asyncio
import contextlib

from vda5050 import VehicleClient, VehicleConfig
from vda5050.adapters.mqtt import AiomqttTransport
from vda5050.client.agv import OrderExecutor


class Radio:
    """A relay to the broker. Cutting it makes the broker publish the vehicle's last will."""

    def __init__(self, broker_port):
        self.broker_port, self.streams = broker_port, []

    async def start(self):
        self.server = await asyncio.start_server(self.relay, "127.0.0.1", 0)
        return f"mqtt://127.0.0.1:{self.server.sockets[0].getsockname()[1]}"

    async def relay(self, from_vehicle, to_vehicle):
        async def carry(reader, writer):
            with contextlib.suppress(ConnectionError):
                while chunk := await reader.read(65536):
                    writer.write(chunk)
            writer.close()

        from_broker, to_broker = await asyncio.open_connection("127.0.0.1", self.broker_port)
        self.streams += [to_vehicle, to_broker]
        await asyncio.gather(carry(from_vehicle, to_broker), carry(from_broker, to_vehicle))

    def cut(self):
        while self.streams:
            self.streams.pop().close()


class SdkVehicle:
    """It jumps from node to node, and reads its next message once it has driven its base."""

    def __init__(self, broker_port, start, is_covered=lambda x, y: True):
        self.radio, self.start, self.is_covered = Radio(broker_port), start, is_covered
        self.visited, self.actions_done, self.has_link, self.outages = [], [], True, 0

    async def __aenter__(self):
        url = await self.radio.start()
        self.transport = AiomqttTransport(url)
        config = VehicleConfig(
            manufacturer="acme", serial_number="17", broker_url=url, validate_messages=True
        )
        self.client = VehicleClient(config, transport=self.transport)
        await self.client.connect()
        self.client.update_position(x=self.start[0], y=self.start[1], theta=0.0, map_id="hall")
        publisher = self.client.publisher
        executor = OrderExecutor(publisher, node_delay=0.1, on_node_arrived=self.arrive)
        self.client.on_order(executor.run)
        return self

    async def __aexit__(self, *_):
        await self.client.disconnect()
        self.radio.server.close()
        self.radio.cut()

    async def arrive(self, node):
        place = (node.node_position.x, node.node_position.y)
        self.visited.append(place)
        self.actions_done += [(action.action_type, place) for action in node.actions]
        had_link, self.has_link = self.has_link, self.is_covered(*place)
        if had_link and not self.has_link:
            self.outages += 1
            self.radio.cut()
        elif self.has_link and not had_link:
            await self.transport.connect()
