# shellcheck shell=bash
# Shared by the scripts that run the Python package `fleet` beside this file. Source it.

# shellcheck source=scripts/lib/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

python=(env "PYTHONPATH=$project_dir/scripts/lib" "FLEET_SCRIPT=${0##*/}" python3 -B)

# Answers --help and refuses wrong options, before anything slow has begun.
check_options() {
    local help
    require_packages python3:python3
    help=$("${python[@]}" -m fleet.options "$@") || exit
    [[ -z $help ]] || { echo "$help" && exit; }
}

# require_programs [fabric-sim]
# Builds fabricd, fabricctl and the named one, unless FABRICD_BIN_DIR says where they are.
# shellcheck disable=SC2120 # Most callers name none.
require_programs() {
    local program features=()
    (($# > 0)) || features=(--no-default-features)
    if [[ -z ${FABRICD_BIN_DIR:-} ]]; then
        require_rust
        say "building fabricd"
        (cd "$project_dir" && cargo build --release --locked "${features[@]}")
        FABRICD_BIN_DIR=$target_dir/release
    fi
    for program in fabricd fabricctl "$@"; do
        [[ -x $FABRICD_BIN_DIR/$program ]] ||
            die "$FABRICD_BIN_DIR lacks $program; unset FABRICD_BIN_DIR to build it"
    done
    FABRICD_BIN_DIR=$(realpath "$FABRICD_BIN_DIR")
    export FABRICD_BIN_DIR
}

# run_fleet COMMAND...
# unshare passes no signal on, so the fleet clears up when its input closes. That also happens
# when this script is killed outright.
run_fleet() {
    local lifeline fleet status
    # shellcheck disable=SC2034 # The trap uses it.
    exec {lifeline}> >(exec "$@")
    fleet=$!
    trap 'exec {lifeline}>&-' INT TERM HUP
    # A trapped signal cuts a wait short, and the fleet is gone only when a wait has run its course.
    while wait "$fleet" && status=0 || status=$?; kill -0 "$fleet" 2>/dev/null; do :; done
    return "$status"
}
