import sys

from fastinv.cli.process import run

if __name__ == "__main__":
    sys.exit(run())
