# For scripts that show a line for each step, and keep the rest in the file named by $log.

say() { echo "$(basename "$0"): $*" >&2; }

quietly() {
    echo "\$ $*" >>"$log"
    "$@" >>"$log" 2>&1 && return
    tail -n 40 "$log" >&2
    say "that failed; the whole log is in $log"
    exit 1
}

install_missing_packages() {
    if ! command -v apt-get >/dev/null; then
        say "no apt here, so the equivalents of these must be installed: $*"
        return
    fi
    local missing=() package as_root=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    say "installing with apt: ${missing[*]}"
    if ((EUID)); then
        command -v sudo >/dev/null || { say "no sudo: install them as root, then retry"; exit 1; }
        as_root=(sudo)
    fi
    quietly "${as_root[@]}" apt-get update
    quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y --no-install-recommends "${missing[@]}"
}
