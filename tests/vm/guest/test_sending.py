"""How frames leave: their priority, bitrate, framing and numbers, and where they may not."""

from __future__ import annotations

import socket
import struct
import time
from pathlib import Path

from air import (
    GEONETWORKING,
    NATIVE,
    WSMP,
    Frame,
    beacons,
    ethernet,
    injector,
    next_beacon,
    on_air,
    packet_socket,
    sender,
)
from machine import (
    SECOND_SOCKET,
    Case,
    address_of,
    ask,
    attempt,
    load_driver,
    monitors,
    run,
    wait_for,
)

STACK = '[beacon]\nsource = "stack"\n'
CAM, DENM = 2001, 2002
OTHER = NATIVE + 1
# Long enough for the access rules and the pacing to let each frame go at once.
PAUSE_S = 0.25


def geonetworking(port: int, traffic_class: int, number: int) -> bytes:
    """An unsecured single-hop broadcast with BTP-B, whose message ends in `number`."""
    message = (
        struct.pack(">HHBBI", port, 0, 2, 2 if port == CAM else 1, 7) + bytes(40) + bytes([number])
    )
    common = struct.pack(">BBBBHBB", 0x20, 0x50, traffic_class, 0x80, len(message), 1, 0)
    return bytes([0x11, 0, 0x1A, 1]) + common + bytes(28) + message


def wsmp(data: bytes) -> bytes:
    return bytes([0x03, 0, 0x20, len(data)]) + data


