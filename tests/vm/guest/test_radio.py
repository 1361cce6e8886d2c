"""Hearing a crowd, and the settings of the radio."""

import json
import subprocess
import time

from air import (
    BROADCAST,
    NATIVE,
    SNAP,
    beacon,
    beacons,
    crowd,
    ethernet,
    injector,
    injector_at_6_mbps,
    next_beacon,
    packet_socket,
    sender,
    trailer,
)
from machine import (
    AS_NOBODY,
    CONFIG,
    SECOND_SOCKET,
    Case,
    address_of,
    ask,
    attempt,
    load_driver,
    monitors,
    note,
    run,
    wait_for,
)


class Radio(Case):
    def setUp(self) -> None:
        super().setUp()
        load_driver()
        self.own = address_of("wlan0")

    def test_300_senders_are_300_neighbours(self) -> None:
        self.start()
        with injector_at_6_mbps() as raw, crowd(raw, size=300, rate_hz=1):
            time.sleep(2.5)
            neighbors = json.loads(run("fabricctl neighbors --json"))
        note(f"{len(neighbors)} neighbours")
        self.assertEqual(len({row["address"] for row in neighbors}), 300)
        # The frames' true length, without radiotap and the 802.11 header, gives 768 us.
        self.assertEqual({row["airtime_us"] for row in neighbors}, {768})
        self.assertEqual({reason: n for reason, n in ask("status")["drops"].items() if n}, {})

        run("systemctl stop fabricd")
        wait_for("the monitor to go", lambda: not monitors(), 1)

    def test_without_a_monitor_it_warns_and_hears_what_the_kernel_lets_through(self) -> None:
        injector("wlan0").close()
        CONFIG.write_text('[radio]\nsetup = "none"\n[api]\nsocket = "/tmp/raw-only.sock"\n')
        # Adding a monitor takes CAP_NET_ADMIN.
        command = f"{AS_NOBODY} --inh-caps=+net_raw --ambient-caps=+net_raw fabricd".split()
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as daemon:
            try:
                next_beacon(self.own)
                with injector() as raw, crowd(raw, size=150, rate_hz=1):
                    time.sleep(3)
                    status = ask("status", "/tmp/raw-only.sock")
            finally:
                daemon.terminate()
            self.assertEqual(daemon.stderr.read().count("at most 128 senders"), 1)
        note(f"{status['neighbors']} of 150 heard")
        self.assertEqual(status["receive_path"], "interface")
        self.assertIn(status["neighbors"], range(120, 129))

    def test_joining_without_cap_net_admin_is_refused_in_one_line(self) -> None:
        CONFIG.write_text('[api]\nsocket = "/tmp/raw-only.sock"\n')
        status, output = attempt(f"{AS_NOBODY} --inh-caps=+net_raw --ambient-caps=+net_raw fabricd")
        self.assertEqual((status, len(output.splitlines())), (1, 1), output)
        self.assertIn("CAP_NET_ADMIN", output)

    def test_a_reload_changes_channel_width_bitrate_and_receive_path(self) -> None:
        self.start()
        self.reload("[radio]\nfrequency_mhz = 5860\nbitrate_mbps = 12\n")
        time.sleep(0.5)
        frame = next_beacon(self.own)
        self.assertEqual((frame.frequency_mhz, frame.nominal_mbps), (5860, 24))

        self.reload('[radio]\nbandwidth_mhz = 20\nreceive = "interface"\n')
        time.sleep(0.5)
        frame = next_beacon(self.own)
        self.assertEqual((frame.frequency_mhz, frame.nominal_mbps), (5900, 6))
        self.assertIn("width: 20 MHz", run("iw dev wlan0 info"))
        self.assertEqual((ask("status")["receive_path"], monitors()), ("interface", set()))

        self.reload('[radio]\ninterface = "wlan1"\n')
        next_beacon(address_of("wlan1"))
        self.assertEqual(list(beacons(self.own, 1)), [])

    def test_a_neighbour_hears_the_transmit_power_change(self) -> None:
        self.start_second("")

        def signal_dbm() -> int:
            time.sleep(2)
            [neighbor] = ask("neighbors", SECOND_SOCKET)
            return neighbor["signal_dbm"]

        self.start("[radio]\ntx_power_dbm = 20\n")
        strong = signal_dbm()
        self.reload("[radio]\ntx_power_dbm = 7\n")
        self.assertEqual(strong - signal_dbm(), 13)
        self.assertIn("txpower 7.00 dBm", run("iw dev wlan0 info"))
        self.assertEqual(ask("status")["tx_power_dbm"], 7)
        self.reload("[radio]\ntx_power_dbm = 36\n")
        wait_for("the limit at 10 MHz", lambda: ask("status")["tx_power_dbm"] == 30)
        self.wait_for_journal("sends with 30 dBm", "--priority=warning")
        self.reload("")
        self.assertGreater(signal_dbm(), strong)

    def test_the_power_is_set_for_the_whole_radio(self) -> None:
        """That is the one that ath9k uses, and the one that a new interface inherits."""
        self.start("[radio]\ntx_power_dbm = 7\n")
        run("systemctl stop fabricd")
        run("ip link set wlan0 down")
        run("iw dev wlan0 interface add heir0 type ocb")
        injector("heir0").close()
        self.assertIn("txpower 7.00 dBm", run("iw dev heir0 info"))

    def test_every_frame_is_counted_once_and_an_empty_survey_is_not_used(self) -> None:
        self.start()
        # Another program sends on the same radio. The monitor shows those frames a second time.
        with packet_socket("wlan0") as other_program:
            loads = []
            for _ in range(40):
                for _ in range(10):
                    other_program.send(ethernet(self.own, NATIVE + 1, bytes(500)))
                    time.sleep(0.02)
                loads.append(ask("status")["channel_load"])
        self.assert_near(sum(loads[20:]) / 20, (10 + 50) * 768e-6, tolerance=0.1)
        self.assertEqual(ask("status")["load_source"], "frames")

        with injector() as raw:
            raw.send(ethernet(self.own, NATIVE, bytes(480) + trailer(0, 10, 0)))
        wait_for("the echo to be counted", lambda: ask("status")["drops"]["own_frame"] == 1)
        self.assertEqual(ask("status")["neighbors"], 0)

    def test_foreign_frames_count_with_their_own_bitrate(self) -> None:
        self.start()
        with injector() as raw:
            # Nobody has set that radio's bitrate, so it is 3 Mbit/s.
            loads = []
            for _ in range(30):
                for _ in range(10):
                    raw.send(ethernet(sender(1), NATIVE + 1, bytes(500)))
                    time.sleep(0.02)
                loads.append(ask("status")["foreign_load"])
        self.assert_near(sum(loads[15:]) / 15, 50 * 1488e-6, tolerance=0.1)

    def test_events_of_other_interfaces_cost_no_frame(self) -> None:
        self.start()
        with injector() as raw:
            for number in range(10):
                raw.send(beacon(number))
                run(f"ip link set wlan1 mtu {1400 + number}")
        wait_for("every beacon", lambda: ask("status")["counters"]["beacons_received"] == 10)

    def test_a_qos_frame_is_heard(self) -> None:
        self.start()
        injector().close()
        run("iw dev wlan2 interface add inject0 type monitor")
        run("ip link set inject0 up")
        radiotap_at_6_mbps = bytes([0, 0, 9, 0, 4, 0, 0, 0, 24])
        # From a passive monitor, hwsim sends only under the address of one of its interfaces.
        source = address_of("wlan2")
        header = bytes([0x88, 0, 0, 0]) + BROADCAST + source + BROADCAST + bytes([0, 0, 0x26, 0])
        with packet_socket("inject0") as raw:
            raw.send(radiotap_at_6_mbps + header + SNAP + beacon(1)[12:])
        wait_for("its sender", lambda: [row["airtime_us"] for row in ask("neighbors")] == [768])

    def test_steps_of_the_wall_clock_disturb_neither_beacons_nor_neighbours(self) -> None:
        self.start("[control]\nsynchronous = true\n")
        with injector() as raw, crowd(raw, size=5, rate_hz=2):
            time.sleep(1)
            for step_s in 86400.13, -86400.13:
                time.clock_settime(time.CLOCK_REALTIME, time.time() + step_s)
                self.assertIn(len(list(beacons(self.own, 2))), range(19, 22))
                self.assertEqual(ask("status")["neighbors"], 5)
