"""Each controller's thermometer, against a pymodbus server or its maker's form of reply."""

import asyncio
import socketserver
import struct
import threading
from contextlib import contextmanager

import pytest

from drivers.chamber import Chamber
from drivers.errors import CommandRefused, LinkLost
from drivers.settings import ChamberSettings
from labio.errors import InputError
from labio.settings import validate

HIGH, LOW = struct.unpack(">HH", struct.pack(">f", 65.3))
FAHRENHEIT = struct.unpack(">HH", struct.pack(">f", 149.54))[::-1]
GENERAL = {"controller": "modbus", "temperature_register": 7}


def read_k(port, **keys):
    settings = ChamberSettings(address=f"127.0.0.1:{port}", timeout="30 s", **keys)
    return Chamber(settings, fresh_s=0).read_temperature_k()


@pytest.mark.parametrize(
    ("keys", "framer", "registers"),
    [
        ({}, "rtu", {100: [653], 606: [1], 901: [1]}),
        ({"controller": "watlow_f4t"}, "socket", {2820: [LOW, HIGH], 6730: [15]}),
        ({"controller": "watlow_f4t", "framing": "rtu"}, "rtu", {2820: FAHRENHEIT, 14080: [30]}),
        ({"controller": "binder_mk53"}, "rtu", {0x11A9: [LOW, HIGH]}),
        ({"controller": "binder_mk56"}, "rtu", {0x1004: [LOW, HIGH]}),
        (GENERAL | {"value_type": "float32"}, "socket", {7: [HIGH, LOW]}),
        (GENERAL | {"decimals": 2}, "socket", {7: [6530]}),
    ],
)
def test_a_pymodbus_server_is_read(keys, framer, registers):
    servers = pytest.importorskip("pymodbus.server")
    data = pytest.importorskip("pymodbus.simulator")
    kind = data.DataType.REGISTERS
    blocks = [data.SimData(at, values=list(each), datatype=kind) for at, each in registers.items()]

    async def serve_and_read():
        device = data.SimDevice(1, simdata=blocks)
        server = servers.ModbusTcpServer(device, framer=framer, address=("127.0.0.1", 0))
        await server.serve_forever(background=True)
        try:
            port = server.transport.sockets[0].getsockname()[1]
            return await asyncio.to_thread(read_k, port, **keys)
        finally:
            await server.shutdown()

    assert asyncio.run(serve_and_read()) == pytest.approx(338.45)


@contextmanager
def answering(question, reply):
    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            if self.rfile.read(len(question)) == question:
                self.wfile.write(reply)
                self.rfile.read()

    with socketserver.TCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


@pytest.mark.parametrize(
    ("controller", "question", "reply"),
    [
        ("espec", b"TEMP?\r\n", b"-20.5,-20.0,105.0,-45.0\r\n"),
        ("julabo", b"in_pv_00\r", b"-20.50\r\n"),
    ],
)
def test_a_text_controller_gives_its_measured_value(controller, question, reply):
    with answering(question, reply) as port:
        assert read_k(port, controller=controller) == pytest.approx(252.65)


@pytest.mark.parametrize(
    ("reply", "error"), [(b"NA:CMD ERR\r\n", CommandRefused), (b"2\xb5.0,25.0\r\n", LinkLost)]
)
def test_text_that_is_no_temperature_is_not_believed(reply, error):
    with answering(b"TEMP?\r\n", reply) as port, pytest.raises(error):
        read_k(port, controller="espec")


@pytest.mark.parametrize(
    "keys",
    [
        {"controller": "modbus"},
        {"temperature_register": 7},
        {"value_type": "float32"},
        {"controller": "watlow_f4t", "decimals": 1},
        {"address": "oven"},
    ],
)
def test_keys_that_do_not_suit_the_controller_are_refused(keys):
    with pytest.raises(InputError):
        validate(ChamberSettings, {"address": "COM3"} | keys, "plan")
