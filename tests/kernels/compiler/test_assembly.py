"""The hot loops must stay vectorised."""

import re

import pytest
from llvmlite.binding import get_host_cpu_features
from numba import njit, types

from fastinv_kernels.demand.convolution import convolve_blocks
from fastinv_kernels.demand.recursion import solve_block
from fastinv_kernels.side_by_side.sums import renew

pytestmark = pytest.mark.slow

ARRAY, ROWS, INT, FLOAT = types.float64[::1], types.float64[:, :, ::1], types.int64, types.float64


@pytest.mark.skipif(not get_host_cpu_features().get("fma"), reason="reads x86 assembly")
@pytest.mark.parametrize(
    ("function", "signature", "least"),
    [
        (convolve_blocks, (ARRAY, INT, INT, ARRAY, INT, ARRAY, INT), 16),
        (solve_block, (FLOAT, FLOAT, ARRAY, INT, ARRAY, ARRAY, INT, INT), 20),
        (renew, (ROWS, INT, INT, INT, INT), 12),
    ],
)
def test_uses_vector_multiply_adds(function, signature, least):
    plain = getattr(function, "py_func", function)
    uncached = njit(signature, error_model="numpy")(plain)  # a cached one has no listing
    assert len(re.findall(r"vfmadd\d+pd.*%[yz]mm", uncached.inspect_asm(signature))) >= least
