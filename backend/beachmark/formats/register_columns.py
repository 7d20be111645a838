"""The columns of a hot-spot register, and the words that fatigue reports use in them."""

import re
from dataclasses import replace

from beachmark.engine.inputs.sn_library import LIBRARIES, standard_named
from beachmark.formats.findings_columns import MEMBER, METHOD
from beachmark.formats.tables.cells import shown
from beachmark.formats.tables.columns import Column, FileColumn, names, spellings

UNLIMITED = "unlimited"
SIMILAR_CLASSES = (
    dict.fromkeys(("low", "small"), "minor")
    | dict.fromkeys(("medium", "med"), "moderate")
    | dict.fromkeys(("high", "major"), "large")
)
"""They count only where the word itself has no target. Numbers and letters do not say which end is the worse."""

ENVIRONMENT = Column(
    "environment",
    "Environment",
    "word",
    ("env", "exposure", "corrosion environment", "s-n environment"),
    words=spellings("air", "air, in air, dry, atmospheric")
    | spellings("cathodic_protection", "cathodic protection, cathodic, cp, with cp, sw cp, seawater cp")
    | spellings("cathodic_protection", "seawater with cp, in seawater with cp, seawater with cathodic protection")
    | spellings("free_corrosion", "free corrosion, fc, seawater free corrosion, seawater without cp, no cp")
    | spellings("free_corrosion", "in free corrosion, corrosive, corrosive environment, unprotected"),
    choices={"air": "air", "cathodic_protection": "cathodic protection", "free_corrosion": "free corrosion"},
    labels=names("environment, s-n environment, corrosion environment"),
)
_STANDARD_NAMES = names("standard, s-n standard, curve standard, fatigue standard, design code, fatigue code, s-n code")
STANDARD = Column(
    "standard",
    "S-N standard",
    "word",
    _STANDARD_NAMES,
    names("code, rules, source, curve source"),
    phrases=standard_named,
    choices={standard: standard for standard in LIBRARIES},
    labels=_STANDARD_NAMES,
    sought=False,
    loose_if=lambda found: any(standard_named(shown(cell)) for cell in set(found.cells)),
)
FATIGUE_LIFE = Column(
    "fatigue_life_years",
    "Fatigue life",
    "number",
    ("calculated fatigue life", "calc fatigue life", "calculated life", "calc life", "predicted fatigue life"),
    loose_synonyms=("life",),
    unit="years",
    words=spellings(UNLIMITED, "unlimited, infinite, inf, infinity"),
)
LEVELS = (
    Column(
        "compartment",
        "Tank or compartment",
        "name",
        names("tank, tank no, tank id, tank name, compartment no, tank/compartment, tank/hold, hold, hold no"),
        names("cargo hold, cargo tank, ballast tank, space, module, block, span, span no, leg, bay, pontoon"),
    ),
    Column("level", "Deck or level", "name", ("deck level",), names("deck, deck no, elevation, tier, girder")),
    Column(
        "frame",
        "Frame",
        "name",
        names("frame no, frame nr, frame number, web frame, web frame no, fr, fr no, frm"),
        names("station, ring, floor beam, cross frame, diaphragm"),
    ),
    Column("side", "Side", "name", names("p/s, p/s/c, p/c/s, ps/sb, port/starboard, port/stbd, ship side"), ("face",)),
)
"""Of a location, outermost first."""


def _holds_shares(found: FileColumn) -> bool:
    """Many registers have the ship's own coordinates under X and Y."""
    share = r"|-|\d+([.,]\d+)? ?%|0?[.,]\d+|[01]([.,]0*)?"
    texts = set(map(shown, found.cells))
    in_shares = all(re.fullmatch(share, text) for text in texts) and not texts <= {"", "-", "0", "1"}
    return found.unit == "%" or (found.text.casefold() in ("x", "y") and in_shares)


def _pin(axis: str) -> Column:
    synonyms = (f"drawing {axis}", f"{axis} on drawing", f"{axis} pin")
    return Column(
        f"pin_{axis}", f"Pin {axis}", "number", synonyms, (axis,), unit="share", loose_if=_holds_shares, sought=False
    )


COLUMNS = (
    replace(
        MEMBER,
        explained=False,
        synonyms=(*MEMBER.synonyms, "name"),
        loose_synonyms=tuple(name for name in MEMBER.loose_synonyms if name not in ("name", "location")),
    ),
    Column("group", "Group", "name", ("group name", "member group"), ("area", "zone", "detail type", "family")),
    *LEVELS,
    Column("location", "Location", "text", ("position",), ("where",)),
    Column("description", "Description", "text", names("detail description, structural detail, hot spot description")),
    Column("drawing", "Drawing", "name", names("drawing no, drawing number, drawing name, drawing ref, dwg, dwg no")),
    _pin("x"),
    _pin("y"),
    Column(
        "thickness_mm",
        "Thickness",
        "number",
        names("plate thickness, wall thickness, thk, plate thk, wall thk, net thickness, as-built thickness, thick"),
        ("t", "wt"),
        unit="mm",
        required=True,
        blank_allowed=True,
    ),
    Column(
        "attachment_length_mm",
        "Attachment length",
        "number",
        names("attachment, attachment len, length of attachment, weld footprint, footprint length, toe to toe length"),
        unit="mm",
        sought=False,
    ),
    Column(
        "bending_share",
        "Bending share",
        "number",
        names("degree of bending, dob, bending fraction, share of bending"),
        unit="share",
        sought=False,
    ),
    Column(
        "curve",
        "S-N curve",
        "name",
        ("s-n class", "s-n", "fatigue class", "detail class", "weld class", "detail category", "design curve"),
        names("fat, fat class, fatigue category, aashto category, dnv curve, dnv class, bs 7608 class, iiw class"),
        required=True,
        blank_allowed=True,
    ),
    STANDARD,
    ENVIRONMENT,
    FATIGUE_LIFE,
    Column(
        "stress_mpa",
        "Stress range",
        "number",
        names("stress, hot spot stress, hot spot stress range, nominal stress, nominal stress range"),
        unit="MPa",
    ),
    Column(
        "consequence",
        "Consequence class",
        "name",
        ("consequences", "consequence of failure", "failure consequence"),
        ("criticality", "cof", "cc", "safety class"),
        explained=True,
        required=True,
        blank_allowed=True,
    ),
    replace(METHOD, required=True, blank_allowed=True, labels=("inspection method", "ndt method")),
)
