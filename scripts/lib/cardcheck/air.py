"""Frames as a monitor interface shows them, read without any of fabricd's code."""

from __future__ import annotations

import json
import math
import struct
from dataclasses import dataclass
from typing import Any

NATIVE = 0x88B5
GEONETWORKING = 0x8947
WSMP = 0x88DC
SNAP = b"\xaa\xaa\x03\x00\x00\x00"
LABEL_START = b"card-check"

# Radiotap's first fields, as alignment and size: TSFT, flags, rate, channel, FHSS and signal.
RADIOTAP_FIELDS = [(8, 8), (1, 1), (1, 1), (2, 4), (2, 2), (1, 1)]
FLAGS, RATE, CHANNEL, SIGNAL, TX_FLAGS = 1, 2, 3, 5, 15
HAS_FCS, PADDED_HEADER, BAD_FCS = 0x10, 0x20, 0x40
HALF_RATE_CHANNEL = 0x4000

Label = dict[str, Any]


@dataclass(frozen=True)
class Heard:
    time_s: float
    source: bytes
    sequence: int
    # The TID, or None in a frame without QoS.
    priority: int | None
    has_snap: bool
    signal_dbm: int | None
    # At 10 MHz.
    bitrate_mbps: float | None
    mac_bytes: int
    label: Label

    @property
    def airtime_s(self) -> float:
        symbols = math.ceil((22 + 8 * self.mac_bytes) / (8 * (self.bitrate_mbps or 6)))
        return (5 + symbols) * 8e-6


def encode(label: Label) -> bytes:
    """What the sender writes into a frame, to tell the listener what it is meant to be."""
    return LABEL_START + json.dumps(label, separators=(",", ":")).encode() + b"\n"


def parse(time_s: float, data: bytes) -> Heard | None:
    """A sound data frame from another station. Its label is empty unless the sender sent it."""
    length, present = struct.unpack_from("<2xHI", data)
    offset = 8
    while data[offset - 1] & 0x80:
        offset += 4
    fields = {}
    for bit, (alignment, size) in enumerate(RADIOTAP_FIELDS):
        if present >> bit & 1:
            offset += -offset % alignment
            fields[bit] = data[offset : offset + size]
            offset += size
    flags = fields.get(FLAGS, b"\0")[0]
    frame = data[length : -4 if flags & HAS_FCS else None]
    if present >> TX_FLAGS & 1 or flags & BAD_FCS or len(frame) < 28 or frame[0] & 0x7F != 0x08:
        return None

    is_qos = frame[0] == 0x88
    padding = 2 if is_qos and flags & PADDED_HEADER else 0
    body = frame[24 + 2 * is_qos + padding :]
    is_scaled = int.from_bytes(fields.get(CHANNEL, b"")[2:], "little") & HALF_RATE_CHANNEL
    try:
        label = dict(json.loads(body.partition(LABEL_START)[2].partition(b"\n")[0]))
    except (ValueError, TypeError):
        label = {}
    return Heard(
        time_s=time_s,
        source=frame[10:16],
        sequence=int.from_bytes(frame[22:24], "little") >> 4,
        priority=frame[24] & 0x0F if is_qos else None,
        has_snap=body.startswith(SNAP),
        signal_dbm=struct.unpack("b", fields[SIGNAL])[0] if SIGNAL in fields else None,
        bitrate_mbps=fields[RATE][0] / (2 if is_scaled else 4) if RATE in fields else None,
        mac_bytes=len(frame) - padding + 4,
        label=label,
    )
