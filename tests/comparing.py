"""Comparisons that the tests of several models make."""

import numpy as np
import pytest
from polars.selectors import float as floats
from polars.testing import assert_frame_equal


def assert_within_error_bars(simulated, exact, tightness=0.02):
    """Every simulated measure agrees, and its bars are tight enough for that to mean something."""
    for name in simulated._fields:
        if name.endswith("_error"):
            continue
        value, expected = getattr(simulated, name), getattr(exact, name)
        error = getattr(simulated, f"{name}_error", 0)
        assert np.all(abs(value - expected) <= 4 * error + 1e-9 * abs(expected)), name
        assert np.all(error <= tightness * np.maximum(abs(expected), 0.1)), name


def assert_broadcasts(call, **arrays):
    """`call` gives on arrays what it gives on each of their elements."""
    together = call(**arrays)
    shape = np.broadcast_shapes(*map(np.shape, arrays.values()))
    for index in np.ndindex(shape):
        alone = call(
            **{name: np.broadcast_to(a, shape)[index].item() for name, a in arrays.items()}
        )
        assert {type(field) for field in alone} <= {int, float, bool}
        assert [field[index] for field in together] == pytest.approx(list(alone), rel=1e-11, abs=0)


def refused(message):
    return pytest.raises(ValueError, match=message)


def assert_frames_close(found, expected, rtol):
    """polars has renamed its own tolerances since the oldest release that we support."""
    assert_frame_equal(found.drop(floats()), expected.drop(floats()))
    assert found.columns == expected.columns
    np.testing.assert_allclose(found.select(floats()), expected.select(floats()), rtol=rtol)
