"""The units: reloads, privileges, a bad config, and a second radio."""

import re
import socket
import time
from pathlib import Path

from air import crowd, injector_at_6_mbps, next_beacon, rate_on_air
from machine import (
    AS_NOBODY,
    CONFIG,
    SECOND_CONFIG,
    SECOND_SOCKET,
    SOCKET,
    Case,
    address_of,
    ask,
    attempt,
    load_driver,
    monitors,
    run,
    unit_property,
    wait_for,
)


def control(alpha: float, beta: float) -> str:
    """Published FABRIC on a channel that holds 43 beacons a second."""
    return f"""[control]
alpha = {alpha}
beta = {beta}
initial_price = 0
anti_flapping = 0.001
overload_guard = false
max_channel_load = {43 * 768e-6:.6f}
"""


class Service(Case):
    def setUp(self) -> None:
        super().setUp()
        load_driver()
        self.own = address_of("wlan0")

    def test_the_rate_on_the_air_follows_reloads_of_alpha_and_beta(self) -> None:
        # The neighbours send 40 beacons a second, and their prices add up to 0.2.
        with injector_at_6_mbps() as raw, crowd(raw, size=10, rate_hz=4, price=0.02):
            self.start(control(alpha=1, beta=1e-7))
            time.sleep(2)
            # So small a step leaves the own price at nothing, though the channel is overloaded.
            self.assert_near(rate_on_air(self.own), 1 / 0.2)

            self.reload(control(alpha=2, beta=1e-7))
            time.sleep(1)
            self.assert_near(rate_on_air(self.own), 0.2**-0.5)

            CONFIG.write_text("[control]\nalpha = 1\nalpah = 2\n")
            self.assertNotEqual(attempt("systemctl reload fabricd")[0], 0)
            self.assertRegex(self.wait_for_journal("alpah"), "3.*alpah")
            self.assert_near(rate_on_air(self.own), 0.2**-0.5)

            # With a step that counts, the price rises until it takes what the neighbours leave.
            self.reload(control(alpha=1, beta=0.004))
            time.sleep(8)
            self.assert_near(rate_on_air(self.own), 43 - 40)
        self.assertEqual(unit_property("NRestarts"), "0")

    def test_it_runs_without_root_and_only_its_group_may_change_it(self) -> None:
        self.start()
        process = Path(f"/proc/{unit_property('MainPID')}/status").read_text()
        self.assertRegex(process, rf"Uid:(\t{run('id -u fabricd').strip()}){{4}}\n")
        net_admin_and_raw = 1 << 12 | 1 << 13
        held = re.findall(r"Cap(?:Prm|Eff|Bnd):\t(\w+)", process)
        self.assertEqual([int(mask, 16) for mask in held], [net_admin_and_raw] * 3)

        self.assertIn("running", run(f"{AS_NOBODY} fabricctl status"))
        self.assertEqual(attempt(f"{AS_NOBODY} fabricctl set control.alpha 2")[0], 1)
        self.assertEqual(ask("status")["alpha"], 1)
        run("setpriv --reuid=65534 --regid=65534 --groups=fabricd fabricctl set control.alpha 2")
        self.assertEqual(ask("status")["alpha"], 2)

    def test_the_sandbox_leaves_the_metrics_port_open(self) -> None:
        self.start('[api]\nmetrics = "127.0.0.1:9477"\n')
        with socket.create_connection(("127.0.0.1", 9477), timeout=5) as connection:
            connection.sendall(b"GET /metrics HTTP/1.0\r\n\r\n")
            self.assertIn("fabricd_", connection.makefile().read())

    def test_a_bad_config_fails_the_start_and_is_not_retried(self) -> None:
        CONFIG.write_text("[control]\nalpha = 99\n")
        self.assertNotEqual(attempt("systemctl start fabricd")[0], 0)
        time.sleep(3)
        self.assertEqual(unit_property("ActiveState"), "failed")
        self.assertEqual(unit_property("ExecMainStatus"), "78")
        self.assertEqual(self.journal().count("control.alpha"), 1)

    def test_the_template_serves_a_second_radio(self) -> None:
        self.start()
        self.start_second("[radio]\nfrequency_mhz = 5880\n")
        self.assertEqual(next_beacon(self.own).frequency_mhz, 5900)
        self.assertEqual(next_beacon(address_of("wlan1")).frequency_mhz, 5880)
        self.assertEqual(ask("status")["neighbors"], 0)

        SECOND_CONFIG.write_text("[radio]\nfrequency_mhz = 5900\n")
        run("systemctl reload fabricd@wlan1")
        for socket_path in SOCKET, SECOND_SOCKET:
            wait_for("a neighbour", lambda path=socket_path: ask("status", path)["neighbors"] == 1)

        run("systemctl stop fabricd@wlan1")
        wait_for("one monitor to go", lambda: len(monitors()) == 1)
        self.assertEqual(ask("status")["state"], "running")
