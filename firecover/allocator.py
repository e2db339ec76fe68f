"""glibc's memory allocator. With any other C library, these functions do nothing."""

import ctypes
import platform

IS_GLIBC = platform.libc_ver()[0] == "glibc"
# From malloc.h.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def tune(*, heaps: int, largest_in_heap_mb: int, most_kept_free_mb: int) -> None:
    """Fix the allocator's limits. Left alone, it raises the last two as a process runs.

    Args:
        heaps: How many the threads share. With a heap for each thread, none can use what another has freed.
        largest_in_heap_mb: A larger array has fresh pages of its own, which go back to the system when it is freed.
        most_kept_free_mb: More free memory than this at the end of a heap goes back to the system.
    """
    if IS_GLIBC:
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_ARENA_MAX, heaps)
        mallopt(_M_MMAP_THRESHOLD, largest_in_heap_mb * 2**20)
        mallopt(_M_TRIM_THRESHOLD, most_kept_free_mb * 2**20)


def give_back() -> None:
    """Return the heaps' free memory to the system."""
    if IS_GLIBC:
        ctypes.CDLL(None).malloc_trim(0)
