"""What this machine can give: cores and memory."""

import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

_ALWAYS_FITS = 2**26
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")  # Versions 2 and 1


@cache
def available_cores() -> int:
    """Return the number of cores that this process may use, within its affinity and a container's quota."""
    import loky

    return int(loky.cpu_count())


def available_memory() -> int:
    """Return the bytes that this process can still take, within `ulimit -v` and a container's limit."""
    import psutil

    limits, used = [psutil.virtual_memory().available], psutil.Process().memory_info()
    if sys.platform == "linux":
        address_space, _ = psutil.Process().rlimit(psutil.RLIMIT_AS)
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - used.vms)
        for path in _CGROUP_LIMITS:
            with suppress(OSError, ValueError):  # There is no container, or it has no limit.
                limits.append(int(Path(path).read_text()) - used.rss)
    return max(0, int(min(limits)))


def memory_shortage(needed: float, what: str) -> str | None:
    """Say so if something would not fit, before it is built."""
    if needed <= _ALWAYS_FITS or needed <= (available := available_memory()):
        return None
    return f"{what} needs about {needed / 2**30:.3g} GiB of memory, and {available / 2**30:.3g} GiB are available"
