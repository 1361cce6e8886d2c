"""One card with a fabricd of its own."""

from __future__ import annotations

import json
import os
import re
import socket
import subprocess
import time
from pathlib import Path
from typing import Any

PATIENCE_S = 10


class CheckError(Exception):
    """The check cannot go on. The text names the cause and the remedy."""


def output_of(*command: str) -> str:
    try:
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    except FileNotFoundError:
        raise CheckError(f"{command[0]} is not on the PATH; install it") from None
    return (done.stdout + done.stderr).strip()


def busy_time_in(survey: str) -> tuple[int, int] | None:
    in_use = survey.partition("[in use]")[2].partition("Survey data")[0]
    found = re.search(r"active time:\s+(\d+) ms.*?busy time:\s+(\d+) ms", in_use, re.DOTALL)
    return (int(found[1]), int(found[2])) if found else None


class Card:
    def __init__(self, interface: str, directory: Path, frequency_mhz: int) -> None:
        self.interface = interface
        self.stack_interface = f"check{os.getpid() % 10000}{interface[-4:]}"
        self.config = directory / f"{interface}.toml"
        self.socket = directory / f"{interface}.sock"
        self.log = directory / f"{interface}.log"
        self.settings: dict[str, object] = {
            "radio.interface": interface,
            "radio.frequency_mhz": frequency_mhz,
            "beacon.stack_interface": self.stack_interface,
            "api.socket": str(self.socket),
        }
        self.process: subprocess.Popen[bytes] | None = None
        self.write_config({})

    def write_config(self, settings: dict[str, object]) -> None:
        rows = {**self.settings, **settings}.items()
        self.config.write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in rows))

    def doctor(self) -> str:
        return output_of("fabricctl", "doctor", "--config", str(self.config))

    def start(self, settings: dict[str, object]) -> None:
        self.write_config(settings)
        with self.log.open("w") as log:
            # The user's own FABRICD_ variables would change what is measured.
            self.process = subprocess.Popen(
                ["fabricd", "--config", str(self.config)],
                env={"PATH": os.environ["PATH"]},
                stdout=log,
                stderr=log,
            )
        self.wait_until_running()

    def stop(self) -> None:
        if self.process:
            self.process.terminate()
            self.process.wait()

    def configure(self, settings: dict[str, object]) -> None:
        """Puts these settings in the place of the last ones."""
        self.write_config(settings)
        self.ask("reload")
        # The card is tuned after the reload has been answered.
        time.sleep(0.5)
        self.wait_until_running()

    def wait_until_running(self) -> None:
        deadline = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline:
            try:
                reason = self.ask("status")["waiting_reason"]
            except OSError:
                reason = self.log.read_text().strip()
            if reason is None:
                return
            time.sleep(0.1)
        raise CheckError(f"fabricd does not run on {self.interface}: {reason}")

    def connect(self, request: dict[str, object]) -> tuple[socket.socket, Any]:
        """Sends a request, and leaves the connection open."""
        connection = socket.socket(socket.AF_UNIX)
        try:
            connection.settimeout(PATIENCE_S)
            connection.connect(str(self.socket))
            connection.sendall(json.dumps(request).encode() + b"\n")
            reply = json.loads(connection.makefile().readline())
            if "error" in reply:
                raise CheckError(f"fabricd on {self.interface}: {reply['error']['message']}")
        except BaseException:
            connection.close()
            raise
        return connection, reply["result"]

    def ask(self, command: str) -> Any:  # noqa: ANN401
        connection, result = self.connect({"command": command})
        connection.close()
        return result

    def address(self) -> bytes:
        return bytes.fromhex(self.ask("status")["address"].replace(":", ""))

    def monitor(self) -> str:
        """The monitor interface that fabricd has added to this card."""
        net = Path("/sys/class/net")
        radio = (net / self.interface / "phy80211").resolve()
        for monitor in net.glob("fabricmon*"):
            if (monitor / "phy80211").resolve() == radio:
                return monitor.name
        raise CheckError(f"{self.interface} has no monitor interface; see `fabricctl doctor`")

    def busy_time_ms(self) -> tuple[int, int] | None:
        """The card's own totals of active and of busy time, if it keeps any."""
        return busy_time_in(output_of("iw", "dev", self.interface, "survey", "dump"))

    def description(self) -> str:
        device = Path("/sys/class/net") / self.interface / "device"
        driver = (device / "driver").resolve().name
        ids = [(device / name) for name in ("vendor", "device")]
        chip = ":".join(file.read_text().strip() for file in ids if file.is_file())
        return f"{driver} {chip}".strip()
