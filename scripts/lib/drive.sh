#!/bin/bash
# The inside of `scripts/demo --drive`: drive.sh SCENARIO DIRECTORY, as root of new namespaces.
# The simulator becomes their first process, so the daemon ends when it does.
set -euo pipefail

scenario=$1 out=$2
socket=/dev/shm/fabricd.sock
mount -t tmpfs demo /dev/shm
ip link set lo up
ip link add road0 type veth peer name car0
for end in road0 car0; do
    # Without an address, IPv6 keeps off the channel. A kernel without IPv6 refuses this.
    ip link set "$end" addrgenmode none 2>/dev/null || true
    ip link set "$end" up
done

mkdir -p "$out"
cat >"$out/fabricd.toml" <<TOML
radio.interface = "car0"
api.socket = "$socket"
position = { source = "gpsd", gpsd = "127.0.0.1:2947" }
TOML
setsid "$FABRICD_BIN_DIR/fabricd" --config "$out/fabricd.toml" &>"$out/fabricd.log" &
until [[ -S $socket ]]; do
    kill -0 $! 2>/dev/null || { cat "$out/fabricd.log" >&2 && exit 1; }
    sleep 0.05
done
exec "$FABRICD_BIN_DIR/fabric-sim" live "$scenario" --out "$out" --pcap \
    --set "group.car.socket=$socket" --set group.car.gpsd=2947
