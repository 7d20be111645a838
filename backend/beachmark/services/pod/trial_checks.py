"""What a trial holds, and whether it can stand beside the others of a study."""

import hashlib
import json
from collections.abc import Sequence

from beachmark.engine.errors import InputError
from beachmark.engine.pod.doubts import about_trials
from beachmark.engine.pod.field_records import FieldRequest
from beachmark.engine.pod.trials import MOST_READINGS, MOST_TRIALS, Trial
from beachmark.formats.tables.options import ALL_SHEETS
from beachmark.services.pod.studies import Content, Outline
from beachmark.store.tables.pod import TrialRow

_HOLDS = {"hits": "hits and misses", "signals": "signals", "field": "field records"}


def _sizes(content: Content) -> list[float]:
    if isinstance(content, Trial):
        return list(content.sizes)
    return [spot.size_mm for spot in content.indications if spot.size_mm]


def outline_of(content: Content) -> Outline:
    sizes = _sizes(content)
    span = {"smallest": min(sizes, default=0), "largest": max(sizes, default=0)}
    if isinstance(content, FieldRequest):
        counts = {"readings": len(content.indications), "hits": len(sizes), "inspections": content.options.inspectors}
        return Outline(kind="field", noise_readings=0, size_name="size", unit="mm", fictive=False, **counts, **span)
    return Outline.of(
        content,
        kind="hits" if content.hits else "signals",
        readings=len(content.signals) or sum(content.hits) + sum(content.misses),
        hits=sum(content.hits) if content.hits else None,
        inspections=len(set(content.inspections)) or round(len(sizes) / (len(set(content.flaws) or sizes) or 1)),
        level_count=len(set(content.levels)),
        censored_readings=sum(map(bool, content.censored)),
        noise_readings=len(content.noise),
        **span,
    )


def digest_of(content: Content) -> str:
    """The same whatever the order of the rows and the name of the file."""
    if isinstance(content, FieldRequest):
        rows: list[object] = [*sorted(spot.model_dump_json() for spot in content.indications)]
    else:
        columns = filter(None, (content.sizes, content.hits, content.misses, content.signals))
        rows = [*sorted(zip(*columns, strict=True))] or [*sorted(content.noise)]
    return hashlib.sha256(json.dumps(rows).encode()).hexdigest()


def check_joins(new: TrialRow, others: Sequence[TrialRow]) -> None:
    """Raises `InputError` if they cannot be fitted together."""
    for other in others:
        if cause := _clash(new, other):
            raise InputError(cause)
    if len(others) >= MOST_TRIALS:
        raise InputError(f"a study can have at most {MOST_TRIALS} trials")
    if new.outline["kind"] != "hits" and sum(row.outline["readings"] for row in (new, *others)) > MOST_READINGS:
        raise InputError(f"a study can have at most {MOST_READINGS:,} readings")


def _clash(new: TrialRow, other: TrialRow) -> str | None:
    mine, theirs = Outline(**new.outline), Outline(**other.outline)
    sheets = {row.options.get("sheet") for row in (new, other)}
    other_sheet = len(sheets - {None, ALL_SHEETS}) == 2
    if mine.kind != theirs.kind:
        return f"this file holds {_HOLDS[mine.kind]}, but the study has {_HOLDS[theirs.kind]}. Start a new study"
    if new.digest == other.digest or (new.file_digest == other.file_digest and not other_sheet):
        return (
            f"the study has these readings already, from '{other.file_name}', and they would count twice. To read them "
            "another way, correct that trial. If they are on different sheets, name the sheet of both"
        )
    if mine.kind == "field" and mine.inspections != theirs.inspections:
        return f"the study's records are of {theirs.inspections} inspectors, not {mine.inspections}. Start a new study"
    if not (mine.readings and theirs.readings):  # Noise has no sizes.
        return None
    if mine.unit is None and theirs.unit:
        return f"the sizes state no unit, but those of '{other.file_name}' do. Choose the size unit"
    if mine.unit and theirs.unit is None:
        return f"the sizes of '{other.file_name}' have no unit. Correct that trial first, and choose its size unit"
    return None


def cautions(content: Content, others: list[Content]) -> list[str]:
    """What a fit would warn of, or could not notice, while the file can still be read another way."""
    sizes = set(_sizes(content))
    doubts = about_trials([each for each in (*others, content) if isinstance(each, Trial) and each.sizes])
    return [doubt.message for doubt in doubts if doubt.code != "fictive"] + [
        f"Nearly all the sizes of '{other.name}' are in this file too. The flaws of each file count as different ones, "
        "so if these are the same flaws, put all their readings in one file and store it as a correction."
        for other in others
        if len(theirs := set(_sizes(other))) >= 10 and len(sizes & theirs) >= 0.9 * len(theirs)
    ]
