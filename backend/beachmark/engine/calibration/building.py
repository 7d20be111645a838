"""A structure from the rows of a register: a new one, or an existing one brought up to date."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from beachmark.engine.calibration.calibration import calibrate
from beachmark.engine.calibration.methods import LENGTH_SD_MM, new_method
from beachmark.engine.calibration.settings import Settings
from beachmark.engine.calibration.sn_model import SnModel
from beachmark.engine.calibration.stress_error import GLOBAL_STRESS, common_cause, own_factor
from beachmark.engine.errors import InputError
from beachmark.engine.inputs.calibration import Assumptions
from beachmark.engine.inputs.group import Group
from beachmark.engine.inputs.member import Detail, Member
from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.wording import listed

MOST_GROUPS = 400

_ENVIRONMENT_WORDS = {"air": "air", "cathodic_protection": "CP", "free_corrosion": "free corrosion"}
_ADDED_KEYS = ("load_periods", "common", "initiation_years", "critical_length_mm", "fracture_check")
_KEPT_KEYS = ("redundancy", "model_error_cov", *_ADDED_KEYS)
"""Of a group that is calibrated again. They come on top of the fit."""
_REPLACED_KEYS = ("law_preset", "lower_stage", "threshold_mpa_sqrt_mm", "growth_table", "stress_histogram")


@dataclass(frozen=True)
class Built:
    structure: Structure
    notes: list[str]
    """What was assumed, kept or replaced. Users must get to see these."""


def build_structure(
    rows: Mapping[str, Member], settings: Settings, *, into: Structure | None = None, drop: Collection[str] = ()
) -> Built:
    """Calibrate the rows, each of which has a detail and a method, with those of an earlier register in `into`.

    A member of `into` stays, whether or not it has a row, unless it is in `drop`. Raises `InputError`.
    """
    old = into.model_dump(mode="json") if into else {"members": {}, "groups": {}, "common": {}}
    usual = into.member_methods() if into else {}
    known = {name: member for name, member in (into.members if into else {}).items() if name not in drop}
    earlier = {name: m.model_copy(update={"method": usual[name]}) for name, m in known.items() if m.detail}
    scopes = {name: member.least_scope for name, member in known.items()}  # A register has no column for these.
    register = earlier | {
        n: m.model_copy(update={"least_scope": m.least_scope or scopes.get(n)}) for n, m in rows.items()
    }
    notes: list[str] = []
    methods = _methods(register, into.methods if into else {}, settings, notes)
    groups = _other_groups(into, {*register, *drop}, notes) if into else {}
    members, cause = dict(known), common_cause(settings.calibration)
    had_cause = bool(into and into.calibration and common_cause(into.calibration))
    former = {member: old["groups"][name] for member, name in (into.member_groups() if into else {}).items()}
    former = {member: group for member, group in former.items() if member in earlier}
    for name, details in _alike(register, settings.calibration, taken=groups.keys(), notes=notes).items():
        method = Counter(str(register[member].method) for member in details).most_common(1)[0][0]
        group = calibrate(details, _sn_model(details, settings), method, settings.design_life_years).model_dump()
        group |= _kept(name, old["groups"].get(name), [former[each] for each in details if each in former], notes)
        if had_cause and group["common"] == GLOBAL_STRESS:
            group["common"] = None
        if cause and group["common"] in (None, GLOBAL_STRESS):
            group |= {"common": GLOBAL_STRESS, "stress_model_factor": own_factor(settings.calibration) or 1}
        groups[name] = group
        for member in details:
            own = register[member]
            members[member] = own.model_copy(update={"method": None}) if own.method == method else own
    if unlisted := [name for name in earlier if name not in rows]:
        notes += [f"Members that this file does not list stay as they were: {listed(unlisted)}."] * bool(rows)
    if into:
        _check_redundancy(into, groups)
    ordered = {name: members[name] for name in (*known, *rows)}
    keys = settings.model_dump(exclude={"method_presets"}) | {"common": dict(old["common"])}
    if cause:
        keys["common"][GLOBAL_STRESS] = cause
    elif had_cause and all(dict(group).get("common") != GLOBAL_STRESS for group in groups.values()):
        keys["common"].pop(GLOBAL_STRESS, None)
    if rows and settings.calibration.crack_model != "weld_toe" and any(map(_describes_weld, rows.values())):
        notes.append("Attachment lengths and bending shares count only once the crack model is a weld toe.")
    return Built(Structure.parse(old | keys | {"methods": methods, "groups": groups, "members": ordered}), notes)


def _describes_weld(member: Member) -> bool:
    return bool(member.detail and (member.detail.attachment_length_mm or member.detail.bending_share))


def _kept(name: str, namesake: dict[str, Any] | None, former: list[dict[str, Any]], notes: list[str]) -> dict[str, Any]:
    """From the group of this name. One that is new by a split or a merger takes after its members' `former` groups."""
    sources = [namesake] if namesake else former
    if replaced := [key for key in _REPLACED_KEYS if any(source.get(key) for source in sources)]:
        notes.append(f"Group {name} is calibrated with one slope and a stress range, in place of {listed(replaced)}.")
    if namesake:
        return {key: value for key, value in namesake.items() if key in _KEPT_KEYS}
    kept = {key: former[0][key] for key in _ADDED_KEYS if former and key in former[0]}
    if differing := [key for key, value in kept.items() if any(group.get(key) != value for group in former)]:
        raise InputError(
            f"group '{name}' would join members whose groups differ in {listed(differing)}. Make those alike first"
        )
    return kept


