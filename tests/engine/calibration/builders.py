"""Small registers."""

from beachmark.engine.calibration.building import build_structure
from beachmark.engine.calibration.settings import Settings
from beachmark.engine.inputs.member import Detail, Member

GENERAL = {"name": "Platform", "commissioned": "2000-01-01", "design_life_years": 20}


def detail(life=60, **changes):
    plain = {"group": "Deck", "thickness_mm": 20, "curve": "F", "environment": "air", "fatigue_life_years": life}
    return Detail.parse(plain | changes)


def row(life=60, consequence="moderate", method="MPI", **changes):
    return Member(consequence=consequence, method=method, detail=detail(life, **changes))


def built(rows, into=None, drop=(), **settings):
    chosen = Settings.over(into, settings if into else GENERAL | settings)
    return build_structure(rows, chosen, into=into, drop=drop).structure
