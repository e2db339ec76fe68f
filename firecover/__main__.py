"""Starts the command line."""

import atexit
import ctypes
import gc
import os
import platform
import sys

from firecover.clashes import refuse_clashes

_BAD_INPUT = 2
# Python looks for garbage after every 700 new objects. A command makes about a million, nearly all of them to stay.
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000

# Settings of glibc's allocator, by their numbers in malloc.h.
_ALLOCATOR = {
    -8: 1,  # M_ARENA_MAX: with a heap for each thread, none can use what another has freed
    -3: 32 * 2**20,  # M_MMAP_THRESHOLD: smaller arrays reuse the heap, and do not fault in fresh pages
    -1: 128 * 2**20,  # M_TRIM_THRESHOLD: so much free memory is kept for the next arrays
}


def _tune_for_one_run() -> None:
    from firecover.forks import claim_process  # only once the engines' names are known not to clash

    claim_process()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    if platform.libc_ver()[0] == "glibc":
        for setting, value in _ALLOCATOR.items():
            ctypes.CDLL(None).mallopt(setting, value)


def main() -> None:
    try:
        refuse_clashes()
    except ImportError as clash:
        print(f"Error: {clash}", file=sys.stderr)
        sys.exit(_BAD_INPUT)
    if sys.argv[1:2] != ["app"]:  # which runs for days, and must give memory back
        _tune_for_one_run()
    # The matrices are small, and OpenBLAS's idle threads spin on the cores that the work needs. NumPy reads this once.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # and a fork would wait for OpenMP's, which it does not have
    from firecover import cli

    atexit.register(gc.freeze)  # the system frees the memory sooner than a last search for garbage would
    cli.main()


if __name__ == "__main__":
    main()
