#!/usr/bin/env python3
"""A tiny stack that makes each CAM just before fabricd's gate opens, so that none waits.

Usage: fresh_cams.py [INTERFACE [SOCKET]]
"""

import contextlib
import json
import select
import socket
import struct
import sys
import time

LEAD_S = 0.002  # Enough to make and sign a CAM.
SHORTEST_INTERVAL_S = 0.1  # T_GenCamMin
LATITUDE, LONGITUDE = 481_370_000, 115_750_000


def cam(address: bytes) -> bytes:
    """An unsigned CAM of a parked car, in a GeoNetworking single-hop broadcast."""
    now_ms = int((time.time() - 1_072_915_200 + 5) * 1000)
    fields = [
        *[(8, 2), (8, 2), (32, 4711), (16, now_ms % 2**16), (4, 0), (8, 5)],
        *[(31, LATITUDE + 900_000_000), (32, LONGITUDE + 1_800_000_000)],
        # The other values of the basic and the high-frequency container are "unavailable".
        *[(12, 4095), (12, 4095), (12, 3601), (20, 900_001), (4, 15), (9, 0), (12, 3601)],
        *[(7, 126), (14, 0), (7, 126), (2, 2), (10, 1022), (3, 4), (6, 61), (9, 321), (7, 102)],
        *[(11, 2046), (3, 7), (3, 2), (16, 65_533), (4, 8), (6, 0)],
    ]
    bits = "".join(f"{value:0{width}b}" for width, value in fields)
    packet = struct.pack("!HH", 2001, 0) + int(bits, 2).to_bytes(len(bits) // 8, "big")
    headers = struct.pack("!4B4BH2B", 0x11, 0, 5, 1, 0x20, 0x50, 2, 0x80, len(packet), 1, 0)
    position = struct.pack("!H6sI2i8x", 5 << 10, address, now_ms % 2**32, LATITUDE, LONGITUDE)
    return b"\xff" * 6 + address + b"\x89\x47" + headers + position + packet


def run(daemon: socket.socket, link: socket.socket) -> None:
    daemon.sendall(b'{"command":"subscribe","topic":"rate"}\n')
    unread, opens_at, not_before = b"", 0.0, 0.0
    while True:
        wait_s = max(opens_at - LEAD_S, not_before) - time.monotonic()
        if select.select([daemon], [], [], max(wait_s, 0))[0]:
            *lines, unread = (unread + (daemon.recv(4096) or sys.exit())).split(b"\n")
            for line in lines:
                # The newest event knows best. One follows each CAM that leaves.
                in_ms = json.loads(line).get("gate_opens_in_ms") or 0
                opens_at = time.monotonic() + in_ms / 1000
        else:
            link.send(cam(link.getsockname()[4]))
            not_before = time.monotonic() + SHORTEST_INTERVAL_S


with (
    socket.socket(socket.AF_UNIX) as control,
    socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as interface,
    contextlib.suppress(KeyboardInterrupt),
):
    interface.bind((sys.argv[1] if len(sys.argv) > 1 else "fabric0", 0))
    control.connect(sys.argv[2] if len(sys.argv) > 2 else "/run/fabricd/fabricd.sock")
    run(control, interface)
