"""The files in a folder, without those that systems and file managers leave there."""

import os
from pathlib import Path

_LEFT_BY_WINDOWS = ("thumbs.db", "desktop.ini")
_LEFT_BY_MACOS = ("icon\r",)


def visible_files(folder: Path) -> list[Path]:
    """Return them in order of name. Drafts, `.DS_Store`, `._…` and `.nfs…` are all hidden."""
    return [folder / name for name in sorted(os.listdir(folder)) if not _is_hidden(name)]


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name.lower() in (*_LEFT_BY_WINDOWS, *_LEFT_BY_MACOS)
