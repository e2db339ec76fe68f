"""Keeping the server small on a shared host. Streamlit runs every page in a new thread, and both glibc and Arrow
hold on to what a finished thread has freed.
"""

import functools
import gc

import pyarrow as pa

from firecover import allocator


def share_between_threads() -> None:
    """With glibc, make the threads and Arrow share a few heaps that return freed memory promptly."""
    allocator.tune(heaps=2, largest_in_heap_mb=4, most_kept_free_mb=8)
    if allocator.IS_GLIBC:
        pa.set_memory_pool(pa.system_memory_pool())


@functools.cache
def exempt_libraries() -> None:
    """Once: leave all that exists so far out of garbage collection.

    Streamlit collects after every run, and walking the libraries' objects each time would hold up the page's delivery.
    """
    gc.freeze()
