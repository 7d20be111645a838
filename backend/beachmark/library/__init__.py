"""Beachmark's public Python API. Every other module is private, and may change."""

from beachmark.engine.assessment.assess import assess
from beachmark.engine.assessment.results import Assessment
from beachmark.engine.errors import BeachmarkError, ImpossibleFindingError, InputError, NumericalError
from beachmark.engine.inputs.findings import Finding
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.planning.programme.plan import plan_programme
from beachmark.engine.planning.programme.request import ProgrammeRequest
from beachmark.engine.planning.programme.results import Programme
from beachmark.formats.findings_file import read_findings
from beachmark.formats.structure_file import read_structure, write_structure
from beachmark.formats.tables.options import TableOptions

__all__ = [
    "Assessment",
    "BeachmarkError",
    "Finding",
    "ImpossibleFindingError",
    "InputError",
    "NumericalError",
    "Programme",
    "ProgrammeRequest",
    "Structure",
    "TableOptions",
    "assess",
    "plan_programme",
    "read_findings",
    "read_structure",
    "write_structure",
]
