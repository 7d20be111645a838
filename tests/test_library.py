"""The documented example runs, and prints what its comments say."""

import re
from pathlib import Path

from beachmark import library

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")


def test_the_example_prints_what_it_says(capsys, monkeypatch):
    code = re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1]
    monkeypatch.chdir(ROOT)
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"  # (.*)", code)


def test_every_public_name_is_documented():
    assert [name for name in library.__all__ if f"`{name}" not in PAGE] == []
