"""Results and actions as surveyors phrase them.

A phrase has a meaning only if each of its clauses is understood, word for word, and they agree. One word that is not
listed here, as in "crack in coating", leaves it to the user.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from beachmark.formats.tables.cells import plain
from beachmark.formats.tables.units import convert, unit_named
from beachmark.formats.tables.words import Doubt

NOT_INSPECTED = "not inspected"
AS_ON_RECORD = "as_on_record"
"""Nothing new: no crack, unless one is open on record."""
THROUGH = "through_wall"
"""A crack through the wall: a failure, unless the member's group has a critical length."""

_LONGEST = 200  # Characters. Longer text is a report, and would make the patterns slow.


@dataclass(frozen=True)
class Phrase:
    """The meaning of a cell, with what else it tells."""

    meaning: str
    text: str = ""
    """The cell, if it is worth keeping in the finding's note."""
    size_mm: float | None = None
    dimension: str = ""
    action: str | None = None
    counts: tuple[int, int] | None = None
    """How many members have the result, and how many were inspected."""

    def __str__(self) -> str:
        return self.meaning


def _any(words: str) -> str:
    return f"(?:{words.replace(', ', '|')})"


_PART = _any(
    "welds?, weldment, toes?, root, haz, cap, seam, butt, fillet, brackets?, bkt, heel, web, frames?, fr, flange, "
    "stiffeners?, longitudinals?, longl?, plate, plating, knuckle, hopper, scallop, lug, collar, cut ?out, slot, hole, "
    "rat ?hole, cope, edge, end, corner, tip, face, connection, joint, junction, intersection, attachment, gusset, "
    "girder, stringer, bulkhead, t?bhd, deck, shell, bottom, floor, hatch, coaming, beam, rib, diaphragm, cover, "
    "brace, "
    "chord, crown, saddle, node, leg, tubes?, base metal, parent metal, member, termination, side, aft, fwd, forward, "
    "port, stbd, starboard, upper, lower, top, inner, outer, inboard, outboard, transverse, vertical, horizontal"
)
_WHERE = _any("at, in, on, along, near, around, from, in way of, iwo, of, to, between")
_PARTS = rf"{_PART}(?: (?:{_PART}|{_WHERE}|the|no|[a-z]{{0,3}}\d+[ps]?))*".replace("|no|", r"|no \d+|")
_PLACE = rf"{_WHERE}(?: the)? (?:{_PARTS}|[a-z]{{1,3}}\d+)"
_SEEN = (
    "(?: (?:was|were|is|are))?(?: "
    + _any("found, noted, observed, detected, seen, present, visible, evident, reported, recorded, identified")
    + ")?"
)
_KIND_OF_CRACK = _any(
    r"an?, one, two, three, \d, several, multiple, small, minor, fine, hairline, short, long, large, new, old, "
    r"existing, "
    "known, fatigue, surface, linear, planar, crack ?like, relevant, visible, rejectable, recordable, reportable, "
    "confirmed, possible, possibly, probable, suspect, suspected, unconfirmed, crack"
)
_QUALIFIER = _any(
    "visible, visual, apparent, obvious, relevant, recordable, reportable, detectable, linear, surface, fatigue, "
    "structural, weld, crack ?like, signs? of, evidence of, indications? of"
)
_DEFECT = _any(
    "cracks?, cracking, defects?, indications?, findings?, damage, anomal(?:y|ies), flaws?, deficienc(?:y|ies), "
    "discontinuit(?:y|ies), fractures?, abnormalit(?:y|ies), recurrence"
)
_DECAY = _any(
    "(?:coating|paint) (?:breakdown|damage|damaged|failure|loss), corrosion, corroded, rust, rusting, pitting, "
    "wastage, deformation, buckling"
)
_LOOKED = _any("inspected, examined, surveyed, tested, checked, accessible, accessed, reached, reachable")
_WALL = _any("thickness, wall, plate, plating, wall thickness, plate thickness")
_RIGHT_THROUGH = rf"(?:(?:right|fully|completely) )?(?:through|thru)(?: (?:the )?(?:full |whole )?{_WALL})?"
THROUGH_CRACK = (
    rf"(?:{_KIND_OF_CRACK} )*(?:(?:(?:through|thru)(?: {_WALL})?|full thickness|leaking|weeping) "
    rf"(?:{_KIND_OF_CRACK} )*(?:cracks?|cracking)|(?:{_PART} )*(?:cracked|cracks?(?: is| goes)?) {_RIGHT_THROUGH})"
    rf"{_SEEN}(?: {_PLACE})?|(?:through|thru) {_WALL}"
)
_RESULT_CLAUSES = {
    THROUGH: THROUGH_CRACK,
    "no_crack": rf"(?:no|nil|without|free of|free from) (?:{_DECAY} (?:or|nor) )?(?:{_QUALIFIER} )*{_DEFECT}"
    rf"(?: (?:or|nor) (?:{_QUALIFIER} )*(?:{_DEFECT}|{_DECAY}))*{_SEEN}(?: {_PLACE})?|"
    rf"no significant (?:defects?|indications?|findings?){_SEEN}|{_DEFECT} not (?:found|detected|observed|present)|"
    rf"nothing (?:to report|(?:abnormal|unusual){_SEEN}|found|noted|observed|detected)|(?:crack|defect) free|n[ars]d|"
    rf"nri|"
    r"(?:(?:previous |old )?repair |weld |all )?(?:found |appears? )?(?:in )?"
    r"(?:ok|okay|sat|satisfactory|good|sound|intact|clear|in order)(?: condition| order)?",
    "crack": rf"(?:{_KIND_OF_CRACK} )*(?:{_PART} )*(?:cracks?|cracking|(?:found )?cracked|indications?){_SEEN}"
    rf"(?: {_PLACE})?(?: (?:suspected|confirmed|unchanged|to be confirmed|not yet confirmed|not confirmed|tbc))?",
    "failed": r"(?:member )?(?:completely |fully )?(?:severed|parted|broken(?: off| in two)?)",
    "false_call": r"(?:false|spurious|non relevant|nonrelevant) (?:call|alarm|positive|indications?)",
    NOT_INSPECTED: rf"(?:not (?:yet )?{_LOOKED}|(?:could not|cannot|can not) (?:be {_LOOKED}|reach|access|inspect)|"
    r"(?:unable|not able|not possible) to (?:reach|access|inspect|examine)|inaccessible|no (?:safe )?access|"
    r"out of reach|obstructed|no staging|no scaffolding)(?: (?:due to|because of|owing to)(?: (?!crack)\w+){1,4})?",
    "still open": r"to be (?:confirmed|verified|investigated)(?: by \w+)?|tbc|not (?:yet )?confirmed|unconfirmed|"
    r"suspected|awaiting (?:confirmation|mpi|ndt)|confirmation pending|confirmed(?: by \w+)?|growing|grown",
    "nothing new": rf"no (?:new|further|additional|other|more) (?:{_QUALIFIER} )*{_DEFECT}{_SEEN}|unchanged|"
    rf"no (?:further )?(?:crack )?(?:changes?|growth|propagation){_SEEN}|nothing new|"
    r"(?:same )?as (?:before|previous|previously reported|last (?:time|survey|inspection))",
    "no decay": rf"no {_DECAY}{_SEEN}",
    "aside": rf"(?:(?:light|slight|minor|some|local|surface|general|heavy) )*{_DECAY}(?: only)?{_SEEN}(?: {_PLACE})?|"
    rf"{_PLACE}|{_PARTS}|inspected|examined|checked|coating (?:intact|good|fair|poor|ok)",
}

