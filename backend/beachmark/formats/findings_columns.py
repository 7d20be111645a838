"""The columns of a findings file, and the words that survey sheets use in them."""

from dataclasses import replace

from beachmark.formats.findings.phrases import AS_ON_RECORD, NOT_INSPECTED, THROUGH, action_phrase, result_phrase
from beachmark.formats.tables.columns import NO, NOTHING_FOUND, YES, Column, names, spellings

# What these mean depends on the header above them.
SAID_YES, SAID_NO, SAID_PASS = "yes", "no", "pass"


_RESULTS = (
    spellings("no_crack", f"no_crack, {NOTHING_FOUND}, clear, clean, ok, sound, intact, uncracked, not cracked")
    | spellings("no_crack", "crack free, negative, nad, ndd, nsd, nil found, nil defects, satisfactory")
    | spellings("crack", "crack, cracks, cracked, cracking, crack found, cracks found, crack detected, fatigue crack")
    | spellings("crack", "hit, found, detected, indication, crack indication, positive")
    | spellings("failed", "failed, failure, broken, severed, parted")
    | spellings(THROUGH, THROUGH)
    | spellings("false_call", "false_call, false alarm, false positive, false indication")
    | spellings(NOT_INSPECTED, "not inspected, uninspected, not examined, not surveyed, not tested, not checked")
    | spellings(NOT_INSPECTED, "not done, no access, inaccessible, not accessible, skipped, n/a")
    | spellings(SAID_YES, f"yes, {YES}")
    | spellings(SAID_NO, f"no, {NO}")
    | spellings(AS_ON_RECORD, AS_ON_RECORD)
    | spellings(SAID_PASS, "pass, passed, accept, accepted, acceptable")
)
_ACTIONS = (
    spellings("none", f"none, no action, nil, nothing, not repaired, unrepaired, no repair, left in place, {NO}")
    | spellings("none", "left, left as is, monitor, monitored, monitoring, none required, no action required")
    | spellings("repaired", "repaired, repair, welded, rewelded, weld repair, weld repaired, repair welded")
    | spellings("repaired", "ground out, gouged and welded, gouged and rewelded")
    | spellings("replaced", "replaced, replace, replacement, renewed, renewal, cropped and renewed")
    | spellings(SAID_YES, f"yes, {YES}")
)

MEMBER = Column(
    "member",
    "Member",
    "name",
    synonyms=names(
        "member name, member id, member no, member number, member ref, hot spot, hot spot id, hot spot name, "
        "hot spot no, hot spot number, hot spot ref, hs no, hs id"
    ),
    loose_synonyms=names(
        "id, name, item, tag, tag no, component, component id, detail, detail id, joint, joint id, joint no, weld, "
        "weld id, weld no, element, part, location"
    ),
    required=True,
    blank_allowed=True,
    explained=True,
)
GROUP = Column("group", "Group", "name", synonyms=names("group name, member group"))
DATE = Column(
    "date",
    "Date",
    "date",
    synonyms=names(
        "inspection date, insp date, date of inspection, date inspected, inspected on, survey date, date of survey, "
        "date surveyed, examination date, test date, datum, dato"
    ),
    loose_synonyms=names("day, when, inspected, date time, timestamp"),
    labels=names(
        "inspection date, date of inspection, date inspected, inspected on, survey date, date of survey, date "
        "surveyed, "
        "surveyed on, examination date, date of examination, test date, date of test"
    ),
    unless=("age_years",),
)
AGE = Column(
    "age_years",
    "Age",
    "number",
    synonyms=names("age at inspection, inspection age, service age, years in service, time in service"),
    loose_synonyms=names("time, running, operating, operation, service, engine, load, total, accumulated, number of"),
    unit="years",
    unless=("date",),
    loose_if=lambda found: found.unit is not None or found.text.casefold().startswith("time"),
)
METHOD = Column(
    "method",
    "Method",
    "name",
    synonyms=names(
        "inspection method, insp method, survey method, test method, ndt method, nde method, technique, "
        "ndt technique, inspection technique, examination method, exam method, method of inspection, "
        "method of examination, type of exam, type of examination, exam type, examination type, type of ndt"
    ),
    loose_synonyms=names("ndt, nde, ndt type, inspection type, type of inspection"),
    labels=names("method, inspection method, method of inspection, ndt method, test method, technique, type of exam"),
    explained=True,
)
RESULT = Column(
    "result",
    "Result",
    "word",
    synonyms=names(
        "results, inspection result, survey result, ndt result, finding, findings, outcome, crack found, "
        "cracks found, crack detected, cracked, hit/miss"
    ),
    loose_synonyms=names("status, condition, crack, hit, found, detected, indication, defect found, observation"),
    words=_RESULTS,
    phrases=result_phrase,
    choices={
        "no_crack": "no crack",
        "crack": "crack",
        THROUGH: "a crack through the wall",
        "failed": "the member has failed",
        "false_call": "false call",
        NOT_INSPECTED: NOT_INSPECTED,
        AS_ON_RECORD: "nothing new: no crack, unless one is open on record",
    },
)
SIZE = Column(
    "size_mm",
    "Size",
    "number",
    synonyms=names(
        "crack size, measured size, defect size, flaw size, indication size, length, crack length, measured length, "
        "defect length, flaw length, indication length, depth, crack depth, measured depth, defect depth, flaw depth"
    ),
    loose_synonyms=("crack",),
    unit="mm",
    shares=True,
    words=spellings(0.0, NOTHING_FOUND) | spellings(None, "not measured, unmeasured, not sized, unsized, unknown, ?"),
)
ACTION = Column(
    "action",
    "Action",
    "word",
    synonyms=names(
        "actions, action taken, actions taken, corrective action, remedial action, repair action, repair, repaired, "
        "replaced, renewed"
    ),
    loose_synonyms=names("remedy, disposition"),
    words=_ACTIONS,
    phrases=action_phrase,
    choices={"none": "none: the crack stays open", "repaired": "repaired", "replaced": "replaced"},
)
INSPECTOR = Column(
    "inspector",
    "Inspector",
    synonyms=names("inspector name, inspected by"),
    loose_synonyms=names("surveyor, surveyed by, technician, operator, examiner, by"),
    labels=names("inspector, inspected by, surveyor, surveyed by, attending surveyor"),
)
NOTE = Column(
    "note",
    "Note",
    synonyms=(
        "notes",
        *(
            f"{who} {what}"
            for who in ("surveyor", "surveyors", "inspector", "inspectors")
            for what in ("remarks", "comments")
        ),
    ),
    loose_synonyms=names("comment, comments, remark, remarks, description"),
    explained=True,
)

COLUMNS = (MEMBER, GROUP, DATE, AGE, METHOD, RESULT, SIZE, ACTION, INSPECTOR, NOTE)

INSPECTED = Column(
    "inspected",
    "Number inspected",
    "number",
    names("no inspected, n inspected, examined, number examined, tested, number tested, sample size, at risk"),
    names("total, n, members, units, tubes, welds"),
)
CRACKED = Column(
    "cracked",
    "Number cracked",
    "number",
    names("no cracked, n cracked, cracks, cracks found, number of cracks, with cracks, new cracks"),
    ("found",),
)
COUNTED_GROUP = replace(GROUP, loose_synonyms=names("plant, batch, lot, cohort, site, population"))
COUNT_COLUMNS = (
    INSPECTED,
    CRACKED,
    replace(MEMBER, required=False),
    COUNTED_GROUP,
    *(column for column in COLUMNS if column not in (MEMBER, GROUP)),
)
"""Of a sheet whose rows count the cracked members of a group."""
