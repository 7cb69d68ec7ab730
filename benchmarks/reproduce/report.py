"""A Markdown report that keeps score of the numbers that it sets beside published ones."""

import sys
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from benchmarks.report import table


class Check(NamedTuple):
    source: str
    subject: str
    allowed: str
    agreeing: int
    count: int
    erratum: str  # why the published numbers cannot come out, if that is known

    @property
    def passes(self):
        return self.agreeing == self.count or bool(self.erratum)

    @property
    def verdict(self):
        if self.agreeing == self.count:
            return "agrees"
        return f"known: {self.erratum}" if self.erratum else "**DIFFERS**"


class Report:
    def __init__(self, directory):
        self.directory, self.blocks, self.checks, self.source = directory, [], [], ""
        directory.mkdir(parents=True, exist_ok=True)

    def paper(self, source):
        print(f"{source} ...", file=sys.stderr)
        self.source = source
        self.blocks.append(f"## {source}")

    def section(self, title, text):
        self.blocks += [f"### {title}", text]

    def table(self, columns):
        self.blocks.append(table(list(columns), zip(*columns.values(), strict=True)))

    def check(self, subject, allowed, agrees, erratum=""):
        agrees = np.ravel(agrees)
        check = Check(self.source, subject, allowed, int(agrees.sum()), len(agrees), erratum)
        self.checks.append(check)

    def compare(self, subject, ours, printed, digits, error=None, erratum=""):
        """Check to the printed `digits`, and return cells that read "ours (printed)".

        Simulated numbers have the standard `error` of their difference.
        """
        ours, printed = np.ravel(ours), np.ravel(printed)
        slack, allowed = 0.5 * 10.0**-digits + 1e-9, "rounding"
        if error is not None:
            slack, allowed = slack + 4 * np.ravel(error), "rounding + 4 standard errors"
        elif ours.dtype.kind == "i":
            allowed = "none"
        agrees = np.abs(ours - printed) <= slack
        self.check(subject, allowed, agrees, erratum)
        return beside(ours, printed, digits, agrees)

    @contextmanager
    def figure(self, name, caption, panels=1):
        figure = Figure((max(4.8 * panels, 6.4), 4.2), layout="constrained")
        yield figure.subplots(1, panels)
        for ax in figure.axes:
            ax.grid(alpha=0.25)
        figure.savefig(self.directory / f"{name}.png", dpi=110)
        self.blocks += [f"![{caption}]({name}.png)", f"*{caption}*"]

    def passes(self):
        return all(check.passes for check in self.checks)

    def summary(self):
        rows = [
            (c.source, c.subject, c.allowed, f"{c.agreeing} of {c.count}", c.verdict)
            for c in self.checks
        ]
        return table(("source", "numbers", "difference allowed", "within it", "verdict"), rows)

    def write(self):
        key = "Tables give the recomputed number, then the published one in brackets, "
        key += "in bold where they differ."
        blocks = ["# The papers, recomputed", self.summary(), key, *self.blocks]
        path = self.directory / "report.md"
        path.write_text("\n\n".join(blocks) + "\n", encoding="utf-8")
        return path


def beside(ours, printed, digits, agrees=True):
    rows = zip(*np.broadcast_arrays(ours, printed, agrees), strict=True)
    cells = ((f"{a:.{digits}f} ({b:.{digits}f})", same) for a, b, same in rows)
    return [text if same else f"**{text}**" for text, same in cells]


def columns_of(rows):
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def plain(values, form="g"):
    return [format(value, form) for value in np.ravel(values)]
