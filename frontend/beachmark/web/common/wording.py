"""Numbers, dates and keys as people read them. Every public function here is also a template filter."""

import datetime as dt
import math
import re
from collections.abc import Iterable, Sequence

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MISSING = "—"


def _power_of_ten(scientific: str) -> str:
    """With an e, because a small raised 6, 8 and 9 are too much alike."""
    mantissa, exponent = scientific.split("e")
    return f"{mantissa}e{int(exponent)}".replace("-", "−")


def number(value: float | None, digits: int = 3) -> str:
    """A result to `digits` significant figures. Only zero prints as 0."""
    if value is None:
        return _MISSING
    if value == 0:
        return "0"
    scientific = f"{value:.{digits - 1}e}"
    exponent = int(scientific.split("e")[1])
    if not -3 <= exponent < 6:
        return _power_of_ten(scientific)
    return f"{float(scientific):,.{max(digits - 1 - exponent, 0)}f}".replace("-", "−")


def exact(value: float | None) -> str:
    """A count, or an input with the digits that it was given."""
    if value is None:
        return _MISSING
    if isinstance(value, int) or value == 0 or 1e-3 <= abs(value) < 1e6:
        return f"{value:,.12g}".replace("-", "−")
    mantissa, exponent = f"{value:.11e}".split("e")
    return _power_of_ten(f"{mantissa.rstrip('0').rstrip('.')}e{exponent}")


def reliability(failure_probability: float) -> str:
    """1 − `failure_probability`, with as many nines as it takes to show two figures of the difference."""
    if failure_probability <= 0:
        return "1"
    if failure_probability < 1e-7:
        return f"1\u00a0−\u00a0{number(failure_probability, 2)}"
    if failure_probability > 0.1:
        return number(1 - failure_probability)
    return f"{1 - failure_probability:.{1 - math.floor(math.log10(failure_probability) + 1e-9)}f}"


def probability(value: float | None) -> str:
    """A probability that is never rounded to 0 or to 1."""
    return reliability(1 - value) if value is not None and value > 0.9 else number(value)


def price(value: float | None, digits: int = 15) -> str:
    """A cost, written out: to the unit once it is large, and an estimate to `digits` significant figures."""
    if value is None:
        return _MISSING
    value = float(f"{value:.{digits}g}")
    return f"{value:,.0f}" if value >= 100 or value.is_integer() else number(value, min(digits, 3))


def percent(share: float) -> str:
    return f"{number(100 * share, 2)}\u00a0%"


def years(value: float | None) -> str:
    return _MISSING if value is None else f"{number(value)}\u00a0years"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def day(date: dt.date | None) -> str:
    """A date that reads the same on both sides of the Atlantic."""
    return _MISSING if date is None else f"{date.day}\u00a0{_MONTHS[date.month - 1]}\u00a0{date.year}"


def with_days(message: str) -> str:
    """The engine's sentences write dates as 2027-03-02."""
    return re.sub(r"(?<= )\d{4}-\d\d-\d\d\b", lambda found: _as_day(found[0]), message)


def _as_day(text: str) -> str:
    try:
        return day(dt.date.fromisoformat(text))
    except ValueError:
        return text


def moment(time: dt.datetime | None) -> str:
    return _MISSING if time is None else f"{day(time.astimezone(dt.UTC))}, {time.astimezone(dt.UTC):%H:%M}\u00a0UTC"


def span(days: int) -> str:
    """A length of time, rounded down in the unit that suits it."""
    days = abs(days)
    if days < 91:
        return counted(days, "day")
    return counted(int(days / 30.4375), "month") if days < 731 else f"{math.floor(days / 36.525) / 10:.1f} years"


def relative_to(date: dt.date, today: dt.date) -> str:
    days = (date - today).days
    return "today" if days == 0 else f"in {span(days)}" if days > 0 else f"{span(days)} ago"


def css_text(text: str) -> str:
    """For a string in a style sheet, where neither a quote nor a tag may end it."""
    return "".join(each if each.isalnum() else f"\\{ord(each):06x} " for each in text)


def words(key: str) -> str:
    """A key such as `no_crack`, as the start of a sentence."""
    text = key.replace("_", " ")
    return text[:1].upper() + text[1:]


def with_unit(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title


def sentence(message: str) -> str:
    return capital(message) + ("" if message.endswith((".", "?", "!")) else ".")


def placed(subject: str, message: str) -> str:
    """A problem's message after the title of what it is about."""
    if message.startswith(("must ", "is ", "can ")):
        return f"{subject or 'This'} {message}"
    return f"{subject}: {message}" if subject else message


def capital(text: str) -> str:
    """With a capital, unless it starts with a key, a symbol or a file's name."""
    first = text.split(" ", 1)[0].rstrip(",:")
    return text[:1].upper() + text[1:] if first.isascii() and first.isalpha() else text


def interval(low: float, high: float) -> str:
    """Two ends, with enough figures to tell them apart."""
    width = abs(high - low) / max(abs(low), abs(high), 1e-300)
    digits = min(max(3, 1 - math.floor(math.log10(width))), 8) if width else 3
    return f"{number(low, digits)} to {number(high, digits)}"


def with_error(value: float, error: float) -> str:
    """A value to the figure that its error reaches, and that error."""
    reach = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2 if value and error > 0 else 4
    text = number(value, min(max(reach, 2), 5))
    if value < 1 and text.rstrip("0") == "1.":
        text = probability(value)
    return f"{text} ± {number(error, 2)}" if error else text


def times(ratio: float) -> str:
    """A risk over its target. Just past the target it does not read as 1, nor just within it."""
    if ratio < 0.01:
        return "under 0.01\u00a0×"
    digits = 4 if abs(ratio - 1) < 0.005 else 3 if abs(ratio - 1) < 0.05 else 2
    return f"{number(ratio, digits)}\u00a0×"


def error_percent(share: float) -> str:
    return "under 0.01\u00a0%" if share < 1e-4 else percent(share)


def signed(value: float) -> str:
    return f"{value:+.2f}".replace("-", "−")


def name_ranges(names: Sequence[str], most: int) -> str:
    """Names, with each run such as A-1, A-2, A-3 shortened to its ends. After `most` entries the rest are counted."""
    runs: list[list[str]] = []
    following = None
    for name in names:
        if name == following:
            runs[-1].append(name)
        else:
            runs.append([name])
        numbered = re.fullmatch(r"(.*?)([0-9]+)", name)
        following = numbered and f"{numbered[1]}{int(numbered[2]) + 1:0{len(numbered[2])}d}"
    shown = ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(run) for run in runs[:most])
    return shown + (f" and {sum(map(len, runs[most:])):,} more" if runs[most:] else "")


def first_names(names: Sequence[str], most: int, joint: str = "and") -> str:
    """The first few in their own order, as in a sentence, and how many more there are."""
    *start, last = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most else names
    return f"{', '.join(start)} {joint} {last}" if start else last


def paired(names: Iterable[str]) -> list[tuple[str, str]]:
    """The options of a select whose values are their own labels."""
    return [(name, name) for name in names]
