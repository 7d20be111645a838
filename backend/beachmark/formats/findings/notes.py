"""Notes that contradict the result or the action of their row."""

import re
from typing import NamedTuple

from beachmark.formats.findings.phrases import NOT_INSPECTED, THROUGH, THROUGH_CRACK, clauses_of, size_in

_DAMAGE = re.compile(r"\b(crack|fractur|broken|failed|severed|indication|leak|weep)\w*")
_DENIED = re.compile(
    r"\b(no|not|nil|non|without|free of|free from|zero|false|spurious|for)"
    r"( (signs?|evidence|indications?|of|any|a|visible|visual|apparent|obvious|relevant|recordable|reportable|linear|"
    r"significant|surface|fatigue|weld|corrosion|damage|defects?|deformation|crack\w*|leak\w*|or|nor))* $|"
    r"\b(coating|paint|lamp|light|torch|probe|camera) (is |was )?$"
)
_NO_DAMAGE_AFTER_ALL = re.compile(
    r" (free|detection|test\w*|prone|none|nil|not (found|seen|detected|observed|present|relevant)|"
    r"((in|of|on) (the )?)?(coating|paint))\b"
)
_NONE_OF_THEM = re.compile(r"\b(crack|indication|fracture)\w* ?[:-] ?(none|nil|no)\b(?! \w)", re.IGNORECASE)
_MENDED = re.compile(r"\b(repaired|re ?welded|renewed|replaced|ground out)\b")
_EARLIER = re.compile(r"\b(previous\w*|earlier|former\w*|last|prior|old repair|(19|20)\d\d)\b")
_PUT_OFF = re.compile(
    r"\b(temporar\w+|provisional\w*|left (in place|as is|open)|unrepaired|stop holes?|drilled|"
    r"(repairs?|renewal|replacement) (is |was )?(deferred|postponed|pending|planned|scheduled|outstanding|required|"
    r"recommended|not)|(awaiting|needs|requires|no) (repair|renewal)|"
    r"(not|not yet|not been|be) (\w+ and )?(repaired|re ?welded|renewed|replaced|ground out))\b|"
    r"^(deferred|postponed|pending|planned|outstanding)$"
)
_OF_NO_CRACK = re.compile(
    r"\b(no (repair|renewal)|repairs? not|coating|paint\w*|anodes?|left as is)\b|^(pending|planned|outstanding)$"
)
_MEANS_OF_ACCESS = re.compile(r"\btemporary (staging|scaffold\w*|light\w*|access|platform)")
_NOT_REACHED = re.compile(
    r"\b(not (be |been |yet )?(inspected|examined|surveyed|accessible|accessed|reached)|inaccessible|no access|"
    r"(could not|cannot|unable to) (reach|access|inspect))\b"
)
_NO_CRACK = re.compile(
    r"(no cracks?( (was |were )?(found|seen|detected|present))?|not a crack|(a )?false (call|alarm))"
)
_THROUGH_CRACK = re.compile(THROUGH_CRACK)
_LONGEST_CLAUSE = 200


class Contradiction(NamedTuple):
    key: str
    """`result` or `action`."""
    value: str
    """What the note makes of it."""


def tells_of_damage(note: str) -> bool:
    """Of damage that is there now: not of its absence, nor of an earlier repair."""
    for clause in clauses_of(_NONE_OF_THEM.sub("", note)):
        if _EARLIER.search(clause) and re.search(r"repair|weld|renew|replac", clause) and not _PUT_OFF.search(clause):
            continue
        for word in _DAMAGE.finditer(clause):
            before = clause[max(0, word.start() - 80) : word.start()]
            if not (_DENIED.search(before) or _NO_DAMAGE_AFTER_ALL.match(clause, word.end())):
                return True
    return False


def contradiction(note: str, result: str, action: str) -> Contradiction | None:
    clauses = [_MEANS_OF_ACCESS.sub("", clause) for clause in clauses_of(note)]
    if result in ("no_crack", "false_call", "crack") and any(
        _THROUGH_CRACK.fullmatch(clause) for clause in clauses_of(size_in(note)[0]) if len(clause) < _LONGEST_CLAUSE
    ):
        return Contradiction("result", THROUGH)
    if result in ("no_crack", "false_call"):
        # A false call is an indication, and its note will say so.
        if tells_of_damage(note if result == "no_crack" else re.sub(r"(?i)indication", "", note)):
            return Contradiction("result", "crack")
        if any(_PUT_OFF.search(clause) and not _OF_NO_CRACK.search(clause) for clause in clauses):
            return Contradiction("result", "crack")
        return Contradiction("result", NOT_INSPECTED) if any(map(_NOT_REACHED.search, clauses)) else None
    if any(map(_NO_CRACK.fullmatch, clauses)) and not tells_of_damage(note) and action == "none":
        return Contradiction("result", "false_call")
    put_off = any(map(_PUT_OFF.search, clauses))
    if action != "none":
        return Contradiction("action", "none") if put_off else None
    mended = next(filter(None, (_MENDED.search(clause) for clause in clauses if not _EARLIER.search(clause))), None)
    if mended and not put_off:
        return Contradiction("action", "replaced" if mended[1] in ("renewed", "replaced") else "repaired")
    return None
