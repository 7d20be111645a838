"""Folders that ship with the program."""

from pathlib import Path


def bundled_folder(name: str) -> Path:
    """`migrations` or `examples`: inside the installed package, or else at the top of the checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / f"_{name}"
    return installed if installed.is_dir() else package.parents[1] / name
