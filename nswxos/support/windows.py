"""The calls into Windows that the standard library does not offer. Only `system` uses them."""

import ctypes
import sys
import time

_STANDARD_INPUT = -10
_PEEK_SECONDS = 0.05
_EXTENDED_LIMIT_INFORMATION = 9
_KILL_ON_JOB_CLOSE = 0x2000


class _JobLimits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION, with the fields that we leave at zero run together."""

    _fields_ = (
        ("time_limits", ctypes.c_int64 * 2),
        ("flags", ctypes.c_uint32),
        ("working_set_sizes", ctypes.c_size_t * 2),
        ("process_limit", ctypes.c_uint32),
        ("affinity", ctypes.c_size_t),
        ("classes", ctypes.c_uint32 * 2),
        ("io_counters", ctypes.c_uint64 * 6),
        ("memory_sizes", ctypes.c_size_t * 4),
    )


if sys.platform == "win32":
    _kernel32 = ctypes.WinDLL("kernel32")
    for _name in ("GetStdHandle", "GetCurrentProcess", "CreateJobObjectW"):
        getattr(_kernel32, _name).restype = ctypes.c_void_p

    def wait_for_closed_input() -> None:
        """Poll the pipe on standard input until its writer has closed it.

        Windows queues all calls on a pipe behind a read that is waiting. A library that inspects
        standard input as it loads, as NumPy's BLAS does, would hang behind a blocking read.
        """
        pipe = ctypes.c_void_p(_kernel32.GetStdHandle(_STANDARD_INPUT))
        while _kernel32.PeekNamedPipe(pipe, None, 0, None, None, None):
            time.sleep(_PEEK_SECONDS)

    def join_new_job() -> None:
        """Put this process in a job object, so that all that it starts ends when it does.

        The job's only handle is never closed by us. Windows closes it when this process ends, in
        whatever way, and that kills the rest of the job.
        """
        job = ctypes.c_void_p(_kernel32.CreateJobObjectW(None, None))
        limits = _JobLimits(flags=_KILL_ON_JOB_CLOSE)
        _kernel32.SetInformationJobObject(
            job, _EXTENDED_LIMIT_INFORMATION, ctypes.byref(limits), ctypes.sizeof(limits)
        )
        _kernel32.AssignProcessToJobObject(job, ctypes.c_void_p(_kernel32.GetCurrentProcess()))
