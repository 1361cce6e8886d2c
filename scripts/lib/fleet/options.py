"""The command line. Running this module only checks it."""

from __future__ import annotations

import argparse
import os
import sys
from dataclasses import dataclass

from .road import BEACON_AIRTIME_S, MIN_RATE_HZ, Road

SCRIPT = os.environ.get("FLEET_SCRIPT", "demo")
DEFAULT_LIMIT = 0.6
# mac80211_hwsim makes at most 100 radios, and loses no frames.
IS_HWSIM = SCRIPT == "hwsim-demo"
DEFAULT_VEHICLES, MOST_VEHICLES = (20, 100) if IS_HWSIM else (100, 300)
# Per road: its groups, and the beacons/s per vehicle that a lowered limit leaves room for.
ROADS = {"one-hop": (1, 7.8125), "multi-hop": (4, 4.0)}


@dataclass(frozen=True)
class Options:
    road: Road
    keep: bool


def share(text: str) -> float:
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def parse() -> Options:
    parser = argparse.ArgumentParser(
        prog=f"scripts/{SCRIPT}",
        description="Runs one fabricd per vehicle, each in a network namespace of its own, and "
        "counts their beacons on the wire.",
        epilog="It fails if the rates miss the fair shares by more than 5%. Set FABRICD_BIN_DIR "
        "to use programs that are already built.",
    )
    add = parser.add_argument
    add("--vehicles", type=int, default=DEFAULT_VEHICLES, metavar="N", help="default: %(default)s")
    add(
        "--road",
        choices=ROADS,
        default="one-hop",
        help="all in range of each other (the default), or four groups in a row, "
        "which are retuned on the way",
    )
    add("--loss", type=share, default=0.0, metavar="SHARE", help="of frames, as in 0.2 or 20%%")
    add(
        "--limit",
        type=share,
        metavar="SHARE",
        help=f"of airtime; default: {DEFAULT_LIMIT}, or less for a fleet that would not fill that",
    )
    add("--keep", action="store_true", help="leave the fleet up for fabricctl, until Ctrl-C")
    if not IS_HWSIM:
        add(
            "--drive",
            action="store_true",
            help="instead, drive one real daemon through a simulated jam, and write a report",
        )
    given = parser.parse_args()
    if not IS_HWSIM and given.drive and sys.argv[1:] != ["--drive"]:
        parser.error("write --drive in full, and with no other option; see docs/live.md for more")

    group_count, room_hz = ROADS[given.road]
    least_vehicles = max(group_count, 2)
    if not least_vehicles <= given.vehicles <= MOST_VEHICLES:
        parser.error(f"--vehicles must be {least_vehicles} to {MOST_VEHICLES} on this road")
    if given.loss and IS_HWSIM:
        parser.error("hwsim loses no frames; use scripts/demo for --loss")
    if not 0 <= given.loss <= 0.5:
        parser.error("--loss must be 0 to 0.5, or 0% to 50%")
    if given.limit is None:
        given.limit = min(DEFAULT_LIMIT, round(given.vehicles * room_hz * BEACON_AIRTIME_S, 6))
    if not 0.01 <= given.limit <= 1:
        parser.error("--limit must be 0.01 to 1, or 1% to 100%")
    road = Road.split(given.vehicles, group_count, given.limit, given.loss)
    if road.highest_load([MIN_RATE_HZ] * group_count) > 1:
        parser.error("the minimum rates alone exceed that limit; raise --limit")
    return Options(road, given.keep)


if __name__ == "__main__":
    parse()
