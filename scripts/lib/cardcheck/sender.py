"""The programme. Every frame says which step it belongs to, so the listener needs no way back."""

from __future__ import annotations

import socket
import struct
import threading
from collections.abc import Iterator

from .air import GEONETWORKING, WSMP, Label, encode
from .card import Card

POWER_STEPS_DB = (0, 5, 10)
# Room for 12 beacons of 500 bytes a second, where the two stations would like 20.
SHARED_CHANNEL: dict[str, object] = {
    "control.max_channel_load": 12 * 768e-6,
    "control.load_source": "frames",
}
FAIR_HZ = 6
# 2.1% and 0.1% of the airtime. EN 302 571 allows a station 3%.
HEAVY: dict[str, object] = {"beacon.size": 1500, "control.min_rate": 10}
LIGHT: dict[str, object] = {"beacon.size": 200, "control.max_rate": 2}
SLOW: dict[str, object] = {"control.max_rate": 1}


def stack_frames() -> Iterator[tuple[bytes, int]]:
    """Frames of every priority under five pseudonyms, each with its socket's priority."""
    for pseudonym in range(5):
        header = b"\xff" * 6 + bytes([0x06, 0xFA, 0xB1, 0, 0, pseudonym])
        for traffic_class, priority in enumerate((7, 5, 3, 1)):
            label = encode({"step": "priority", "priority": priority, "wave": False})
            # A single-hop broadcast to a BTP port that no service has.
            packet = struct.pack(">HH", 4000, 0) + label
            common = struct.pack(">BBBBHBB", 0x20, 0x50, traffic_class, 0x80, len(packet), 1, 0)
            packet = bytes([0x11, 0, 0x1A, 1]) + common + bytes(28) + packet
            yield header + struct.pack(">H", GEONETWORKING) + packet, 0
        label = encode({"step": "priority", "priority": 6, "wave": True})
        # PSID 0x7F is no service's.
        yield header + struct.pack(">H", WSMP) + bytes([3, 0, 0x7F, len(label)]) + label, 6


class Sender:
    def __init__(self, card: Card, power_dbm: int, stop: threading.Event) -> None:
        self.card = card
        self.power_dbm = power_dbm
        self.stop = stop

    def run(self, range_s: float) -> None:
        card = self.card
        card.settings["radio.tx_power_dbm"] = self.power_dbm
        card.start(SLOW)
        # The card or the domain may allow less than was asked, which would hide the first step.
        highest_dbm = card.ask("status")["tx_power_dbm"] or self.power_dbm
        for step_db in POWER_STEPS_DB:
            asked_dbm = max(0, min(self.power_dbm, highest_dbm) - step_db)
            card.configure({"radio.tx_power_dbm": asked_dbm})
            read_dbm = card.ask("status")["tx_power_dbm"]
            self.beacon({"step": "power", "asked_dbm": asked_dbm, "read_dbm": read_dbm}, 2)

        card.configure({"beacon.source": "stack"})
        with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as stack:
            stack.bind((card.stack_interface, 0))
            for frame, priority in stack_frames():
                stack.setsockopt(socket.SOL_SOCKET, socket.SO_PRIORITY, priority)
                stack.send(frame)
                self.stop.wait(0.15)

        for step, settings, seconds in (
            ("light", LIGHT, 6.0),
            ("heavy", HEAVY, 6.0),
            ("fairness", SHARED_CHANNEL, 14.0),
            ("range", {}, range_s),
        ):
            card.configure(settings)
            self.beacon({"step": step}, seconds)
        self.beacon({"step": "end"}, 1)

    def beacon(self, label: Label, seconds: float) -> None:
        request: dict[str, object] = {"command": "set_payload", "payload_hex": encode(label).hex()}
        connection, _ = self.card.connect(request)
        with connection:
            self.stop.wait(seconds)
