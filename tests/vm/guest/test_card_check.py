"""scripts/card-check, on two of hwsim's radios."""

import re
import sys
from pathlib import Path

from machine import PROJECT, Case, attempt, load_driver, monitors, note

sys.path.append(str(PROJECT / "scripts/lib"))
from cardcheck import air, card, findings, listener

REPORT = Path("/tmp/report.txt")
COMMAND = f"/usr/share/fabricd/card-check --send wlan0 --listen wlan1 --report {REPORT}"


class CardCheck(Case):
    def test_all_that_hwsim_can_show_passes(self) -> None:
        load_driver()
        status, output = attempt(f"{COMMAND} --range-seconds 3")
        verdicts = dict(
            re.findall(r"(?m)^(\w+): (passed|FAILED|not measured)$", REPORT.read_text())
        )
        passed = dict.fromkeys(["power", "priority", "pseudonyms", "fairness", "range"], "passed")
        self.assertEqual((status, verdicts), (0, {**passed, "airtime": "not measured"}), output)
        note(", ".join(re.findall(r"[\d.]+ beacons/s; fair is \d", output)))
        self.assertNotRegex(REPORT.read_text(), r"(\w\w:){5}")
        self.assertEqual(monitors(), set())

    def test_a_disabled_channel_ends_in_a_report_with_the_remedy(self) -> None:
        load_driver(its_band=False)
        self.assertEqual(attempt(COMMAND)[0], 1)
        self.assertRegex(REPORT.read_text(), r"setup: FAILED\n.*disabled.*regulatory database")

    def test_busy_time_is_judged_by_its_rise(self) -> None:
        """hwsim counts none, so this gives the script the figures of two imagined cards."""
        survey = (
            "Survey data from wlan1\n\tfrequency:\t\t\t5890 MHz\n"
            "\tchannel active time:\t\t7 ms\n\tchannel busy time:\t\t1 ms\n"
            "Survey data from wlan1\n\tfrequency:\t\t\t5900 MHz [in use]\n\tnoise:\t\t\t\t-95 dBm\n"
            "\tchannel active time:\t\t9000 ms\n\tchannel busy time:\t\t120 ms\n"
        )
        self.assertEqual(card.busy_time_in(survey), (9000, 120))
        # Under 1% of noise, 10 frames of 2,096 us a second.
        for heavy_ms, verdict in (31, "passed"), (52, "FAILED"):
            frames = [
                air.Heard(10.05 + n / 10, b"", n, 0, True, -60, 6, 1538, {}) for n in range(50)
            ]
            samples = [
                listener.Sample(start + n, step, (1000 * n, busy_ms * n), 0, None)
                for start, step, busy_ms in ((0, "light", 10), (10, "heavy", heavy_ms))
                for n in range(6)
            ]
            self.assertEqual(findings.airtime(listener.Recording(frames, samples)).verdict, verdict)
