"""The columns of a hot-spot register, and the words that fatigue reports use in them."""

from dataclasses import replace

from beachmark.formats.findings_columns import MEMBER, METHOD
from beachmark.formats.tables.columns import Column, spellings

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
    | spellings("free_corrosion", "free corrosion, fc, seawater free corrosion, seawater without cp, no cp"),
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

COLUMNS = (
    replace(
        MEMBER,
        synonyms=(*MEMBER.synonyms, "name"),
        loose_synonyms=tuple(name for name in MEMBER.loose_synonyms if name not in ("name", "location")),
    ),
    Column("group", "Group", "name", ("group name", "member group"), ("area", "zone", "detail type", "family")),
    Column("location", "Location", "text", ("position",), ("description", "where")),
    Column(
        "thickness_mm",
        "Thickness",
        "number",
        ("plate thickness", "wall thickness", "thk"),
        ("t", "wt"),
        unit="mm",
        required=True,
        blank_allowed=True,
    ),
    Column(
        "curve",
        "S-N curve",
        "name",
        ("s-n class", "s-n", "fatigue class", "detail class", "weld class", "detail category", "design curve"),
        required=True,
        blank_allowed=True,
    ),
    ENVIRONMENT,
    FATIGUE_LIFE,
    Column("stress_mpa", "Stress range", "number", ("stress", "hot spot stress", "hot spot stress range"), unit="MPa"),
    Column(
        "consequence",
        "Consequence class",
        "name",
        ("consequences", "consequence of failure", "failure consequence"),
        ("criticality", "cof", "cc", "safety class"),
        required=True,
        blank_allowed=True,
    ),
    replace(METHOD, required=True, blank_allowed=True),
)
