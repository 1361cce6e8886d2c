"""A channel made of mac80211_hwsim radios. Run it as root, in a new mount namespace."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from . import options, show
from .channel import ETHERTYPE_NATIVE, NO_IPV6, Channel, FleetError, run
from .road import Road

MODULE = "mac80211_hwsim"
DEBUGFS = Path("/run/debugfs")
SNAP = b"\xaa\xaa\x03\x00\x00\x00"
QOS_DATA = b"\x88"


class HwsimChannel:
    """The radios are left as they come: each fabricd joins the channel itself."""

    tap = "hwsim0"

    def __init__(self, road: Road) -> None:
        self.road = road
        self.phys: list[str] = []
        self.interfaces: list[str] = []
        # `ip netns` keeps its files there. These mounts are seen by nobody else.
        run("mount", "-n", "-t", "tmpfs", "fleet", "/run")
        DEBUGFS.mkdir()
        run("mount", "-n", "-t", "debugfs", "debugfs", str(DEBUGFS))
        commands = [f"netns add v{vehicle}" for vehicle in range(road.vehicles)]
        run("ip", "-batch", "-", script="\n".join([*commands, f"link set {self.tap} up"]))
        for vehicle in range(road.vehicles):
            device = Path(f"/sys/class/{MODULE}/hwsim{vehicle}")
            self.phys += os.listdir(device / "ieee80211")
            self.interfaces += os.listdir(device / "net")
            self.set_mask(vehicle, 0)
            run("iw", "phy", self.phys[vehicle], "set", "netns", "name", f"v{vehicle}")
            run(
                *self.enter(vehicle), "ip", "link", "set", self.interface(vehicle), *NO_IPV6.split()
            )

    def interface(self, vehicle: int) -> str:
        return self.interfaces[vehicle]

    def enter(self, vehicle: int) -> list[str]:
        return ["nsenter", f"--net=/run/netns/v{vehicle}"]

    def sender(self, frame: bytes) -> int | None:
        radiotap_bytes = int.from_bytes(frame[2:4], "little")
        frame = frame[radiotap_bytes:]
        # Radio N has the address 02:00:00:00:N:00, and the transmitter's starts at byte 10.
        header_bytes = 26 if frame.startswith(QOS_DATA) else 24
        return frame[14] if frame[header_bytes:].startswith(SNAP + ETHERTYPE_NATIVE) else None

    def bring_together(self) -> None:
        for number, group in enumerate(self.road.groups):
            for vehicle in group:
                self.set_mask(vehicle, 0b11 << number)

    def set_mask(self, vehicle: int, mask: int) -> None:
        """Two radios hear each other if their masks share a bit."""
        try:
            (DEBUGFS / "ieee80211" / self.phys[vehicle] / "hwsim/group").write_text(str(mask))
        except OSError as error:
            remedy = "Secure Boot's lockdown closes debugfs; try `scripts/vm-test --shell`"
            raise FleetError(f"cannot set who hears whom ({error}). {remedy}") from error


@contextlib.contextmanager
def open_channel(road: Road) -> Iterator[Channel]:
    # This test domain enables the ITS band on the simulated radios, and on no other.
    run("modprobe", MODULE, f"radios={road.vehicles}", "regtest=5")
    try:
        yield HwsimChannel(road)
    finally:
        run("rmmod", MODULE)


if __name__ == "__main__":
    show.main(options.parse(), open_channel)
