"""The command line: flags in, messages out, and nothing that a library user would want."""

from fastinv.cli.verbs import main

__all__ = ["main"]
