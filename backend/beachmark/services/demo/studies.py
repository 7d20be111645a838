"""The example trials and field records. They are fitted in the background once the server is up."""

from typing import Any, NamedTuple

from beachmark.formats.tables.options import TableOptions
from beachmark.services.common.context import Context, Permission
from beachmark.services.common.shapes import Paging
from beachmark.services.pod import fits, trials
from beachmark.services.pod.studies import list_studies
from beachmark.store.bundled import bundled_folder


class _Example(NamedTuple):
    file: str
    options: dict[str, Any]
    table: TableOptions | None = None
    inspectors: int | None = None


_EXAMPLES = {
    "Close visual (simulated)": _Example("simulated-visual.csv", {}, TableOptions(columns={"hit": "inspector*"})),
    "Eddy current (simulated)": _Example(
        "simulated-eddy-current.csv", {"decision": 100, "censor_low": 30, "censor_high": 700, "bound": "profile"}
    ),
    "Hull survey by three inspectors (simulated)": _Example("simulated-field-records.csv", {}, inspectors=3),
    "Underwater magnetic particle (Sørensen et al.)": _Example("underwater-mpi.csv", {"link": "cloglog"}),
}


def load(ctx: Context) -> None:
    present = {study.name for study in list_studies(ctx, Paging(per_page=1000)).items}
    for name, example in _EXAMPLES.items():
        if name not in present:
            data = (bundled_folder("examples") / "trials" / example.file).read_bytes()
            placement = trials.Placement(name=name, inspectors=example.inspectors)
            with ctx.writing(Permission.ENGINEER):
                receipt = trials.upload_trial(ctx, data, example.file, placement, example.table)
                fits.request_fit(ctx, receipt.trial.study_id, example.options)
