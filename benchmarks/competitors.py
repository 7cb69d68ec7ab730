"""The one table of algorithms that the lost-sales benchmarks run.

To add one, write a function from a `Case` to a call without arguments that returns P(0..level), or
weights in proportion to it. Only that call is timed.

    @competitor("my algorithm", needs="my_package")
    def mine(case):
        import my_package
        return lambda: my_package.solve(case.load, case.pmf, case.level)
"""

import shutil
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.util import find_spec

import numpy as np

import fastinv as fi
from benchmarks import plain

PLAIN_LOOP = "plain @njit loop"


@dataclass(frozen=True)
class Case:
    size: fi.sizes.Size
    load: float
    level: int

    @cached_property
    def pmf(self):
        """Sizes up to the level, the rest just above it, and no subnormals to slow a peer."""
        pmf = self.size.pmf(np.arange(self.level + 2))
        pmf[-1] = max(1 - pmf[:-1].sum(), 0) * (pmf[-1] > 0)
        return np.trim_zeros(pmf * (pmf > 1e-300), "b")

    @property
    def model(self):
        costs = {"holding_cost": 1, "lost_sale_cost": 20}
        return fi.LostSales(rate=self.load / 7, size=self.size, lead_time=7, **costs)


@dataclass(frozen=True)
class Competitor:
    name: str
    prepare: Callable
    needs: str | None  # a module, or "R:" and an R package
    is_fft: bool

    @property
    def is_installed(self):
        if self.needs and self.needs.startswith("R:"):
            return has_r_package(self.needs[2:])
        return not self.needs or find_spec(self.needs) is not None


COMPETITORS = {}


def competitor(name, needs=None, is_fft=False):
    def add(prepare):
        COMPETITORS[name] = Competitor(name, prepare, needs, is_fft)
        return prepare

    return add


def ours(method):
    def prepare(case):
        model = case.model
        return lambda: model.distribution(case.level, method=method)

    return prepare


METHODS = ("recursion", "convolution", "closed-form", "auto", "fft")
for method in METHODS:
    competitor(method)(ours(method))


@competitor(PLAIN_LOOP)
def plain_loop(case):
    return lambda: plain.distribution(float(case.load), case.pmf, case.level)


@competitor("NumPy dot loop")
def dot_loop(case):
    def run():
        taps = (case.load * np.arange(len(case.pmf)) * case.pmf)[:0:-1].copy()
        p = np.ones(case.level + 1)
        for n in range(1, case.level + 1):
            count = min(n, len(taps))
            p[n] = taps[-count:] @ p[n - count : n] / n
        return p

    return run


@competitor("gemact recursion", needs="gemact")
def gemact_recursion(case):
    from gemact.calculators import LossModelCalculator
    from gemact.lossmodel import Frequency

    frequency, nodes = Frequency("poisson", {"mu": case.load}), case.level + 1
    severity = {"fj": case.pmf[:nodes]}

    def run():  # it returns only the cdf
        found = LossModelCalculator.panjer_recursion(frequency, severity, nodes, 1)
        return np.diff(found["cdf"], prepend=0)

    return run


@competitor("lossmodels recursion", needs="lossmodels")
def lossmodels_recursion(case):
    from lossmodels.aggregate.panjer import panjer_recursion
    from lossmodels.frequency import Poisson

    return lambda: panjer_recursion(Poisson(case.load), case.pmf, case.level)


@competitor("lossmodels FFT", needs="lossmodels", is_fft=True)
def lossmodels_fft(case):
    from lossmodels.aggregate.fft import fft_aggregate_poisson
    from lossmodels.frequency import Poisson

    return lambda: fft_aggregate_poisson(Poisson(case.load), case.pmf, case.level)


def scipy_fft(padding):
    def prepare(case):
        from scipy import fft

        length = fft.next_fast_len(padding * (case.level + 1), real=True)

        def run():
            spectrum = np.exp(case.load * (fft.rfft(case.pmf, length) - 1))
            return fft.irfft(spectrum, length)[: case.level + 1]

        return run

    return prepare


competitor("SciPy FFT", is_fft=True)(scipy_fft(1))
competitor("SciPy FFT, 4× padding", is_fft=True)(scipy_fft(4))


@cache
def has_r_package(name):
    command = [shutil.which("Rscript"), "-e", f"library({name})"]
    return bool(command[0]) and subprocess.run(command, capture_output=True).returncode == 0


# R stays running and answers in binary, so a timing holds two pipe crossings and no start-up.
_R_SERVER = """
requests <- file("stdin", "rb"); replies <- file("/dev/stdout", "wb", raw = TRUE)
given <- readBin(requests, double(), 3); pmf <- readBin(requests, double(), given[3])
while (length(readBin(requests, raw(), 1))) {
    p <- tryCatch(environment(suppressWarnings(actuar::aggregateDist("recursive",
        model.freq = "poisson", model.sev = pmf, lambda = given[1], tol = 0, maxit = given[2]
    )))$fs, error = function(e) NaN)
    writeBin(c(p, numeric(given[2] + 1))[1:(given[2] + 1)], replies); flush(replies)
}
"""


@competitor("R actuar recursion", needs="R:actuar")
def actuar_recursion(case):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    r = subprocess.Popen(["Rscript", "-e", _R_SERVER], **pipes)  # ends when its input closes
    r.stdin.write(np.r_[case.load, case.level, len(case.pmf), case.pmf].tobytes())

    def run():
        r.stdin.write(b".")
        r.stdin.flush()
        p = np.frombuffer(r.stdout.read(8 * (case.level + 1)))
        if np.isnan(p[0]):
            raise ValueError("actuar refused")
        return p

    return run
