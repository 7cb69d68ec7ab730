"""Marks for the tests that cannot run everywhere."""

import ctypes
import os
import signal

import pytest

_IS_WINE = os.name == "nt" and hasattr(ctypes.windll.ntdll, "wine_get_version")

KILLED = -signal.SIGKILL if os.name == "posix" else 1  # the status after `Popen.kill`
NO_SUCH_FOLDER = "No such file" if os.name == "posix" else ctypes.FormatError(3).rstrip(".")


def needs_posix(feature):
    return pytest.mark.skipif(os.name != "posix", reason=f"needs POSIX, for {feature}")


def not_under_wine(reason):
    return pytest.mark.skipif(_IS_WINE, reason=f"under Wine, {reason}")


needs_dask = not_under_wine("Dask hangs even by itself")
