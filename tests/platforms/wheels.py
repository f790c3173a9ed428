"""Check that a plain install needs no compiler on any platform that the README names.

pip takes the newest release of each package, and builds it from source if it has no wheel for the
platform. So the dependencies are resolved twice, freely and from wheels alone. A package whose
version differs needs an upper bound for that platform in pyproject.toml.
"""

import os
import subprocess
import sys
from pathlib import Path

PROJECT = Path(__file__).parents[2] / "pyproject.toml"
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
PLATFORMS = {
    "Windows on x86-64": ("x86_64-pc-windows-msvc", PYTHONS),
    "macOS on Apple silicon": ("aarch64-apple-darwin", PYTHONS),
    "macOS on Intel": ("x86_64-apple-darwin", PYTHONS[:3]),  # Numba has left it since
    "Linux on x86-64": ("x86_64-manylinux_2_28", PYTHONS),
    "Linux on ARM": ("aarch64-manylinux_2_28", PYTHONS),
}
OLDEST_MACOS = "13.0"
EXTRAS = ("dask", "fast", "postgres")


def resolve(platform: str, python: str, *options: str) -> set[str]:
    """The pinned requirements, such as numpy==2.3.1."""
    command = [sys.executable, "-m", "uv", "pip", "compile", str(PROJECT), *options]
    command += ["--python-platform", platform, "--python-version", python]
    command += ["--quiet", "--no-header", "--no-annotate"]
    env = os.environ | {"MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS}
    done = subprocess.run(command, env=env, capture_output=True, text=True)
    if done.returncode:
        raise LookupError(" ".join(done.stderr.split()))
    return set(done.stdout.split())


def problem(platform: str, python: str) -> str | None:
    extras = [f"--extra={extra}" for extra in EXTRAS]
    try:
        newest = resolve(platform, python, *extras)
        wheels = resolve(platform, python, *extras, "--only-binary", ":all:")
    except LookupError as error:
        return str(error)
    if newest == wheels:
        return None
    return f"pip would take {sorted(newest - wheels)}, but wheels need {sorted(wheels - newest)}"


def main() -> int:
    failed = False
    for name, (platform, pythons) in PLATFORMS.items():
        for python in pythons:
            found = problem(platform, python)
            print(f"{name}, Python {python}: {found or 'wheels alone'}", flush=True)
            failed |= found is not None
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
