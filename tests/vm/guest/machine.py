"""The machine under test: commands, the service, its radios, and waiting for them."""

from __future__ import annotations

import json
import shlex
import socket
import subprocess
import time
import unittest
from collections.abc import Callable
from pathlib import Path

PROJECT = Path("/opt/fabricd")
PACKAGE = PROJECT / "fabricd.deb"
CONFIG = Path("/etc/fabricd/fabricd.toml")
SOCKET = "/run/fabricd/fabricd.sock"
SECOND_CONFIG = Path("/etc/fabricd/wlan1.toml")
SECOND_SOCKET = "/run/fabricd-wlan1/fabricd.sock"
AS_NOBODY = "setpriv --reuid=65534 --regid=65534 --clear-groups"


def attempt(command: str) -> tuple[int, str]:
    """The exit status and all the output of a command."""
    done = subprocess.run(
        shlex.split(command),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=90,
        check=False,
    )
    return done.returncode, done.stdout


def run(command: str) -> str:
    status, output = attempt(command)
    assert status == 0, f"`{command}` failed with {status}:\n{output}"
    return output


def note(text: str) -> None:
    print(f"[{text}] ", end="")


def wait_for(what: str, condition: Callable[[], object], deadline_s: float = 10) -> None:
    start = time.monotonic()
    while not condition():
        assert time.monotonic() - start < deadline_s, f"waited {deadline_s} s in vain for {what}"
        time.sleep(0.05)


def ask(command: str, path: str = SOCKET) -> dict | list:
    """One request on the control socket, which costs the emulator far less than fabricctl."""
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(5)
        connection.connect(path)
        connection.sendall(json.dumps({"command": command}).encode() + b"\n")
        return json.loads(connection.makefile().readline())["result"]


def unit_property(name: str, unit: str = "fabricd") -> str:
    return run(f"systemctl show --value --property={name} {unit}").strip()


def interfaces() -> set[str]:
    return {name for _, name in socket.if_nameindex()}


def monitors() -> set[str]:
    return {name for name in interfaces() if name.startswith("fabricmon")}


def address_of(interface: str) -> bytes:
    text = Path(f"/sys/class/net/{interface}/address").read_text()
    return bytes.fromhex(text.replace(":", ""))


def load_driver(its_band: bool = True) -> None:
    """Gives wlan0, wlan1 and wlan2. Only a test domain of hwsim enables 5900 MHz."""
    run(f"modprobe mac80211_hwsim radios=3 regtest={5 if its_band else 0}")
    run("ip link set hwsim0 up")


def unload_driver() -> None:
    if "hwsim0" in interfaces():
        run("rmmod mac80211_hwsim")


class Case(unittest.TestCase):
    """Leaves the machine as it found it, and shows the journal after a failure."""

    def setUp(self) -> None:
        self.started = time.time()
        self.addCleanup(unload_driver)
        self.addCleanup(CONFIG.write_bytes, CONFIG.read_bytes())
        self.addCleanup(run, "systemctl stop fabricd.service 'fabricd@*.service'")

    def run(self, result: unittest.TestResult) -> None:
        problems = len(result.errors + result.failures)
        super().run(result)
        if len(result.errors + result.failures) > problems:
            print(self.journal())

    def journal(self, options: str = "") -> str:
        """What the journal holds of the units since this test began."""
        run("journalctl --sync")
        since = f"--since=@{self.started:.6f}"
        return run(
            f"journalctl --quiet --output=cat --unit=fabricd --unit=fabricd@wlan1 {since} {options}"
        )

    def wait_for_journal(self, text: str, options: str = "") -> str:
        """The journal, once it has `text`. The daemon's log can lag behind its status."""
        wait_for(f"'{text}' in the journal", lambda: text in self.journal(options), 30)
        return self.journal(options)

    def start(self, config: str | None = None, state: str = "running") -> None:
        if config is not None:
            CONFIG.write_text(config)
        run("systemctl start fabricd")
        self.wait_for_state(state)

    def start_second(self, config: str) -> None:
        self.addCleanup(SECOND_CONFIG.unlink)
        SECOND_CONFIG.write_text(config)
        run("systemctl start fabricd@wlan1")

    def reload(self, config: str) -> None:
        CONFIG.write_text(config)
        run("systemctl reload fabricd")

    def wait_for_state(self, state: str) -> None:
        wait_for(f"the state {state}", lambda: ask("status")["state"] == state)

    def assert_near(self, measured: float, expected: float, tolerance: float = 0.03) -> None:
        note(f"{measured:.3f} for {expected:.3f}")
        self.assertAlmostEqual(measured, expected, delta=expected * tolerance)
