"""What the environment variables ask for."""

import os
from pathlib import Path

import platformdirs


def is_set(variable: str) -> bool:
    """Whether a switch in the environment is on."""
    return os.environ.get(variable, "").strip().lower() not in ("", "0", "no", "false", "off")


def offline() -> bool:
    """Whether to contact nothing but pip's package index."""
    return is_set("PYVELA_OFFLINE")


def cache_dir() -> Path:
    """The per-user folder for what pyvela installs by itself."""
    return Path(os.environ.get("PYVELA_CACHE_DIR") or platformdirs.user_cache_dir("pyvela")).expanduser().absolute()


def usable_cores() -> int:
    """The cores that this process may use, by its affinity mask and any container quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return max(1, min(cores, -(-int(quota) // int(period))))
    except (OSError, ValueError):
        return cores
