from beachmark.services.structures.differences import structure_differences
from tests.support.records import group, hull


def test_differences_are_in_words_at_every_depth():
    scale = {"dist": "lognormal", "mean": 30, "cov": 0.2}
    methods = hull().model_dump()["methods"] | {"dye": {"pod": {"curve": "lognormal", "mu": 0.8, "sigma": 0.4}}}
    groups = {"A": group(["x", "y"], initiation_scale_years=scale), "B": group(["p", "r"]), "C": group(1)}
    old = hull(groups={"A": group(["x", "y"]), "B": group(["p", "q"])})
    new = hull(groups=groups, methods=methods, target={"reliability": 0.95}, independent_looks=True)
    found = {each.key: each for each in structure_differences(old, new)}
    assert {
        key: (each.before, each.after) for key, each in found.items() if key not in ("groups.C", "methods.dye")
    } == {
        "target.reliability": ("0.9", "0.95"),
        "independent_looks": ("no", "yes"),
        "groups.A.initiation_scale_years": ("uniform (low 20, high 40)", "lognormal (mean 30, cov 0.2)"),
        "groups.B.members": ("q", "r"),
    }
    assert (found["methods.dye"].title, found["methods.dye"].before) == ("Method dye", None)
    assert not set('{}[]"_') & set("".join(f"{each.title}{each.after}" for each in found.values()))