def _methods(
    register: Mapping[str, Member], known: Mapping[str, Method], settings: Settings, notes: list[str]
) -> dict[str, Method]:
    methods = dict(known)
    alike = defaultdict(list)
    for name in dict.fromkeys(str(member.method) for member in register.values() if member.method not in known):
        if (method := new_method(name, settings.method_presets)) is None:
            raise InputError(f"method '{name}' has no POD curve. Choose one in method_presets")
        methods[name] = method
        alike[method.provenance].append(name)
    notes += [
        f"The POD of {listed(names)} is a preset: {provenance} Findings give the crack length, with an error of "
        f"{LENGTH_SD_MM:g} mm. All of this can be changed in the model."
        for provenance, names in alike.items()
    ]
    return methods


def _other_groups(structure: Structure, taken: set[str], notes: list[str]) -> dict[str, Any]:
    """The groups of the members that no register describes."""
    groups, details = {}, structure.details()
    for name, group in structure.groups.items():
        names = group.member_names(name)
        if moved := [member for member in names if member in taken and member not in details]:
            notes.append(f"The model of group {name} no longer holds for {listed(moved)}, now in the register.")
        if kept := [member for member in names if member not in taken]:
            groups[name] = group if len(kept) == len(names) else _with_only(group, kept)
    return groups


def _with_only(group: Group, members: list[str]) -> dict[str, Any]:
    fields: dict[str, Any] = group.model_dump() | {"members": members}
    if "stress_factors" in fields:
        fields["stress_factors"] = {
            name: factor for name, factor in fields["stress_factors"].items() if name in members
        }
    return fields


def _check_redundancy(old: Structure, groups: Mapping[str, Any]) -> None:
    for name, group in old.groups.items():
        new = groups.get(name, {"members": ()})
        if group.redundancy and new is not group and set(new["members"]) != set(group.member_names(name)):
            raise InputError(
                f"the register changes the members of group '{name}', whose redundancy was worked out for the present "
                "ones. Remove the redundancy first, and give it again afterwards"
            )


def _alike(
    register: Mapping[str, Member], assumptions: Assumptions, taken: Collection[str], notes: list[str]
) -> dict[str, dict[str, Detail]]:
    """The model's groups: those of the register, split until each has one curve and one geometry."""
    parts: dict[str, dict[tuple[str, ...], dict[str, Detail]]] = defaultdict(lambda: defaultdict(dict))
    standards = defaultdict(set)
    for name, member in register.items():
        if each := member.detail:
            if fault := each.fault(assumptions):
                raise InputError(f"member '{name}': {fault}")
            standards[each.curve].add(each.standard)
    for name, member in register.items():
        if detail := member.detail:
            curve = (
                f"{detail.standard} {detail.curve}"
                if len(standards[detail.curve]) > 1 and detail.standard
                else detail.curve
            )
            kind = (curve, _ENVIRONMENT_WORDS[detail.environment], f"{detail.thickness_mm:.12g} mm")
            parts[detail.group][kind][name] = detail
    parts = {name: dict(_by_weld(kinds, assumptions)) for name, kinds in parts.items()}
    if (count := sum(map(len, parts.values()))) > MOST_GROUPS:
        raise InputError(
            f"the register has {count:,} combinations of group, curve and geometry, and a structure can take "
            f"{MOST_GROUPS}. Give nominal thicknesses and weld sizes, or import it as several structures"
        )
    if split := [name for name, kinds in parts.items() if len(kinds) > 1]:
        reach = "" if common_cause(assumptions) else " Findings inform the other members of the same part only."
        notes.append(f"These groups are split by curve and geometry: {listed(split)}.{reach}")
    groups = {
        f"{name} ({', '.join(kind)})" if len(kinds) > 1 or name in taken else name: details
        for name, kinds in parts.items()
        for kind, details in kinds.items()
    }
    if len(groups) < count or not groups.keys().isdisjoint(taken):
        raise InputError("a part of a split group would get the name of another group. Rename that group")
    return groups


def _by_weld(
    kinds: Mapping[tuple[str, ...], dict[str, Detail]], assumptions: Assumptions
) -> Iterator[tuple[tuple[str, ...], dict[str, Detail]]]:
    """A part's name tells its weld only where that of another part differs in nothing else."""
    for kind, details in kinds.items():
        welds: dict[tuple[str, ...], dict[str, Detail]] = defaultdict(dict)
        for name, detail in details.items():
            toe = detail.weld_toe_in(assumptions)
            words = (f"L {toe.attachment_length_mm:g} mm", f"bending {toe.bending_share:g}") if toe else ()
            welds[words][name] = detail
        yield from (((*kind, *words) if len(welds) > 1 else kind, alike) for words, alike in welds.items())


def _sn_model(details: Mapping[str, Detail], settings: Settings) -> SnModel:
    detail = next(iter(details.values()))
    return SnModel(detail.curve_in(settings.calibration), settings.calibration)
