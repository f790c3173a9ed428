#!/usr/bin/env bash
# Runs Windows' own Python under Wine, with this checkout on its path:
#     tests/platforms/wine.sh -m nswxos serve
# The first call builds that Python, with the Windows wheels of all dependencies, in .venv-windows.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
home=$root/.venv-windows

for program in wine wineserver x86_64-w64-mingw32-gcc micromamba; do
  command -v "$program" >/dev/null || {
    echo "$program is missing. This needs micromamba, and Debian's packages" \
      "wine, wine64 and gcc-mingw-w64-x86-64-win32." >&2
    exit 2
  }
done

export WINEPREFIX=$home/prefix WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml=;ucrtbase=n,b"
export WINEPATH="Z:$home/python;Z:$home/python/Library/bin"

if [ ! -e "$home/.built" ]; then
  micromamba create --yes --quiet --prefix "$home/python" --platform win-64 \
    --override-channels --channel conda-forge python=3.11
  wine winecfg -v win10
  library=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
  [ -e "$library" ] ||
    x86_64-w64-mingw32-gcc -shared -o "$library" "$root/tests/platforms/process_prng.c" -ladvapi32
  touch "$home/.built"
fi
if [ ! "$home/.installed" -nt "$root/pyproject.toml" ]; then
  "$root/.venv/bin/python" -m uv pip install --quiet --compile-bytecode --python-version 3.11 \
    --python-platform windows --target "$home/python/Lib/site-packages" "$root[test]"
  touch "$home/.installed"
fi

# Whatever the tests leave running ends with this prefix's server.
trap 'wineserver --kill || true' EXIT
# Python cannot open its standard streams on a plain file under Wine, so all three are pipes.
# Wine also remarks on each look at a drive's label, which would bury the output.
: | PYTHONPATH="Z:$root" wine "$home/python/python.exe" "$@" 2>&1 |
  sed --unbuffered 's/wine: Read access denied for device.*//; /^\r*$/d'
