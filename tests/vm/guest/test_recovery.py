"""After each fault the service sends and hears again, by itself."""

from __future__ import annotations

import json
import os
import signal
import socket
import threading
import time

from air import beacon, beacons, injector, next_beacon, sender
from machine import (
    Case,
    address_of,
    ask,
    load_driver,
    monitors,
    note,
    run,
    unit_property,
    unload_driver,
    wait_for,
)

DEADLINE_S = 3


def hears(raw: socket.socket, number: int) -> bool:
    """Sends a beacon, and tells whether the daemon knows its sender by now."""
    raw.send(beacon(number))
    return sender(number).hex(":") in {row["address"] for row in ask("neighbors")}


class Recovery(Case):
    def setUp(self) -> None:
        super().setUp()
        load_driver()
        self.raw = self.enterContext(injector())
        self.start()
        self.senders = 0
        self.assert_back(time.monotonic())

    def assert_back(self, since: float, after: str = "") -> None:
        """A sender that it has never heard proves that hearing works now."""
        self.senders += 1
        next_beacon(address_of("wlan0"), DEADLINE_S)
        wait_for("a new neighbour", lambda: hears(self.raw, self.senders), DEADLINE_S)
        took_s = time.monotonic() - since
        if after:
            note(f"{after}: {took_s:.2f} s")
        self.assertLess(took_s, DEADLINE_S)
        status = ask("status")
        self.assertEqual((status["state"], status["receive_path"]), ("running", "monitor"))
        self.assertEqual(len(monitors()), 1)

    def after(self, fault: str, *commands: str) -> None:
        for command in commands:
            since = time.monotonic()
            run(command)
        self.assert_back(since, fault)

    def test_from_link_faults(self) -> None:
        pid = unit_property("MainPID")
        run("ip link set wlan0 down")
        self.wait_for_state("waiting")
        time.sleep(3)
        self.assertEqual(self.journal().count("wlan0 is down"), 1)
        self.after("down", "ip link set wlan0 up")

        self.after("bounce", "sh -c 'printf \"link set wlan0 %s\\n\" down up | ip -batch -'")
        self.after("left the channel", "iw dev wlan0 ocb leave")
        self.after("monitor deleted", f"iw dev {monitors().pop()} del")
        self.after(
            "other mode",
            "ip link set wlan0 down",
            "iw wlan0 set type managed",
            "ip link set wlan0 up",
        )

        old = address_of("wlan0")
        self.after(
            "new address",
            "ip link set wlan0 down",
            "ip link set wlan0 address 02:11:22:33:44:55 up",
        )
        self.assertEqual(list(beacons(old, 1)), [])
        self.assertEqual(next_beacon(bytes.fromhex("021122334455")).nominal_mbps, 12)
        self.assertEqual(unit_property("MainPID"), pid)

    def test_from_a_stalled_queue_without_a_backlog(self) -> None:
        # Like a driver that stops taking frames: they wait, and leave together when it resumes.
        [monitor] = monitors()
        run(f"tc qdisc add dev {monitor} root plug limit 1000000000")
        time.sleep(5)
        self.assertGreater(ask("status")["drops"]["send_busy"], 30)
        [queue] = json.loads(run(f"tc -json -statistics qdisc show dev {monitor}"))
        self.assertIn(queue["qlen"], range(1, 6), queue)
        self.after("queue freed", f"tc qdisc del dev {monitor} root")

    def test_from_rfkill(self) -> None:
        [switch] = [
            n for n in os.listdir("/sys/class/net/wlan0/phy80211") if n.startswith("rfkill")
        ]
        number = switch.removeprefix("rfkill")
        run(f"rfkill block {number}")
        wait_for("the cause", lambda: f"rfkill unblock {number}" in str(ask("status")))
        self.after("unblocked", f"rfkill unblock {number}")

    def test_from_a_reload_of_the_driver(self) -> None:
        pid, index = unit_property("MainPID"), socket.if_nametoindex("wlan0")
        unload_driver()
        self.wait_for_state("waiting")
        since = time.monotonic()
        load_driver()
        self.raw = self.enterContext(injector())
        self.assert_back(since, "reloaded")
        self.assertNotEqual(socket.if_nametoindex("wlan0"), index)
        self.assertEqual(unit_property("MainPID"), pid)

    def test_from_kill_9(self) -> None:
        # More often than systemd's default limit on restarts.
        for crash in range(6):
            pid = int(unit_property("MainPID"))
            since = time.monotonic()
            os.kill(pid, signal.SIGKILL)
            wait_for("the dead daemon's monitor to go", lambda: not monitors(), 1)
            self.assert_back(since, "killed" if crash == 0 else "")

    def test_from_kill_stop_through_the_watchdog(self) -> None:
        time.sleep(12)
        self.assertEqual(unit_property("NRestarts"), "0", "the watchdog bit a healthy daemon")
        pid = int(unit_property("MainPID"))
        os.kill(pid, signal.SIGSTOP)
        wait_for("the watchdog", lambda: not os.path.exists(f"/proc/{pid}"))
        self.assert_back(time.monotonic(), "since the watchdog's kill")
        self.assertIn("Watchdog timeout", self.journal())

    def test_from_a_short_stop_without_a_burst(self) -> None:
        pid = int(unit_property("MainPID"))
        os.kill(pid, signal.SIGSTOP)
        time.sleep(2)
        since = time.monotonic()
        threading.Timer(0.1, os.kill, (pid, signal.SIGCONT)).start()
        self.assertIn(len(list(beacons(address_of("wlan0"), 0.6))), range(4, 8))
        self.assert_back(since, "continued")


class Boot(Case):
    def test_a_radio_that_is_absent_at_the_start_is_waited_for(self) -> None:
        self.start(state="waiting")
        time.sleep(3)
        self.assertEqual(self.journal("--priority=warning").count("wlan0 does not exist"), 1)
        load_driver()
        next_beacon(address_of("wlan0"), DEADLINE_S)
