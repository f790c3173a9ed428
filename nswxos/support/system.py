"""All that depends on the operating system: locks, process groups, and where a file really is."""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from nswxos.support import windows

_NETWORK_DISKS = (
    "nfs",
    "cifs",
    "smb",
    "afpfs",
    "9p",
    "davfs",
    "fuse.sshfs",
    "fuse.rclone",
    "fuse.s3fs",
)
_BACKGROUND_NICENESS = 10


def try_file_lock(path: Path) -> Callable[[], None] | None:
    """Lock a file until its holder releases it or dies. None if another holds it."""
    from filelock import FileLock, Timeout

    lock = FileLock(path, timeout=0, mode=0o666, thread_local=False)
    try:
        before = _identity(path)
        lock.acquire()
    except Timeout:
        return None
    if before is not None and before != _identity(path):  # its last holder removed it meanwhile
        lock.release()
        return None

    def release() -> None:
        with suppress(OSError):  # Windows cannot remove an open file; filelock then does
            path.unlink()
        lock.release()

    return release


def _identity(path: Path) -> int | None:
    with suppress(OSError):
        path.touch(0o666)
        return path.stat().st_ino
    return None


def network_disk(path: Path) -> str | None:
    """The kind of network disk that holds a path, where locks cannot be trusted."""
    import psutil

    if path.drive.startswith("\\\\") and not path.drive.endswith(":"):  # \\?\C: is local
        return "a network share"
    with suppress(OSError):
        mounts = [m for m in psutil.disk_partitions(all=True) if path.is_relative_to(m.mountpoint)]
        disk = max(mounts, key=lambda mount: len(mount.mountpoint), default=None)
        if disk and (
            disk.fstype.lower().startswith(_NETWORK_DISKS) or "remote" in disk.opts.split(",")
        ):
            return str(disk.fstype)
    return None


def same_file(first: str | Path, second: str | Path) -> bool:
    """By the files themselves, as names may differ in letter case or by a link."""
    try:
        return Path(first).samefile(second)
    except (OSError, ValueError):
        return os.path.normcase(os.path.realpath(first)) == os.path.normcase(
            os.path.realpath(second)
        )


def sqlite_uri(path: PurePath) -> str:
    """An absolute path as a URI that SQLite opens, to which `?mode=ro` can be added.

    `Path.as_uri` makes a network share's server the URI's authority, which SQLite refuses. After
    an empty authority, the same server is taken as part of the path.
    """
    text = path.as_posix()
    return "file://" + "/" * (not text.startswith("/")) + quote(os.fsencode(text), safe="/:")


def create_private_file(path: Path) -> None:
    """Create an empty file that only its owner can read. A file that exists stays as it is.

    On Windows a file takes its folder's permissions instead.
    """
    with suppress(FileExistsError):
        path.touch(mode=0o600, exist_ok=False)


def private_folder(name: str) -> str:
    """A temporary folder that no other user can write to, or "" if there is none."""
    if sys.platform == "win32":  # each user has a temporary folder of their own
        return str(Path(tempfile.gettempdir(), name))
    try:
        folder = Path(tempfile.gettempdir(), f"{name}-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return ""
    return str(folder) if status.st_uid == os.getuid() and not status.st_mode & 0o077 else ""


def own_group() -> dict[str, Any]:
    """Arguments for `Popen` that keep the terminal's Ctrl-C from the child."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def lead_group() -> None:
    """In a child of `own_group`: make sure that what it starts can be ended with it."""
    if sys.platform == "win32":
        windows.join_new_job()


def wait_for_closed_input() -> None:
    """Wait until the pipe on standard input, to which nothing is written, has been closed."""
    if sys.platform == "win32":
        windows.wait_for_closed_input()
    else:
        os.read(0, 1)


def lower_priority() -> None:
    """Let this process use only the processor time that others leave."""
    import psutil

    with suppress(psutil.Error):  # it may be lower already
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", _BACKGROUND_NICENESS))


def end_group(leader: int, gently: bool = False) -> None:
    """End a process that was started in a group of its own, and all that it started."""
    if hasattr(os, "killpg"):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGTERM if gently else signal.SIGKILL)
        return
    import psutil

    with suppress(psutil.Error):
        first = psutil.Process(leader)
        # Parents go first, so that none acts on a child's end. The caller must outlast the loop.
        tree = [first, *first.children(recursive=True)]
        for process in sorted(tree, key=lambda process: process.pid == os.getpid()):
            with suppress(psutil.Error):
                (process.terminate if gently else process.kill)()