class Sending(Case):
    def setUp(self) -> None:
        super().setUp()
        load_driver()
        for name in "wlan0", "wlan1":
            Path(f"/proc/sys/net/ipv6/conf/{name}/disable_ipv6").write_text("1")
        self.own = address_of("wlan0")

    def through_the_stack(self, frames: list[tuple[bytes, int]]) -> list[Frame]:
        """Sends each frame with a socket priority, and returns it as it was on the air."""

        def send() -> None:
            with packet_socket("fabric0") as stack:
                for frame, priority in frames:
                    stack.setsockopt(socket.SOL_SOCKET, socket.SO_PRIORITY, priority)
                    stack.send(frame)
                    time.sleep(PAUSE_S)

        seen = [frame for frame in on_air(0.5, send) if frame.ethertype != NATIVE]
        self.assertEqual(len(seen), len(frames), [hex(frame.ethertype) for frame in seen])
        for found, (frame, _) in zip(seen, frames):
            self.assertTrue(
                ethernet(found.source, found.ethertype, found.payload).startswith(frame)
            )
        return seen

    def test_the_traffic_class_or_else_the_socket_sets_the_priority(self) -> None:
        self.start(STACK)
        rows = [
            (GEONETWORKING, geonetworking(DENM, 0, 1), 0, 7),
            (GEONETWORKING, geonetworking(DENM, 1, 2), 0, 5),
            (GEONETWORKING, geonetworking(CAM, 2, 3), 0, 3),
            (GEONETWORKING, geonetworking(2009, 3, 4), 6, 1),
            (WSMP, wsmp(bytes(60)), 5, 5),
            (WSMP, wsmp(bytes(61)), 256 + 7, 7),
            (OTHER, bytes(60), 2, 2),
            (OTHER, bytes(61), 0, 0),
        ]
        seen = self.through_the_stack(
            [(ethernet(sender(1), kind, packet), priority) for kind, packet, priority, _ in rows]
        )
        self.assertEqual([frame.priority for frame in seen], [row[3] for row in rows])
        self.assertEqual([frame.has_snap for frame in seen], [row[0] != WSMP for row in rows])
        self.assertEqual({frame.nominal_mbps for frame in seen}, {12})
        self.assertEqual(ask("status")["send_path"], "injection")

    def test_each_pseudonym_starts_a_fresh_sequence_number(self) -> None:
        self.start(STACK)
        cams = [
            ethernet(sender(n // 2), GEONETWORKING, geonetworking(CAM, 2, n)) for n in range(10)
        ]
        numbers = [frame.sequence for frame in self.through_the_stack([(cam, 0) for cam in cams])]
        steps = [(later - earlier) % 4096 for earlier, later in zip(numbers, numbers[1:])]
        self.assertEqual(steps[::2], [1] * 5, numbers)
        # One in 400 random numbers is that close.
        self.assertLessEqual(sum(step < 10 for step in steps[1::2]), 1, numbers)

    def test_a_neighbours_stack_gets_wave_frames_and_the_longest_ones(self) -> None:
        self.start_second(STACK + 'stack_interface = "fabric1"\n')
        self.start(STACK)
        wait_for("the neighbour", lambda: ask("status", SECOND_SOCKET)["state"] == "running")
        frames = [
            ethernet(sender(1), WSMP, wsmp(bytes(60))),
            ethernet(sender(1), OTHER, bytes(1480)),
        ]
        with packet_socket("fabric1") as far_stack:
            far_stack.settimeout(1)
            self.through_the_stack([(frame, 0) for frame in frames])
            for frame in frames:
                while far_stack.recv(2000) != frame:
                    pass

    def test_an_ip_datagram_arrives_once(self) -> None:
        self.start(STACK)
        for name in "all", "wlan0", "fabric0":
            Path(f"/proc/sys/net/ipv4/conf/{name}/rp_filter").write_text("0")
        run("ip address add 10.9.0.1/24 dev wlan0")
        header = struct.pack(">BBHIBBH4B4B", 0x45, 0, 60, 0, 1, 17, 0, 10, 9, 0, 2, *[255] * 4)
        checksum = 0xFFFF - sum(struct.unpack(">10H", header)) % 0xFFFF
        header = header[:10] + struct.pack(">H", checksum) + header[12:]
        with injector() as raw, socket.socket(type=socket.SOCK_DGRAM) as udp:
            udp.bind(("", 4000))
            udp.settimeout(1)
            # The kernel drops the first frame of a new sender.
            raw.send(ethernet(sender(1), OTHER, bytes(60)))
            time.sleep(0.2)
            raw.send(ethernet(sender(1), 0x0800, header + struct.pack(">4H32x", 1, 4000, 40, 0)))
            udp.recv(100)
            self.assertRaises(TimeoutError, udp.recv, 100)

    def test_a_card_that_others_set_up_gets_the_configured_bitrate(self) -> None:
        injector("wlan0").close()
        self.start('[radio]\nsetup = "none"\nbitrate_mbps = 9\n')
        frame = next_beacon(self.own)
        self.assertEqual((frame.nominal_mbps, frame.priority), (18, 0))

    def test_a_station_without_a_monitor_sends_plain_frames_and_hears_injected_ones(self) -> None:
        self.start_second("")
        self.start('[radio]\nreceive = "interface"\n')
        self.assertIsNone(next_beacon(self.own).priority)
        self.assertEqual(next_beacon(address_of("wlan1")).priority, 0)
        self.assertEqual(ask("status")["send_path"], "interface")
        self.assertIn("without priorities", run("fabricctl status"))
        wait_for("the neighbour", lambda: ask("neighbors"))

        self.reload("")
        wait_for("injection", lambda: next_beacon(self.own).priority == 0)
        self.reload('[radio]\nsend = "interface"\n')
        wait_for("plain frames", lambda: next_beacon(self.own).priority is None)
        self.assertEqual(ask("status")["receive_path"], "monitor")

    def test_frames_take_the_interface_when_injected_ones_vanish(self) -> None:
        self.start(STACK)
        [monitor] = monitors()
        # Like a kernel that accepts a frame under a pseudonym, and drops it.
        run(f"tc qdisc add dev {monitor} clsact")
        lose = "u32 match u32 0 0 action mirred egress redirect dev lo"
        run(f"tc filter add dev {monitor} egress {lose}")

        def send() -> None:
            with packet_socket("fabric0") as stack:
                for number in range(20):
                    stack.send(ethernet(sender(1), GEONETWORKING, geonetworking(CAM, 2, number)))
                    time.sleep(0.11)

        seen = [frame for frame in on_air(0.3, send) if frame.ethertype == GEONETWORKING]
        self.assertGreaterEqual(len(seen), 12)
        self.assertEqual(ask("status")["send_path"], "interface")
        self.assertEqual(self.journal("--priority=warning").count("injected frames"), 1)

    def test_it_is_silent_while_the_domain_forbids_sending(self) -> None:
        run("rmmod mac80211_hwsim")
        load_driver(its_band=False)
        self.addCleanup(run, "rmmod mac80211_hwsim mac80211 cfg80211")
        self.addCleanup(run, "systemctl stop fabricd")
        # The world's domain marks 5180 MHz NO-IR, and Germany's does not.
        channel = '[radio]\nfrequency_mhz = 5180\nreceive = "interface"\n'
        self.start(channel, state="waiting")
        for setup in "auto", "none":
            run("iw reg set DE")
            next_beacon(self.own)
            self.reload(f'{channel}setup = "{setup}"\n')
            run("iw reg set 00")
            wait_for("the cause", lambda: "NO-IR" in str(ask("status")["waiting_reason"]), 1)
            self.assertEqual(list(beacons(self.own, 1.5)), [])
            self.assertRegex(attempt("fabricctl doctor")[1], "FAILED +regulatory +sending at 5180")
        run("iw reg set DE")
        next_beacon(self.own)
        self.reload("[radio]\nfrequency_mhz = 5260\n")
        wait_for("the cause", lambda: "radar" in str(ask("status")["waiting_reason"]), 1)
        self.assertEqual(list(beacons(self.own, 1)), [])

        self.reload('[radio]\nfrequency_mhz = 5260\n[beacon]\nsource = "listen"\n')
        self.wait_for_state("running")
        self.assertEqual(attempt("fabricctl doctor")[0], 0)
