"""The command line, and the report."""

from __future__ import annotations

import argparse
import os
import signal
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from . import findings
from .card import Card, CheckError, output_of
from .listener import Recording, listen
from .sender import SLOW, Sender

HELP = """\
Checks fabricd on two 802.11p cards: power, priority, pseudonyms, airtime against the card's own
busy time, fairness and range. It transmits, so you need the right to use the channel. Run it as
root, with fabricd's service stopped.

Both cards in one computer:   card-check --send wlan0 --listen wlan1
Two computers:                card-check --listen wlan0       first, and then on the other
                              card-check --send wlan0 --range-seconds 600

Stay close for the first minute, and drive apart when the listener says "range". Ctrl-C ends the
listener early, with a report. The report holds no address and no position.
The exit status is 1 if a check failed."""


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "card-check", description=HELP, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--send", metavar="INTERFACE", help="the card that sends the programme")
    add("--listen", metavar="INTERFACE", help="the card that measures it")
    add("--frequency", metavar="MHZ", type=int, default=5900, help="the channel (5900)")
    add("--power", metavar="DBM", type=int, default=20, help="the highest power, from 10 (20)")
    add("--range-seconds", metavar="S", type=int, default=10, help="the last step's length (10)")
    add("--gpsd", action="store_true", help="take positions from gpsd, for distances")
    add("--report", metavar="FILE", type=Path, default=Path("card-check.txt"), help="(%(default)s)")
    chosen = parser.parse_args()
    if chosen.send == chosen.listen:
        parser.error("name a card with --send, another with --listen, or both")
    if chosen.power < 10 or chosen.range_seconds < 2:
        parser.error("--power must be at least 10, and --range-seconds at least 2")
    if os.geteuid() != 0:
        parser.error("setting a card up takes root; run this with sudo")
    return chosen


def measure(chosen: argparse.Namespace, cards: dict[str, Card], recording: Recording) -> None:
    stop = threading.Event()
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda *_: stop.set())
    with ThreadPoolExecutor() as pool:
        listening = None
        if "listener" in cards:
            cards["listener"].start(SLOW)
            print(f"{chosen.listen} listens", flush=True)
            listening = pool.submit(listen, cards["listener"], recording, stop)
        if "sender" in cards:
            try:
                print(f"{chosen.send} sends", flush=True)
                Sender(cards["sender"], chosen.power, stop).run(chosen.range_seconds)
            finally:
                stop.set()
        if listening:
            listening.result()


def main() -> int:
    chosen = options()
    recording, results, sections = Recording(), [], []
    with chosen.report.open("w") as report, tempfile.TemporaryDirectory() as directory:
        roles = {"sender": chosen.send, "listener": chosen.listen}
        cards = {
            role: Card(name, Path(directory), chosen.frequency)
            for role, name in roles.items()
            if name
        }
        try:
            system = [output_of("fabricd", "--version"), output_of("uname", "-srm")]
            sections.append(("Computer", "\n".join([*system, output_of("iw", "reg", "get")])))
            for role, card in cards.items():
                card.settings["position.source"] = "gpsd" if chosen.gpsd else "none"
                sections.append((f"The {role}: {card.description()}", card.doctor()))
            measure(chosen, cards, recording)
        except (CheckError, OSError) as error:
            results.append(findings.Finding("setup", findings.FAILED, [str(error)]))
        finally:
            for role, card in cards.items():
                card.stop()
                if card.log.exists():
                    sections.append((f"The {role}'s log", card.log.read_text().strip()))
        if "listener" in cards and not results:
            results = findings.all_of(recording)
        summary = "".join(
            f"{result.name}: {result.verdict}\n" + "".join(f"    {line}\n" for line in result.lines)
            for result in results
        )
        report.write(summary + "".join(f"\n== {title}\n{text}\n" for title, text in sections))
    print(f"{summary}The report is in {chosen.report}. Please send it to fabricd's developers.")
    return int(any(result.verdict == findings.FAILED for result in results))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except OSError as error:
        sys.exit(f"card-check: {error}")
