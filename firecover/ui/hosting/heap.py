"""Keeping the server small on a shared host. Streamlit runs every page in a new thread, and both glibc and Arrow
hold on to what a finished thread has freed.
"""

import ctypes
import functools
import gc
import platform

import pyarrow as pa

_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
# Settings of glibc's allocator, by their numbers in malloc.h. Left alone, it raises the last two as a process runs.
_ALLOCATOR = {
    -8: 2,  # M_ARENA_MAX
    -3: 4 * 2**20,  # M_MMAP_THRESHOLD: a larger array goes back to the system as soon as it is freed
    -1: 8 * 2**20,  # M_TRIM_THRESHOLD: and so does more free memory than this at the end of a heap
}


def share_between_threads() -> None:
    """With glibc, make the threads and Arrow share a few heaps that return freed memory promptly."""
    if _GLIBC:
        for setting, value in _ALLOCATOR.items():
            _GLIBC.mallopt(setting, value)
        pa.set_memory_pool(pa.system_memory_pool())


@functools.cache
def exempt_libraries() -> None:
    """Once: leave all that exists so far out of garbage collection.

    Streamlit collects after every run, and walking the libraries' objects each time would hold up the page's delivery.
    """
    gc.freeze()


def give_back() -> None:
    """With glibc, return the heap's free memory to the system."""
    if _GLIBC:
        _GLIBC.malloc_trim(0)
