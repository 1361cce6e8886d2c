"""fabric-sim live as the medium of hwsim: the road decides what the kernel's radios hear."""

from __future__ import annotations

import json
import subprocess
import tempfile
from pathlib import Path

from air import rate_on_air
from machine import SECOND_SOCKET, SOCKET, Case, address_of, ask, load_driver, note, wait_for

CROWD = 12
AIRTIME_S = 768e-6
FAIR_HZ = 4
LIMIT = f"control.max_channel_load = {(CROWD + 1) * FAIR_HZ * AIRTIME_S:.6f}\n"

# wlan0 stands in a crowd. wlan1 comes from far off, and stops at the edge of its range.
SCENARIO = f"""
duration_s = 600
channel.preset = "its-g5"
{LIMIT}
[[group]]
line_m = [[20, 0], [130, 0]]
count = {CROWD}
[[group]]
positions_m = [[0, 0]]
hwsim_radio = 0
socket = "{SOCKET}"
[[group]]
positions_m = [[-3260, 0]]
velocity_mps = [100, 0]
stop_s = 30
hwsim_radio = 1
"""


class Road(Case):
    def test_radios_get_distance_loss_and_signal_strength_from_the_road(self) -> None:
        load_driver()
        self.start(LIMIT)
        self.start_second("")
        directory = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (directory / "road.toml").write_text(SCENARIO)
        command = ["fabric-sim", "live", "road.toml", "--out", "."]
        with subprocess.Popen(command, cwd=directory, stdout=subprocess.PIPE, text=True) as live:
            try:
                self.check_the_crowd()
                self.check_the_newcomer()
            finally:
                live.terminate()
                output = live.communicate()[0]
        self.assertEqual(live.returncode, 0, output)
        findings = json.loads((directory / "summary.json").read_text())["live"]
        note(f"lag {findings['lag']['p99_ms']:.1f} ms")
        self.assertFalse(findings["spoiled"], output)

    def check_the_crowd(self) -> None:
        # Left to itself, hwsim lets the two daemons hear each other.
        wait_for("the far radio's silence", lambda: not ask("neighbors", SECOND_SOCKET), 15)
        wait_for("the crowd alone", lambda: len(ask("neighbors")) == CROWD)
        # The crowd starts at full rate, so all rates first dip under the fair one.
        rates_hz = []

        def has_settled() -> bool:
            rates_hz.append(rate_on_air(address_of("wlan0"), 3))
            note(f"{rates_hz[-1]:.2f}")
            return len(rates_hz) > 1 and all(abs(it / FAIR_HZ - 1) < 0.1 for it in rates_hz[-2:])

        wait_for("the fair rate", has_settled, 24)
        # The channel's mean path loss gives -51 dBm at 20 m and -71 dBm at 130 m.
        crowd = sorted(ask("neighbors"), key=lambda neighbor: neighbor["address"])
        self.assertAlmostEqual(crowd[0]["signal_dbm"], -51, delta=9)
        self.assertAlmostEqual(crowd[-1]["signal_dbm"], -71, delta=9)

    def check_the_newcomer(self) -> None:
        """At 260 m, about six frames in ten get through."""
        address = address_of("wlan1").hex(":")

        def link() -> dict:
            return next((it for it in ask("neighbors") if it["address"] == address), {})

        wait_for("a weak link", lambda: 0.3 < link().get("delivery_ratio", 0) < 0.9, 40)
        self.assertLess(link()["signal_dbm"], -74)
