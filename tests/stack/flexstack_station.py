"""An unmodified FlexStack vehicle: sends CAMs on an interface, and prints those that it decodes.

Usage: flexstack_station.py INTERFACE STATION_ID [GPSD_PORT | fast]. It follows gpsd, drives north
at 50 m/s, or stands still. It stops when its standard input closes.
"""

import socket
import sys
import time
from typing import Any

from flexstack.btp.router import Router as BtpRouter
from flexstack.facilities.ca_basic_service.ca_basic_service import (
    CooperativeAwarenessBasicService,
)
from flexstack.facilities.ca_basic_service.cam_transmission_management import (
    VehicleData,
)
from flexstack.geonet.gn_address import MID, ST, GNAddress, M
from flexstack.geonet.mib import MIB
from flexstack.geonet.router import Router as GeoRouter
from flexstack.linklayer.raw_link_layer import RawLinkLayer
from flexstack.utils.gpsd_location_service import GPSDLocationService
from flexstack.utils.location_service import LocationService
from flexstack.utils.static_location_service import ThreadStaticLocationService

PASSENGER_CAR = 5


def hardware_address(interface: str) -> bytes:
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as probe:
        probe.bind((interface, 0))
        return bytes(probe.getsockname()[4])


def print_cam(cam: dict[str, Any]) -> None:
    position = cam["cam"]["camParameters"]["basicContainer"]["referencePosition"]
    print("cam", cam["header"]["stationId"], position["latitude"], flush=True)
    if "lowFrequencyContainer" in cam["cam"]["camParameters"]:
        print("container", cam["header"]["stationId"], time.monotonic(), flush=True)


def locate(source: str) -> LocationService:
    if not source.isdigit():
        service = ThreadStaticLocationService(period=100, latitude=48.5, longitude=9.25)
        if source == "fast":
            service.add_callback(lambda _: setattr(service, "latitude", service.latitude + 45e-6))
        return service
    gpsd_port = int(source)
    # FlexStack's own client would spin until gpsd is there.
    print("waiting for gpsd", flush=True)
    while True:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", gpsd_port)) == 0:
                return GPSDLocationService("127.0.0.1", gpsd_port)
        time.sleep(0.05)


def main() -> None:
    interface, station_id = sys.argv[1], int(sys.argv[2])
    address = hardware_address(interface)
    identity = GNAddress(m=M.GN_MULTICAST, st=ST.PASSENGER_CAR, mid=MID(address))
    network = GeoRouter(mib=MIB(itsGnLocalGnAddr=identity))
    transport = BtpRouter(network)
    network.register_indication_callback(transport.btp_data_indication)

    vehicle = VehicleData(station_id=station_id, station_type=PASSENGER_CAR)
    awareness = CooperativeAwarenessBasicService(transport, vehicle)
    awareness.cam_reception_management.add_application_callback(print_cam)
    transport.freeze_callbacks()
    network.link_layer = RawLinkLayer(interface, address, network.gn_data_indicate)

    location = locate(sys.argv[3] if len(sys.argv) > 3 else "")
    location.add_callback(network.refresh_ego_position_vector)
    location.add_callback(awareness.cam_transmission_management.location_service_callback)
    awareness.start()
    sys.stdin.read()
    awareness.stop()


if __name__ == "__main__":
    main()
