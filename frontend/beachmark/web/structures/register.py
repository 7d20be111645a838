"""A structure's hot-spot register: its calibration, its settings, and importing one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

from fastapi import Form, Response

from beachmark.engine.calibration.report import calibration_report, curves_in_use
from beachmark.engine.calibration.settings import Settings
from beachmark.engine.errors import BeachmarkError, InputError
from beachmark.engine.inputs.sn_curves import PROVENANCE
from beachmark.engine.inputs.sn_library import LIBRARIES
from beachmark.engine.inputs.structure import Structure
from beachmark.formats.tables.options import TableOptions
from beachmark.http.admission import needs
from beachmark.services.common.context import Permission
from beachmark.services.common.errors import ConflictError
from beachmark.services.structures import register_files, registers
from beachmark.web.common import wording
from beachmark.web.common.forms.summary import summary_of
from beachmark.web.common.forms.uploads import Uploads, carried_options, chosen_options, only, previewed_options
from beachmark.web.common.paging import PageNumber, page_of
from beachmark.web.common.rendering import redirect
from beachmark.web.common.routing import Posted, Visit, Visitor, messages_of, page_router, refusal
from beachmark.web.structures.calibration_figure import shown_fit
from beachmark.web.structures.register_settings import SettingsForm
from beachmark.web.structures.target_scale import scale_of
from beachmark.web.structures.visit import StructureVisit, StructureVisitor

router = page_router()

_NEW = "/fleet/register"
_OWN = "/structures/{structure_id:int}/register"
_Revision = Annotated[int, Form()]


@router.get(_OWN)
def register(visit: StructureVisit, member: str = "", search: str = "", page: PageNumber = 1) -> Response:
    structure = visit.stored.definition
    if not structure.details():
        return visit.render("structures/register/register.html", fit=None)
    report, wanted = calibration_report(structure), search.strip().casefold()
    names = [name for name in report.members if wanted in f"{name}\n{structure.members[name].location}".casefold()]
    return visit.render(
        "structures/register/register.html",
        fit=shown_fit(report, member),
        structure=structure,
        methods=structure.member_methods(),
        members=page_of(names, page),
        search=search,
        files=register_files.list_register_files(visit.ctx, visit.id),
        scale_of=scale_of,
        assumptions=summary_of(report.assumptions, without=("curves",)),
        curves=curves_in_use(structure),
    )


def _form_page(
    visit: Visitor, template: str, form: SettingsForm, error: BeachmarkError | None = None, **more: Any
) -> Response:
    visit.ctx.require(Permission.ENGINEER)
    return visit.render(
        f"structures/register/{template}.html",
        form=form,
        provenance=PROVENANCE,
        presets=LIBRARIES,
        **more,
        **refusal(error),
    )


def _present(visit: Visitor) -> Structure | None:
    return visit.stored.definition if isinstance(visit, StructureVisitor) else None


def _settings(visit: Visitor, posted: Mapping[str, str], uploads: Uploads, options: TableOptions | None) -> Settings:
    """What a new structure's form leaves empty is taken from above the header of the file."""
    form, file = SettingsForm.read(posted, _present(visit)), only(uploads)
    return replace(
        form, values=registers.with_offered(visit.ctx, form.values, file.data, file.name, options)
    ).settings()


def _upload(
    visit: Visitor, posted: Mapping[str, str], uploads: Uploads, options: TableOptions | None
) -> registers.RegisterUpload:
    file, settings = only(uploads), _settings(visit, posted, uploads, options)
    structure_id = visit.id if isinstance(visit, StructureVisitor) else None
    return registers.RegisterUpload(file.data, file.name, settings, options, structure_id, "drop" in posted)


def _preview(visit: Visitor, posted: Mapping[str, str], uploads: Uploads) -> Response:
    visit.ctx.require(Permission.ENGINEER)
    shown: dict[str, Any] = {"preview": None, "refused": [], "unsettled": [], "existing": _present(visit) is not None}
    if uploads:
        try:
            upload = _upload(visit, posted, uploads, chosen_options(posted))
        except InputError as error:
            shown |= {"unsettled": messages_of(error), "answers": carried_options(posted)}
    if uploads and not shown["unsettled"]:
        try:
            found = registers.preview_register(visit.ctx, upload)
            shown |= {"preview": found, "fit": found.report and shown_fit(found.report)}
        except InputError as error:
            shown["refused"] = messages_of(error)
    return visit.render("structures/register/preview.html", **shown)


@router.get(_NEW)
def new_form(visit: Visit) -> Response:
    return _form_page(visit, "new", SettingsForm.of(None))


@router.post(f"{_NEW}/preview")
@needs(Permission.ENGINEER)
def preview_new(visit: Visit, posted: Posted, uploads: Uploads) -> Response:
    return _preview(visit, posted, uploads)


@router.post(_NEW)
@needs(Permission.ENGINEER)
def create(visit: Visit, posted: Posted, uploads: Uploads) -> Response:
    visit.ctx.require(Permission.ENGINEER)
    try:
        stored = registers.import_register(visit.ctx, _upload(visit, posted, uploads, previewed_options(posted)))
    except (InputError, ConflictError) as error:
        return _form_page(visit, "new", SettingsForm.read(posted, None), error)
    count = wording.counted(len(stored.definition.members), "member")
    return redirect(
        f"/structures/{stored.id}/register", f"Imported {count}. Upload any findings, then update the assessment."
    )


@router.get(f"{_OWN}/import")
def import_form(visit: StructureVisit) -> Response:
    return _form_page(visit, "import", SettingsForm.of(visit.stored.definition))


@router.post(f"{_OWN}/preview")
@needs(Permission.ENGINEER)
def preview_import(visit: StructureVisit, posted: Posted, uploads: Uploads) -> Response:
    return _preview(visit, posted, uploads)


@router.post(f"{_OWN}/import")
@needs(Permission.ENGINEER)
def import_into(visit: StructureVisit, posted: Posted, uploads: Uploads, revision: _Revision) -> Response:
    visit.ctx.require(Permission.ENGINEER)
    try:
        upload = _upload(visit, posted, uploads, previewed_options(posted))
        stored = registers.import_register(visit.ctx, upload, revision=revision)
    except (InputError, ConflictError) as error:
        form = SettingsForm.read(posted, visit.stored.definition)
        return _form_page(
            visit, "import", SettingsForm.of(_present(visit)) if isinstance(error, ConflictError) else form, error
        )
    return redirect(f"{visit.path}/register", "Imported." if stored.revision != revision else "Nothing had changed.")


@router.get(f"{_OWN}/settings")
def settings_form(visit: StructureVisit) -> Response:
    return _form_page(visit, "settings", SettingsForm.of(visit.stored.definition), revision=visit.stored.revision)


@router.post(f"{_OWN}/settings")
@needs(Permission.ENGINEER)
def save_settings(visit: StructureVisit, posted: Posted, revision: _Revision) -> Response:
    visit.ctx.require(Permission.ENGINEER)
    form = SettingsForm.read(posted, visit.stored.definition)
    try:
        stored = registers.recalibrate(visit.ctx, visit.id, form.settings(), revision=revision)
    except (InputError, ConflictError) as error:
        return _form_page(visit, "settings", form, error, revision=revision)
    return redirect(
        f"{visit.path}/register", "Calibrated again." if stored.revision != revision else "Nothing had changed."
    )
