"""`fabricctl doctor` and the journal name what keeps a radio off the air."""

from __future__ import annotations

import json
import os
import socket
import struct
import subprocess
import time
from pathlib import Path

from air import beacons, next_beacon
from machine import AS_NOBODY, CONFIG, Case, address_of, ask, attempt, load_driver, run, wait_for


def complaints(options: str = "", prefix: str = "") -> dict[str, str]:
    """The checks that did not pass, each as its result, cause and remedy."""
    status, output = attempt(f"{prefix} fabricctl doctor --json {options}")
    checks = [check for check in json.loads(output)["checks"] if check["result"] != "ok"]
    assert status == any(check["result"] == "failed" for check in checks), output
    assert all(check["remedy"] for check in checks), output
    return {check["name"]: "{result}: {detail}; {remedy}".format(**check) for check in checks}


def add_radio_without_ocb() -> None:
    """Asks hwsim, over generic netlink, for a radio that can only be a client."""
    with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, 16) as netlink:

        def request(family: int, command: int, attribute: int, value: bytes) -> bytes:
            body = struct.pack("BBxxHH", command, 1, 4 + len(value), attribute) + value
            netlink.send(struct.pack("IHHII", 16 + len(body), family, 1, 0, 0) + body)
            return netlink.recv(4096)

        controller, get_family, family_name = 16, 3, 2
        reply = request(controller, get_family, family_name, b"MAC80211_HWSIM\0\0")
        family_attribute = reply.index(struct.pack("HH", 6, 1), 20)
        [hwsim] = struct.unpack_from("H", reply, family_attribute + 4)
        new_radio, iftype_support, station = 4, 23, 1 << 2
        request(hwsim, new_radio, iftype_support, struct.pack("I", station))


class Doctor(Case):
    def assert_only(self, name: str, pattern: str, options: str = "", prefix: str = "") -> None:
        found = complaints(options, prefix)
        self.assertEqual(list(found), [name], found)
        self.assertRegex(found[name], pattern)

    def test_a_disabled_channel_is_named_and_the_domain_left_alone(self) -> None:
        load_driver(its_band=False)
        domain = run("iw reg get")
        cause = "5900 MHz is disabled on wlan0 by the regulatory domain"
        self.assert_only("regulatory", f"failed: channel {cause}")
        self.assertIn(cause, attempt("fabricctl doctor")[1])

        self.start(state="waiting")
        self.assertEqual(list(beacons(address_of("wlan0"), 3)), [])
        self.assertEqual(self.journal("--priority=warning").count(cause), 1)
        self.assertIn(cause, run("systemctl status fabricd --lines=0"))
        self.assertEqual(run("iw reg get"), domain)

        self.reload("[radio]\nfrequency_mhz = 2412\n")
        self.assertEqual(next_beacon(address_of("wlan0")).frequency_mhz, 2412)

    def test_a_channel_that_is_disabled_later_is_left_at_once(self) -> None:
        load_driver()
        self.start()
        # Only a fresh cfg80211 lets hwsim's test domain apply again.
        self.addCleanup(run, "rmmod mac80211_hwsim mac80211 cfg80211")
        self.addCleanup(run, "systemctl stop fabricd")
        run("iw reg set DE")
        wait_for("the cause", lambda: "disabled" in str(ask("status")["waiting_reason"]), 3)
        self.assertEqual(list(beacons(address_of("wlan0"), 2)), [])
        self.assertIn("5900 MHz is disabled", self.journal("--priority=warning"))
        self.assert_only("regulatory", "failed: channel 5900 MHz is disabled")

    def test_a_chip_without_ocb_is_named(self) -> None:
        load_driver()
        add_radio_without_ocb()
        cause = "the driver of wlan3 has no OCB mode"
        self.assertIn(cause, complaints("--interface wlan3")["ocb"])
        self.start('[radio]\ninterface = "wlan3"\n', state="waiting")
        wait_for("the cause", lambda: cause in ask("status")["waiting_reason"])

    def test_a_healthy_radio_passes_with_and_without_the_daemon(self) -> None:
        load_driver()
        before = run("iw dev")
        self.assertEqual(complaints(), {})
        self.assertEqual(run("iw dev"), before)
        self.start()
        self.assertEqual(complaints(), {})

    def test_each_fault_of_the_setup_has_its_check(self) -> None:
        load_driver()
        self.assert_only("interface", "failed: .*wlan9 does not exist", "--interface wlan9")
        self.assert_only("privileges", "warning: .*CAP_NET_RAW.*systemctl", prefix=AS_NOBODY)

        run("rfkill block wifi")
        self.assert_only("rfkill", "failed: .*rfkill unblock")
        run("rfkill unblock wifi")

        for config, name, pattern in (
            ("frequency_mhz = 5902", "regulatory", "failed: .*no channel at 5902 MHz"),
            ("tx_power_dbm = 36", "regulatory", "warning: .*limited to 30 dBm"),
            ('receive = "interface"', "monitor", "warning: .*128"),
            ('setup = "none"', "interface", "failed: wlan0 is down"),
            ("frequncy_mhz = 1", "config", "failed: .*frequency_mhz"),
        ):
            CONFIG.write_text(f"[radio]\n{config}\n")
            self.assert_only(name, pattern)

    def test_capabilities_on_the_program_count(self) -> None:
        load_driver()
        run("setcap cap_net_raw,cap_net_admin+ep /usr/bin/fabricd")
        self.addCleanup(os.removexattr, "/usr/bin/fabricd", "security.capability")
        self.assertEqual(complaints(prefix=AS_NOBODY), {})

    def test_other_managers_are_named(self) -> None:
        load_driver()
        command = ["wpa_supplicant", "-qq", "-i", "wlan0", "-C", "/run/wpa_supplicant"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as supplicant:
            try:
                time.sleep(1)
                self.assert_only("managers", "failed: wpa_supplicant manages wlan0")
                self.assertEqual(complaints("--interface wlan1"), {})
            finally:
                supplicant.terminate()

        network = Path("/etc/systemd/network/radio.network")
        network.write_text("[Match]\nName=wlan2\n")
        self.addCleanup(network.unlink)
        self.addCleanup(run, "systemctl stop systemd-networkd.socket systemd-networkd.service")
        run("systemctl start systemd-networkd")
        time.sleep(1)
        self.assert_only("managers", "warning: systemd-networkd", "--interface wlan2")
        self.assertEqual(complaints("--interface wlan1"), {})

        run("iw dev wlan1 interface add client0 type managed addr 02:00:00:00:09:09")
        run("ip link set client0 up")
        self.assert_only("managers", "failed: client0 is up on the same radio", "--interface wlan1")