_WORK = _any("repairs?, renewal, replacement, welding, grinding, action")
_DONE = _any("repaired, (?:re ?)?welded, renewed, replaced, ground(?: out)?, gouged(?: out)?, cropped, dealt with")
_WHEN = (
    r"(?: (?:at|in|by|until|till|to|before|during|for|within|after|on|the|next|dry|dock|drydock|docking|drydocking|dd|"
    r"special|annual|intermediate|renewal|survey|inspection|yard|shipyard|port|opportunity|"
    r"shutdown|years?|months?|\d+))*"
)
_ACTION_CLAUSES = {
    "temporary": rf"(?:temporary|temporarily|temp|provisional|provisionally|interim)(?: weld)?(?: (?:{_WORK}|{_DONE}))?"
    rf"(?: (?:only|made|done|carried out|by welding))?|{_DONE} temporarily",
    "put off": rf"(?:(?:permanent )?{_WORK} (?:is )?)?(?:deferred|postponed|pending|planned|scheduled|outstanding|"
    rf"required|recommended|proposed|needed)(?: {_WORK})?{_WHEN}|(?:awaiting|for|needs|requires|"
    rf"recommend) {_WORK}{_WHEN}|"
    rf"(?:to|will|shall|must|should) be {_DONE}(?: (?:and|or) {_DONE})*{_WHEN}|to (?:repair|renew|replace){_WHEN}|"
    rf"{_WORK} (?:at|by|before|during) (?:the )?next{_WHEN}|not (?:yet )?{_DONE}(?: yet)?|no {_WORK}(?: yet| taken)?|"
    r"(?:crack )?left(?: in place| as is| as found| open| unrepaired)?|condition of class(?: imposed| issued)?|coc",
    "watched": rf"(?:to be |keep |under )?(?:monitor|monitored|monitoring|observation|re ?inspect(?:ed)?|"
    rf"re ?examined?|re ?check(?:ed)?){_WHEN}|no further action(?: required)?|reported|marked",
    "drilled": r"(?:crack )?(?:tips? |ends? )?(?:stop )?drill(?:ed|ing)|drill stop(?:ped)?|"
    r"(?:crack )?(?:stop|stopper|arrest|arrester|arresting) holes?(?: drilled)?",
    "repaired": r"(?:crack )?(?:permanently )?(?:(?:weld )?repaired(?: by (?:re ?)?(?:welding|grinding))?|"
    r"(?:repair |re ?)?welded(?: up)?|(?:ground|blended|dressed) (?:out|away|smooth|flush)|removed by grinding)|"
    r"(?:permanent |weld )?repairs? (?:carried out|completed|done|made)|permanent repair",
    "replaced": rf"(?:{_PART} |part |section )*(?:renewed|replaced)|(?:new {_PART}|(?:new )?insert(?: plate)?) "
    r"(?:fitted|installed|welded in)|inserted",
    "beside the work": r"(?:crack )?(?:gouged|veed|vee d|excavated|cropped|cut|ground)(?: out)?|cleaned|"
    r"(?:re ?)?painted|"
    r"(?:re ?)?coated|(?:re ?)?tested(?: ok)?|(?:mpi|mt|ndt|ut|dpi) (?:tested|ok|clear|satisfactory)",
}
_MENDED = ("repaired", "replaced")

