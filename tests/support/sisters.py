"""Small ships whose welds share an uncertain wave load."""

import datetime as dt

from beachmark.engine.inputs.structure import Structure
from beachmark.services.findings import campaigns
from beachmark.services.structures import sisters, structures

TODAY = dt.date(2020, 6, 1)
CRACKS = b"""member,date,method,result,size_mm,action
A-1,2020-01-01,mpi,crack,3.5,repaired
A-2,2020-01-01,mpi,crack,2.25,repaired
*,2020-01-01,mpi,no_crack,,
"""


def waves(cov=0.2):
    return {"waves": {"stress_factor": {"dist": "lognormal", "mean": 1, "cov": cov}}}


def ship(name, **changes):
    """Members A-1 to A-3."""
    welds = {
        "model": "paris",
        "members": 3,
        "method": "mpi",
        "initial_size_mm": {"dist": "lognormal", "mean": 0.15, "cov": 0.66},
        "critical_size_mm": 20,
        "paris_c": {"dist": "lognormal", "mu": -29.24, "sigma": 0.5},
        "paris_m": 3,
        "geometry_factor": 1.33,
        "stress_range_mpa": 12,
        "cycles_per_year": 5e6,
        "common": "waves",
    }
    plain = {
        "name": name,
        "commissioned": "2010-01-01",
        "design_life_years": 22,
        "target": {"reliability": 0.9},
        "methods": {
            "mpi": {"pod": {"curve": "log_logistic", "median_mm": 0.9, "shape": 2}, "sizing_sd_mm": 0.4, "cost": 5}
        },
        "common": waves(),
        "groups": {"A": welds},
    }
    return Structure.parse(plain | changes)


def stored_ship(site, name, **changes):
    return structures.create_structure(site.ctx("engineer"), ship(name, **changes)).id


def pair(site, first="Aster", second="Bryony", **changes):
    """The ids of two sisters without findings."""
    own, other = stored_ship(site, first, **changes), stored_ship(site, second)
    sisters.join_class(site.ctx("engineer"), other, sisters.Joining(sister_id=own))
    return own, other


def crack(site, structure_id, role="inspector"):
    return campaigns.upload(site.ctx(role), structure_id, CRACKS, "survey.csv")
