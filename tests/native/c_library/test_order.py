"""Today's order from C."""

import numpy as np
import pytest

from fastinv import kernels

pytestmark = pytest.mark.slow

PROGRAM = r"""
#include <stdio.h>
#include "fastinv.h"
double work[100000];
fastinv_order_result r;
void show(int status) {
    printf("%d %.17g %.17g %.17g %.17g %d %d\n", (int)r.order, r.expected_stock, r.expected_demand,
           r.expected_lost, r.expected_fill_rate, r.status, status);
}
int main(void) {
    double due[] = {0, 600}, mean[] = {400, 500, 900, 500}, variance[] = {8e3, 1e4, 2e4, 1e4};
    show(fastinv_order_quantity(300, due, 2, 2, mean, variance, 4, 0.2, 1, 0, 6, 0, &r));
    show(fastinv_order_quantity_in(work, 100000, 7, NULL, 0, 1, mean, variance, 2, 0, 0, 0.9, 1,
                                   5, &r));
    show(fastinv_order_quantity_in(work, 2000, 3, due, 2, 2, mean, variance, 4, 1, 4, 0, 1, 0, &r));
    show(fastinv_order_quantity(3, NULL, 2, 2, mean, variance, 4, 1, 4, 0, 1, 0, &r));
    show(fastinv_order_quantity(3, due, 2, 4, mean, variance, 4, 1, 4, 0, 1, 0, &r));
    show(fastinv_order_quantity(3, due, 2, 2, mean, variance, 4, 1, 4, 0, 1, 0, NULL));
    return 0;
}
"""


@pytest.mark.parametrize("target", ["native", "oldest"])
def test_it_gives_what_the_kernel_gives(run_c, target):
    found = np.loadtxt(run_c(PROGRAM, target=target).splitlines())
    due, mean = np.array([0.0, 600]), np.array([400.0, 500, 900, 500])
    variance = np.array([8e3, 1e4, 2e4, 1e4])
    expected = [
        kernels.order_quantity(300.0, due, 2.0, mean, variance, 0.2, 1.0, 0.0, 6.0, 0.0),
        kernels.order_quantity(7.0, due[:0], 1.0, mean[:2], variance[:2], 0.0, 0.0, 0.9, 1.0, 5.0),
    ]
    np.testing.assert_allclose(found[:2, :-1], expected, rtol=1e-9, atol=1e-9)
    statuses = [kernels.OK] * 2 + [kernels.NO_SPACE] + [kernels.BAD_INPUT] * 3
    assert found[:, -2].tolist() == found[:, -1].tolist() == statuses
    assert found[2:, 0].tolist() == [-1] * 4
