import json

from typer.testing import CliRunner

from beachmark.cli import plan
from beachmark.formats.structure_file import write_structure
from tests.support.sisters import CRACKS, ship


def test_a_plan_learns_from_a_sister_up_to_the_day_that_is_asked_for(tmp_path):
    own, other, cracks = (tmp_path / name for name in ("own.toml", "other.toml", "cracks.csv"))
    own.write_text(write_structure(ship("Aster")))
    other.write_text(write_structure(ship("Bryony")))
    cracks.write_bytes(CRACKS)

    def inspections(*flags):
        words = [own, "--objective", "threshold", "--sister", other, cracks, "--json", *flags]
        return json.loads(CliRunner().invoke(plan.app, list(map(str, words))).stdout)["inspections"]

    assert inspections()
    assert not inspections("--as-of", "2019-12-31")
