"""The process that compiles the search kernels in the background, before a job needs them.

It shares nothing with the jobs but Numba's cache on disk, which holds a file for each kernel.
A job that comes early loads the kernels that are ready, and compiles only the others.
"""

import os

from nswxos.pipeline.server.children import watch_parent
from nswxos.support.system import lower_priority

if __name__ == "__main__":
    watch_parent(lambda: os._exit(0))
    lower_priority()
    from nswxos.search.compiling import load_kernels

    load_kernels(print)
