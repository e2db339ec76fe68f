"""Starts the command line."""

import atexit
import gc
import os
import sys

from firecover import allocator
from firecover.clashes import refuse_clashes

_BAD_INPUT = 2
# Python looks for garbage after every 700 new objects. A command makes about a million, nearly all of them to stay.
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


def _tune_for_one_run() -> None:
    from firecover.forks import claim_process  # only once the engines' names are known not to clash

    claim_process()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    allocator.tune(heaps=1, largest_in_heap_mb=32, most_kept_free_mb=128)  # reusing memory is quicker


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
