# shellcheck shell=bash
# Shared by the scripts: messages, and getting what they need. Source it.

# Debian leaves ip, nft, iw and modprobe off an ordinary user's PATH.
PATH=$PATH:/usr/local/sbin:/usr/sbin:/sbin

project_dir=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
target_dir=$(cd "$project_dir" && realpath -m "${CARGO_TARGET_DIR:-target}")
cache_dir=${XDG_CACHE_HOME:-$HOME/.cache}/fabricd
export project_dir target_dir cache_dir
# What require_unpacked has fetched.
PATH=$PATH:$cache_dir/bin

say() {
    printf '%s: %s\n' "${0##*/}" "$*" >&2
}

die() {
    say "$@"
    exit 1
}

# require_packages PROOF:PACKAGE...
# Installs each Debian PACKAGE whose PROOF, a command or an absolute path, is missing.
# A package that starts a service, or depends on one that does, goes to require_unpacked instead.
require_packages() {
    local need missing=()
    for need in "$@"; do
        is_present "${need%%:*}" || missing+=("${need#*:}")
    done
    ((${#missing[@]} == 0)) || install_packages "${missing[@]}"
}

# require_unpacked COMMAND:PACKAGE...
# Takes each missing COMMAND out of its Debian PACKAGE into the cache, without installing that.
require_unpacked() {
    local need
    for need in "$@"; do
        is_present "${need%%:*}" || unpack_program "${need%%:*}" "${need#*:}"
    done
}

unpack_program() (
    local command=$1 package=$2 work program libraries
    [[ -e /etc/debian_version ]] || die "install $command (Debian has it in $package), then run this again"
    say "unpacking $command from the package $package into $cache_dir/bin"
    mkdir -p "$cache_dir/bin"
    work=$(mktemp -d "$cache_dir/unpack.XXXXXX")
    trap 'rm -rf "$work"' EXIT
    cd "$work" || exit
    if ! apt-get -qq download "$package" 2>/dev/null; then
        as_root apt-get -qq update || true
        apt-get -qq download "$package" ||
            die "cannot download $package; put $command on the PATH, then run this again"
    fi
    dpkg-deb --extract ./*.deb root
    program=$(find root -type f -path "*bin/$command")
    [[ -n $program ]] || die "$package no longer holds $command; put it on the PATH, then run this again"
    if [[ $(ldd "$program" 2>/dev/null) == *'not found'* ]]; then
        mapfile -t libraries < <(dpkg-deb --field ./*.deb Depends | grep -oP '(^|, )\Klib(?!js-)[^ ,]+')
        install_packages "${libraries[@]}"
    fi
    mv "$program" "$cache_dir/bin"
)

is_present() {
    if [[ $1 == /* ]]; then [[ -e $1 ]]; else command -v "$1" >/dev/null; fi
}

# as_root COMMAND...
as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

install_packages() {
    if [[ ! -e /etc/debian_version ]] || ! is_present apt-get; then
        die "install what Debian packages as $*, then run this again"
    elif ((EUID == 0)); then
        say "installing missing packages: $*"
    elif is_present sudo; then
        say "installing missing packages through sudo: $*"
    else
        die "packages are missing, and so is sudo; as root, run: apt-get install $*"
    fi
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
    # One unreachable source fails the update, though the others may have all that we need.
    as_root "${apt[@]}" update || true
    as_root "${apt[@]}" install --no-install-recommends "$@" >/dev/null ||
        die "the installation failed; as root, run: apt-get install $*"
}

# Finds a Rust toolchain that is new enough, and a linker.
require_rust() {
    local oldest found
    oldest=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$project_dir/Cargo.toml")
    is_present cargo || PATH=${CARGO_HOME:-$HOME/.cargo}/bin:$PATH
    if ! is_present cargo || ! found=$(rustc --version | cut -d' ' -f2) || [[ -z $found ]]; then
        die "Rust $oldest or newer is needed; install it from https://rustup.rs, then run this again"
    fi
    printf '%s\n' "$oldest" "$found" | sort --check=quiet --version-sort ||
        die "Rust $found is older than $oldest; run 'rustup update', or see https://rustup.rs"
    require_packages cc:build-essential
}

# Sets the array `unshare_command` to a prefix that runs a command as root of new network, mount
# and process namespaces. Whatever the command made or started ends with it.
require_namespaces() {
    local refusal remedy="run this as root, or allow user namespaces"
    unshare_command=(unshare --net --pid --mount-proc --kill-child)
    ((EUID == 0)) || unshare_command+=(--map-root-user)
    refusal=$("${unshare_command[@]}" true 2>&1) && return

    if [[ $(cat /proc/sys/kernel/apparmor_restrict_unprivileged_userns 2>/dev/null) == 1 ]]; then
        remedy+=": sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0"
    elif [[ $(cat /proc/sys/kernel/unprivileged_userns_clone 2>/dev/null) == 0 ]]; then
        remedy+=": sudo sysctl kernel.unprivileged_userns_clone=1"
    elif [[ $(cat /proc/sys/user/max_user_namespaces 2>/dev/null) == 0 ]]; then
        remedy+=": sudo sysctl user.max_user_namespaces=1000"
    fi
    ((EUID != 0)) || remedy="if this is a container, start it with --privileged"
    die "cannot create network namespaces ($refusal); $remedy"
}
