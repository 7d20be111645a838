"""A group's stress histogram in its form: a table to type or paste, or one from a file."""

from dataclasses import dataclass
from typing import Any, ClassVar

from beachmark.engine.errors import InputError, Problem
from beachmark.formats.histogram_file import pasted_histogram, read_histogram
from beachmark.web.common.forms.controls import Control, Posted, Single, Unread
from beachmark.web.common.forms.uploads import Upload

KEY = "stress_histogram"
_OTHER_STRESSES = ("stress_range_mpa", "stress_weibull_scale_mpa", "stress_weibull_shape")


@dataclass(kw_only=True)
class Histogram(Control):
    hint: ClassVar[str] = (
        "A stress range in MPa and its count on each line. Two columns pasted from a spreadsheet work too, and a bin "
        "such as 10-20 counts at its upper end."
    )

    def show(self, value: Any) -> str:
        if not isinstance(value, dict):
            return value or ""
        shown = Single(type="number").show
        bins = zip(value["ranges_mpa"], value["counts"], strict=True)
        return "\n".join(f"{shown(stress)}\t{shown(count)}" for stress, count in bins)

    def read(self, posted: Posted, path: str) -> Any:
        text = posted.get(path, "").strip()
        try:
            return pasted_histogram(text) if text else None
        except InputError:
            return Unread(text)


HISTOGRAM = Histogram(
    title="Stress histogram",
    help="In place of a stress range or a spectrum. Only the counts' proportions matter, so give “Stress cycles” too.",
)


def check_histogram(values: dict[str, Any]) -> None:
    """Raises `InputError` with the table reader's reasons, if it could not read what was typed."""
    if isinstance(text := values.get(KEY), Unread):
        try:
            pasted_histogram(text)
        except InputError as error:
            raise InputError(Problem(each.message, key=KEY) for each in error.problems) from None


def with_histogram(values: dict[str, Any], file: Upload) -> tuple[dict[str, Any], list[str]]:
    """A group's values with the file's histogram as their stress, and what to tell the user. Raises `InputError`."""
    bins, notes = read_histogram(file.data, source=file.name)
    said = (
        f"The {len(bins['counts']):,} bins of {file.name} are in the form, in place of its stress. Their counts add up "
        f"to {round(sum(bins['counts']), 3):,.15g}: check “Stress cycles”, which is for one year, and then save."
    )
    return {key: value for key, value in values.items() if key not in _OTHER_STRESSES} | {KEY: bins}, [said, *notes]
