"""From a recording to verdicts."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from statistics import median

from .air import Heard
from .listener import Recording
from .sender import FAIR_HZ, POWER_STEPS_DB

PASSED, FAILED, UNMEASURED = "passed", "FAILED", "not measured"
POWER_TOLERANCE_DB = 3
AIRTIME_TOLERANCE = 0.2
RATE_TOLERANCE = 0.1
GOOD_DELIVERY = 0.9
RANGE_BIN_M = 50


@dataclass(frozen=True)
class Finding:
    name: str
    verdict: str
    lines: list[str]


def judged(name: str, is_good: bool, lines: list[str]) -> Finding:
    return Finding(name, PASSED if is_good else FAILED, lines)


def unheard(name: str) -> Finding:
    return Finding(name, FAILED, ["Too little of this step was heard. Start the listener first."])


def signal_of(frames: list[Heard]) -> float | None:
    signals = [frame.signal_dbm for frame in frames if frame.signal_dbm is not None]
    return median(signals) if signals else None


def power(recording: Recording) -> Finding:
    steps = defaultdict(list)
    for frame in recording.frames_of("power"):
        steps[frame.label["asked_dbm"], frame.label["read_dbm"]].append(frame)
    rows = [(*step, signal_of(frames)) for step, frames in steps.items()]
    losses_db = [asked - signal for asked, _, signal in rows if signal is not None]
    if len(losses_db) < len(POWER_STEPS_DB):
        return unheard("power")
    follows = max(losses_db) - min(losses_db) <= POWER_TOLERANCE_DB
    lines = ["Asked for {} dBm, read back {} dBm, heard at {} dBm".format(*row) for row in rows]
    return judged("power", follows and all(asked == read for asked, read, _ in rows), lines)


def priority(recording: Recording) -> Finding:
    frames = recording.frames_of("priority")
    kinds = sorted({(frame.label["priority"], frame.label["wave"]) for frame in frames})
    if len(kinds) < 5:
        return unheard("priority")
    is_good, lines = True, []
    for meant, is_wave in kinds:
        alike = [frame for frame in frames if frame.label["priority"] == meant]
        seen = {(frame.priority, frame.has_snap, frame.bitrate_mbps) for frame in alike}
        is_good &= seen == {(meant, not is_wave, 6)}
        lines += [
            f"{'WSMP by socket priority' if is_wave else 'GeoNetworking'}, meant as {meant}: "
            f"TID {tid}, {'LLC/SNAP' if has_snap else 'bare EtherType'}, {mbps} Mbit/s"
            for tid, has_snap, mbps in seen
        ]
    return judged("priority", is_good, lines)


def pseudonyms(recording: Recording) -> Finding:
    frames = recording.frames_of("priority")
    changes = [(a, b) for a, b in zip(frames, frames[1:]) if a.source != b.source]
    if len(changes) < 2:
        return unheard("pseudonyms")
    # A random number now and then lands close.
    linked = sum((later.sequence - earlier.sequence) % 4096 < 10 for earlier, later in changes)
    line = f"The sequence number ran on across {linked} of {len(changes)} changes"
    return judged("pseudonyms", linked < len(changes) / 2, [line])


def loads(recording: Recording, step: str) -> tuple[float, float | None] | None:
    """The share of a step that the frames heard fill, and the share that the card found busy."""
    # The last sample may already belong to the next step.
    samples = recording.samples_of(step)[:-1]
    if len(samples) < 2:
        return None
    first, last = samples[0], samples[-1]
    frames = [frame for frame in recording.frames if first.time_s < frame.time_s <= last.time_s]
    counted = sum(frame.airtime_s for frame in frames) / (last.time_s - first.time_s)
    before, after = first.busy_time_ms, last.busy_time_ms
    if not before or not after or after[0] <= before[0]:
        return counted, None
    return counted, (after[1] - before[1]) / (after[0] - before[0])


def airtime(recording: Recording) -> Finding:
    """Compares the rise from light to heavy traffic, in which noise and own beacons cancel."""
    light, heavy = loads(recording, "light"), loads(recording, "heavy")
    if not light or not heavy or heavy[0] <= light[0]:
        return unheard("airtime")
    lines = [f"The frames heard fill {light[0]:.2%} of the time, and then {heavy[0]:.2%}"]
    if light[1] is None or heavy[1] is None:
        return Finding("airtime", UNMEASURED, [*lines, "The card counts no busy time"])
    ratio = (heavy[1] - light[1]) / (heavy[0] - light[0])
    lines.append(
        f"The card is busy {light[1]:.2%}, and then {heavy[1]:.2%}: {ratio:.2f} times the rise"
    )
    return judged("airtime", abs(ratio - 1) <= AIRTIME_TOLERANCE, lines)


def fairness(recording: Recording) -> Finding:
    frames, samples = recording.frames_of("fairness"), recording.samples_of("fairness")[:-1]
    # The first half is for settling.
    frames, samples = frames[len(frames) // 2 :], samples[len(samples) // 2 :]
    if len(frames) < 2 or len(samples) < 2:
        return unheard("fairness")
    # By sequence numbers, so that lost frames do not count against the sender.
    sent = (frames[-1].sequence - frames[0].sequence) % 4096
    own = samples[-1].beacons_sent - samples[0].beacons_sent
    rates_hz = {
        "sender": sent / (frames[-1].time_s - frames[0].time_s),
        "listener": own / (samples[-1].time_s - samples[0].time_s),
    }
    is_fair = all(abs(hz / FAIR_HZ - 1) <= RATE_TOLERANCE for hz in rates_hz.values())
    lines = [
        f"The {who} sent {hz:.2f} beacons/s; fair is {FAIR_HZ}" for who, hz in rates_hz.items()
    ]
    return judged("fairness", is_fair, lines)


def reach(recording: Recording) -> Finding:
    """Delivery by distance, or without positions by signal. It passes if any row is good."""
    frames, samples = recording.frames_of("range"), recording.samples_of("range")
    has_distance = any(sample.distance_m is not None for sample in samples)
    rows: dict[float, list[tuple[Heard, int]]] = defaultdict(list)
    for earlier, later in zip(frames, frames[1:]):
        sent = (later.sequence - earlier.sequence) % 4096
        following = (sample for sample in samples if sample.time_s >= later.time_s)
        distance_m = next((sample.distance_m for sample in following), None)
        if not has_distance:
            rows[-((later.signal_dbm or 0) // 5 * 5)].append((later, sent))
        elif distance_m is not None:
            rows[distance_m // RANGE_BIN_M * RANGE_BIN_M].append((later, sent))
    if not rows:
        return unheard("range")
    best, lines = 0.0, []
    for key, row in sorted(rows.items()):
        total = sum(sent for _, sent in row)
        best = max(best, len(row) / max(total, 1))
        place = f"From {key:.0f} m, at" if has_distance else "At"
        signal = signal_of([frame for frame, _ in row])
        lines.append(f"{place} {signal} dBm: {len(row)} of {total} beacons arrived")
    if not has_distance:
        lines.append("For distances, give both computers gpsd and --gpsd")
    return judged("range", best >= GOOD_DELIVERY, lines)


def all_of(recording: Recording) -> list[Finding]:
    return [find(recording) for find in (power, priority, pseudonyms, airtime, fairness, reach)]
