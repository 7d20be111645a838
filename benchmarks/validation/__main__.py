"""Write docs/validation.md: `python -m benchmarks.validation DATA_FOLDER [SECTION ...]`.

With sections named, only those are computed, and the rest of the page stays.
"""

import argparse
import importlib
import textwrap
import time
from pathlib import Path

from threadpoolctl import threadpool_limits

PAGE = Path(__file__).parents[2] / "docs" / "validation.md"
SECTIONS = (
    "ssc355",
    "soliman",
    "schneider",
    "sorensen",
    "swilem",
    "imp_marl",
    "pod_trials",
    "nelson",
    "virkler",
    "alloy_a",
    "welds",
    "pod_coverage",
    "simulator",
    "register",
    "second_opinion",
)
OPENING = """# Validation

**No inspection records of a real ship, offshore structure or bridge have been tried.** This page shows that Beachmark
computes its models correctly, and how they fare on laboratory data. It does not show that a model, or your inputs to
it, describes your steel.

| Not validated | What stands in its place |
|---|---|
| Welded steel, sea water and loads of varying amplitude | Aluminium panels and one other alloy, in a laboratory |
| Growth and failure in the initiation model | Its time to initiation alone, on turbine parts |
| Repairs, dependence between members, and collapse | The papers' worked examples |
| POD from field records | One paper's records, which are simulated |
| Costs and optimal plans | Simulated lives, and one benchmark. Neither paper's printed costs can be reproduced. |
| The S-N curves and POD presets | Nothing: they are from secondary sources, not from the standards |

Every figure of ours is computed when this page is written, by `python -m benchmarks.validation DATA_FOLDER`. Name
sections after the folder to compute only those. The folder holds the data files named below, which belong to others
and are not part of Beachmark. ± is one standard error unless it says otherwise.
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("sections", nargs="*", metavar="section", help=", ".join(SECTIONS))
    asked = parser.parse_args()
    if unknown := set(asked.sections) - set(SECTIONS):
        parser.error(f"there is no section '{min(unknown)}'. Choose from {', '.join(SECTIONS)}.")
    if not asked.data.is_dir():
        parser.error(f"{asked.data} is not a folder")
    modules = {name: importlib.import_module(f"benchmarks.validation.{name}") for name in SECTIONS}
    fresh = {}
    for name in asked.sections or SECTIONS:
        start = time.process_time()
        with threadpool_limits(1):
            blocks = [_wrapped(block) for block in modules[name].section(asked.data)]
        fresh[modules[name].TITLE] = "\n" + "\n\n".join(blocks) + "\n"
        print(f"{time.process_time() - start:6.1f} s  {name}", flush=True)
    old = PAGE.read_text(encoding="utf-8").split("\n## ")[1:] if PAGE.exists() else []
    texts = dict(part.split("\n", 1) for part in old) | fresh
    parts = [f"{module.TITLE}\n{texts[module.TITLE]}" for module in modules.values() if module.TITLE in texts]
    PAGE.write_text("\n## ".join([OPENING, *parts]), encoding="utf-8")


def _wrapped(block: str) -> str:
    return block if block.startswith("|") else textwrap.fill(block, 120, break_on_hyphens=False)


if __name__ == "__main__":
    main()
