# Sourced by the scripts that run Windows programs. It gives them a Wine of their own in the folder $work, which
# is removed at the end unless WINDOWS_WORK named it.
work=${WINDOWS_WORK:-$(mktemp -d)}

unset "${!NUMBA_@}"
export LC_ALL=C.UTF-8  # Wine takes Windows's code pages from this: 1252, and 437 for a console
export WINEPREFIX=$work/wine WINEDEBUG=-all WINEDLLOVERRIDES='ucrtbase=n,b;mscoree=;mshtml=;winedbg.exe=d'

finish() {
    wineserver -k || true  # that of this prefix alone
    [[ -n ${WINDOWS_WORK:-} ]] || rm -rf "$work"
}
trap finish EXIT

# windows PROGRAM ARGUMENT...
windows() {
    timeout 1200 wine "$@" </dev/null 2>&1 | cat  # Python does not start on Wine's stand-in console
}

if [[ ! -d $WINEPREFIX ]]; then
    mkdir -p "$work"
    wineboot --init 2>/dev/null
    wine winecfg -v win10
fi
