"""Hot-spot registers, their calibration, and due lists."""

from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import Form, Response, UploadFile

from beachmark.api.errors import MOST_PROBLEMS
from beachmark.api.files import DOWNLOAD, Options, json_object, received, table_options
from beachmark.engine.calibration.report import CalibrationReport
from beachmark.engine.calibration.settings import Settings
from beachmark.engine.errors import Problem
from beachmark.engine.inputs.shape import Shape
from beachmark.formats.tables.options import Question, TableOptions
from beachmark.http.admission import api_router, needs
from beachmark.http.downloads import download
from beachmark.http.sessions import Ctx
from beachmark.services.assessments import due_lists
from beachmark.services.common.context import Context, Permission
from beachmark.services.common.shapes import LARGEST_ID, View
from beachmark.services.structures import register_files, registers, structures
from beachmark.services.structures.structures import StoredStructure

router = api_router()

_SETTINGS = (
    "Keys of the structure file: `name`, `commissioned`, `design_life_years`, `simulated`, `target`, `class_targets`, "
    "`campaign_window_years` and `calibration`; and `method_presets`. A new structure needs the first three, "
    "unless they stand above the header of the file."
)
_Settings = Annotated[str, Form(description=f"As JSON. {_SETTINGS}")]
_Into = Annotated[
    int | None, Form(ge=1, le=LARGEST_ID, description="The structure to import into. None makes a new one.")
]
_Drop = Annotated[bool, Form(description="Remove members of an earlier register that have no row and no findings.")]


class RegisterPreview(View):
    options: TableOptions
    problems: Sequence[Problem]
    problem_count: int
    questions: Sequence[Question]
    notes: Sequence[str]
    changes: registers.MemberChanges | None
    calibration: CalibrationReport | None
    """Null, like `changes`, while there is a problem or a question."""


class Recalibration(Shape):
    revision: int
    settings: dict[str, Any]


def _upload(
    ctx: Context, file: UploadFile, settings: str, options: str, structure_id: int | None, drop: bool
) -> registers.RegisterUpload:
    ctx.require(Permission.ENGINEER)
    present = structures.get_structure(ctx, structure_id).definition if structure_id else None
    given, (data, name), table = json_object(settings or "{}", "settings"), received(file), table_options(options)
    chosen = Settings.over(present, given if present else registers.with_offered(ctx, given, data, name, table))
    return registers.RegisterUpload(data, name, chosen, table, structure_id, drop)


@router.post("/registers/preview")
@needs(Permission.ENGINEER)
def preview_register(
    ctx: Ctx,
    file: UploadFile,
    settings: _Settings = "",
    options: Options = "",
    structure_id: _Into = None,
    drop_unlisted: _Drop = False,
) -> RegisterPreview:
    """What an import would do, with every problem and open question. Nothing is stored."""
    preview = registers.preview_register(ctx, _upload(ctx, file, settings, options, structure_id, drop_unlisted))
    return RegisterPreview.of(
        preview.reading,
        options=preview.options,
        problems=preview.reading.problems[:MOST_PROBLEMS],
        problem_count=len(preview.reading.problems),
        changes=preview.outcome.changes if preview.outcome else None,
        calibration=preview.report,
    )


@router.post("/registers")
@needs(Permission.ENGINEER)
def import_register(
    ctx: Ctx,
    file: UploadFile,
    settings: _Settings = "",
    options: Options = "",
    structure_id: _Into = None,
    drop_unlisted: _Drop = False,
    revision: Annotated[int | None, Form(description="409 if the structure has been saved since this one.")] = None,
) -> registers.ImportedStructure:
    """Calibrate all rows of a register into a structure, or none. Members keep their findings."""
    upload = _upload(ctx, file, settings, options, structure_id, drop_unlisted)
    return registers.import_register(ctx, upload, revision=revision)


@router.get("/structures/{structure_id}/register-files")
def list_register_files(ctx: Ctx, structure_id: int) -> list[register_files.RegisterFile]:
    """Each imported file that changed the structure."""
    return register_files.list_register_files(ctx, structure_id)


@router.get("/register-files/{register_file_id}", **DOWNLOAD)
def get_register_file(ctx: Ctx, register_file_id: int) -> Response:
    return download(register_files.get_register_file(ctx, register_file_id))


@router.get("/structures/{structure_id}/calibration")
def get_calibration(ctx: Ctx, structure_id: int) -> CalibrationReport:
    """Each member's reliability index by its S-N curve and by its group's model. 404 if there is no register."""
    return registers.get_calibration(ctx, structure_id)


@router.post("/structures/{structure_id}/calibration", description=f"Calibrate the stored register again. {_SETTINGS}")
@needs(Permission.ENGINEER)
def recalibrate(ctx: Ctx, structure_id: int, body: Recalibration) -> StoredStructure:
    ctx.require(Permission.ENGINEER)
    settings = Settings.over(structures.get_structure(ctx, structure_id).definition, body.settings)
    return registers.recalibrate(ctx, structure_id, settings, revision=body.revision)


@router.get("/assessments/{assessment_id}/due-list.csv", **DOWNLOAD)
def due_list(ctx: Ctx, assessment_id: int) -> Response:
    """Every member with its own due date and its first campaign, the most urgent first."""
    return download(due_lists.due_list_csv(ctx, assessment_id))
