"""Records what one card hears of the programme."""

from __future__ import annotations

import select
import socket
import threading
import time
from dataclasses import dataclass, field

from .air import Heard, parse
from .card import Card
from .sender import SHARED_CHANNEL, SLOW

ETH_P_ALL = 3


@dataclass(frozen=True)
class Sample:
    """The listener's own state, once a second."""

    time_s: float
    step: str
    busy_time_ms: tuple[int, int] | None
    beacons_sent: int
    distance_m: float | None


@dataclass
class Recording:
    frames: list[Heard] = field(default_factory=list)
    samples: list[Sample] = field(default_factory=list)

    def frames_of(self, step: str) -> list[Heard]:
        return [frame for frame in self.frames if frame.label.get("step") == step]

    def samples_of(self, step: str) -> list[Sample]:
        return [sample for sample in self.samples if sample.step == step]


def listen(card: Card, recording: Recording, stop: threading.Event) -> None:
    """Ends with the programme, or when told to `stop`."""
    step, sender = "", b""
    next_sample_s = 0.0
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as monitor:
        monitor.bind((card.monitor(), ETH_P_ALL))
        while step != "end" and not stop.is_set():
            is_readable = select.select([monitor], [], [], 0.1)[0]
            frame = parse(time.monotonic(), monitor.recv(4096)) if is_readable else None
            if frame:
                recording.frames.append(frame)
            if frame and frame.label.get("step", step) != step:
                before, step, sender = step, frame.label["step"], frame.source
                print(f"{card.interface} hears the step {step}", flush=True)
                if "fairness" in (before, step):
                    card.write_config(SHARED_CHANNEL if step == "fairness" else SLOW)
                    card.ask("reload")
            if time.monotonic() >= next_sample_s:
                next_sample_s = time.monotonic() + 1
                recording.samples.append(sample(card, step, sender))


def sample(card: Card, step: str, sender: bytes) -> Sample:
    rows = [row for row in card.ask("neighbors") if row["address"] == sender.hex(":")]
    return Sample(
        busy_time_ms=card.busy_time_ms() if step in ("light", "heavy") else None,
        beacons_sent=card.ask("status")["counters"]["beacons_sent"],
        time_s=time.monotonic(),
        step=step,
        distance_m=rows[0]["distance_m"] if rows else None,
    )
