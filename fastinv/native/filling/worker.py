"""A process that makes each group of sample calls named on stdin, and says how much it compiled."""

import sys
from contextlib import redirect_stdout

from numba.core import event

from fastinv.native.filling.sample_calls import SAMPLE_CALLS


def _main() -> None:
    for line in sys.stdin:
        # Numba's settings for debugging print, and stdout is for the answers.
        with redirect_stdout(sys.stderr), event.install_recorder("numba:compile") as compiler:
            SAMPLE_CALLS[line.strip()]()
        print(len(compiler.buffer), flush=True)


if __name__ == "__main__":
    _main()