_COUNTED = r"(?: [a-z]+s)?(?: (?:were|was|found|have|had|with))*"
_COUNTS = (
    re.compile(rf"(?P<some>\d+|none) ?(?:of|out of|/) ?(?P<all>\d+){_COUNTED} (?P<what>cracked|cracks|failed)"),
    re.compile(rf"(?P<some>\d+|none){_COUNTED} (?P<what>cracked|failed) (?:of|out of) (?P<all>\d+)(?: inspected)?"),
)
_SIZE = re.compile(
    r"(?<![\w.,/])(?<!at )(?<!in )(?<!to )(?<!x )(?<!from )(?:(?P<named>length|depth|l|d) ?[=:]? ?)?(?:of )?"
    r"(?P<number>\d{1,5}(?:[.,]\d{1,2})?) ?(?P<unit>mm|cm|inch(?:es)?)"
    r"(?: (?:in )?(?P<after>long|length|deep|depth))?"
    r"(?=$|[,;.)]| (?:crack|through|thru|linear|indication|at |on |along |in ))"
)


def _compiled(patterns: Mapping[str, str]) -> dict[str, re.Pattern[str]]:
    return {kind: re.compile(pattern) for kind, pattern in patterns.items()}


_OF_ACTIONS = _compiled(_ACTION_CLAUSES)
_OF_RESULTS = _compiled(_RESULT_CLAUSES) | _OF_ACTIONS


