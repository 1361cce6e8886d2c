"""Frames on the simulated air, made and read without any of fabricd's code."""

from __future__ import annotations

import binascii
import itertools
import select
import socket
import struct
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from machine import run

NATIVE = 0x88B5
GEONETWORKING = 0x8947
WSMP = 0x88DC
BROADCAST = b"\xff" * 6
SNAP = b"\xaa\xaa\x03\x00\x00\x00"
MAGIC = b"\xfa\xb1"
ETH_P_ALL = 3
SO_RCVBUFFORCE = 33
SO_TIMESTAMP = 29


class Frame(NamedTuple):
    time_s: float
    frequency_mhz: int
    # The modulation, by its speed on a 20 MHz channel.
    nominal_mbps: float
    source: bytes
    ethertype: int
    payload: bytes
    sequence: int
    # The TID, or None in a frame without QoS.
    priority: int | None
    has_snap: bool

    @property
    def is_beacon(self) -> bool:
        return self.payload[-4:] == seal(self.payload[-20:-4])

    @property
    def price(self) -> float:
        return struct.unpack(">f", self.payload[-20:-16])[0]


def seal(fields: bytes) -> bytes:
    return struct.pack(">H", binascii.crc_hqx(fields, 0xFFFF)) + MAGIC


def trailer(price: float, rate_hz: float, sequence: int) -> bytes:
    fields = struct.pack(">ffHHHBB", price, rate_hz, 0, sequence & 0xFFFF, 0, 1, 0)
    return fields + seal(fields)


def packet_socket(interface: str) -> socket.socket:
    raw = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
    raw.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 24)
    raw.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMP, 1)
    raw.bind((interface, ETH_P_ALL))
    return raw


def on_air(seconds: float, first: Callable[[], object] = lambda: None) -> Iterator[Frame]:
    """The data frames that any radio sends from the call of `first` on. hwsim0 shows them all."""
    with packet_socket("hwsim0") as raw:
        first()
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0 and select.select([raw], [], [], left)[0]:
            data, [(_, _, stamp)], _, _ = raw.recvmsg(4096, 64)
            # hwsim's radiotap header has a fixed layout: TSFT, flags, rate, channel.
            length, rate, frequency = struct.unpack_from("<2xH13xBH", data)
            header = data[length : length + 26]
            if header[0] not in (0x08, 0x88):
                continue
            priority = header[24] & 0x0F if header[0] == 0x88 else None
            body = data[length + (24 if priority is None else 26) :]
            packet = body.removeprefix(SNAP)
            whole, micro = struct.unpack("qq", stamp)
            yield Frame(
                time_s=whole + micro / 1e6,
                frequency_mhz=frequency,
                nominal_mbps=rate / 2,
                source=header[10:16],
                ethertype=int.from_bytes(packet[:2], "big"),
                payload=packet[2:],
                sequence=int.from_bytes(header[22:24], "little") >> 4,
                priority=priority,
                has_snap=packet != body,
            )


def beacons(source: bytes, seconds: float) -> Iterator[Frame]:
    return (frame for frame in on_air(seconds) if frame.source == source and frame.is_beacon)


def next_beacon(source: bytes, deadline_s: float = 3) -> Frame:
    for frame in beacons(source, deadline_s):
        return frame
    raise AssertionError(f"no beacon from {source.hex(':')} within {deadline_s} s")


def rate_of(frames: list[Frame]) -> float:
    assert len(frames) > 1, "too few frames on the air"
    return (len(frames) - 1) / (frames[-1].time_s - frames[0].time_s)


def rate_on_air(source: bytes, seconds: float = 8) -> float:
    return rate_of(list(beacons(source, seconds)))


def injector(interface: str = "wlan2", frequency_mhz: int = 5900) -> socket.socket:
    """Sets a radio up with iw, and returns a socket that sends from any address through it."""
    run(f"iw dev {interface} set type ocb")
    run(f"ip link set {interface} up")
    run(f"iw dev {interface} ocb join {frequency_mhz} 10MHZ")
    raw = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
    raw.bind((interface, 0))
    return raw


def injector_at_6_mbps() -> socket.socket:
    """Its frames take the airtime of ours. At 10 MHz, Linux names each bitrate by its double."""
    raw = injector()
    run("iw dev wlan2 set mcast_rate 12")
    return raw


def sender(number: int) -> bytes:
    return b"\x02\xc0\x00\x00" + number.to_bytes(2, "big")


def ethernet(source: bytes, ethertype: int, payload: bytes) -> bytes:
    return BROADCAST + source + ethertype.to_bytes(2, "big") + payload


def beacon(number: int, price: float = 0, rate_hz: float = 1, sequence: int = 0) -> bytes:
    return ethernet(sender(number), NATIVE, bytes(480) + trailer(price, rate_hz, sequence))


@contextmanager
def crowd(raw: socket.socket, size: int, rate_hz: float, price: float = 0) -> Iterator[None]:
    """Scripted neighbours that take turns, each sending 500 bytes at `rate_hz`."""
    stop = threading.Event()

    def send() -> None:
        start = time.monotonic()
        for turn in itertools.count():
            if stop.wait(start + turn / (size * rate_hz) - time.monotonic()):
                return
            raw.send(beacon(turn % size, price, rate_hz, turn // size))

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
