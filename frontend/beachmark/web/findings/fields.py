"""A finding from the fields of the `finding_fields` macro."""

from collections.abc import Mapping
from typing import Any

from beachmark.engine.inputs.findings import Finding

TITLES = {"size_mm": "size", "age_years": "age"}
"""What the forms call a finding's keys."""


def read_finding(posted: Mapping[str, str], prefix: str = "", /, **common: Any) -> Finding:
    """Raises `InputError`. What is left empty is left out."""
    typed = {key: posted.get(prefix + key, "").strip().replace("\r\n", "\n") for key in Finding.model_fields}
    # Many phones offer only a comma for decimals. "1,250" could mean either, so it stays and is refused.
    whole, comma, decimals = typed["size_mm"].partition(",")
    if comma and len(decimals) in (1, 2):
        typed["size_mm"] = f"{whole}.{decimals}"
    return Finding.parse({key: value for key, value in (typed | common).items() if value != ""})