def clauses_of(text: str) -> list[str]:
    """In small letters, with one space between words."""
    parts = re.split(r"[,;:()\n]| -+ |(?<!\bfr)(?<!\bno)(?<!\btemp)\.(?: |$)", plain(text).replace("&", " and "))
    return [clause for part in parts if (clause := " ".join(re.sub(r"[-_.']", " ", part).split()))]


def _kinds(clauses: Iterable[str], patterns: Mapping[str, re.Pattern[str]]) -> set[str | None]:
    """None stands for the clauses that are not understood."""
    kinds: set[str | None] = set()
    for clause in clauses:
        kind = next((kind for kind, pattern in patterns.items() if pattern.fullmatch(clause)), None)
        parts = re.split(r" (?:and|but|then) | ?[/+] ?", clause)
        kinds |= _kinds(parts, patterns) if kind is None and len(parts) > 1 else {kind}
    return kinds


def _action(kinds: set[str | None]) -> str | None:
    mended = next((kind for kind in reversed(_MENDED) if kind in kinds), None)
    if None in kinds or (mended and "put off" in kinds and "temporary" not in kinds):
        return None
    if mended and "temporary" not in kinds:
        return mended
    if "beside the work" in kinds and kinds.isdisjoint({"temporary", "put off"}):
        return None  # "Ground, to be monitored" does not say whether the crack is gone.
    return "none" if kinds else None


def action_phrase(text: str) -> Phrase | None:
    """A repair that is put off or temporary is no action: the crack stays open."""
    action = _action(_kinds(clauses_of(text), _OF_ACTIONS)) if len(text) <= _LONGEST else None
    return (action and Phrase(action, text if action == "none" else "")) or None


def size_in(text: str) -> tuple[str, float | None, str]:
    """The text in small letters without the one size that it gives, that size in mm, and its dimension if it says."""
    text = plain(text)
    found = list(_SIZE.finditer(text))
    if len(found) != 1:
        return text, None, ""
    size = found[0]
    size_mm = convert(float(size["number"].replace(",", ".")), unit_named(size["unit"]) or "mm", "mm")
    dimension = {"l": "length", "d": "depth"}.get((size["named"] or size["after"] or " ")[0], "")
    return f"{text[: size.start()]} {text[size.end() :]}", size_mm, dimension


def result_phrase(text: str) -> Phrase | Doubt | None:
    """An indication that is not yet confirmed is a crack, until a later finding says otherwise."""
    if len(text) > _LONGEST:
        return None
    if counts := next(filter(None, (pattern.fullmatch(" ".join(plain(text).split())) for pattern in _COUNTS)), None):
        some = 0 if counts["some"] == "none" else int(counts["some"])
        return Phrase("failed" if counts["what"] == "failed" else "crack", counts=(some, int(counts["all"])))
    rest, size_mm, dimension = size_in(text)
    rest = re.sub(rf"^({_DEFECT}) ?[:-] ?(?:none|nil|no)\b", r"no \1", rest)
    kinds = _kinds(clauses_of(rest), _OF_RESULTS) - {"aside"}
    of_actions = {kind for kind in kinds if kind in _OF_ACTIONS or kind is None}
    action = _action(of_actions)
    if of_actions and (action is None or not kinds & {"crack", "failed", THROUGH}):
        return None
    return _agreed(kinds - of_actions, Phrase("crack", text, size_mm, dimension, action))


def _agreed(kinds: set[str | None], crack: Phrase) -> Phrase | Doubt | None:
    """The one result that clauses of these kinds give. `crack` is the answer if that is a crack."""
    if kinds - {"still open", "nothing new"} == {"crack"}:  # Not beside "no corrosion", whose "no" may reach on.
        return crack
    if kinds - {"still open", "nothing new", "crack"} == {THROUGH}:
        return replace(crack, meaning=THROUGH)
    if kinds == {"failed"}:
        return Phrase("failed", crack.text, action=crack.action)
    kinds = kinds - {"no decay"}
    if crack.size_mm or crack.action:
        return None
    if "nothing new" in kinds and kinds <= {"nothing new", "no_crack"}:
        return Doubt("does not say whether there is an old crack", (AS_ON_RECORD, "crack", NOT_INSPECTED))
    return next((Phrase(only) for only in ("no_crack", "false_call", NOT_INSPECTED) if kinds == {only}), None)
