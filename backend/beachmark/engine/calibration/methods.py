"""The methods that a register names, for a structure that does not have them yet."""

import re
import unicodedata
from collections.abc import Mapping

from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.pod_presets import PRESETS

LENGTH_SD_MM = 2.0
"""Of a reported length. A larger error would let the model explain a small crack away as a reading error."""

_USUAL = {
    "electromagnetic-normal": "mpi|mt|magneticparticle|ec|eci|ect|et|eddycurrent|acfm",
    "visual": "cvi|vt|visual|closevisual",
}


def new_method(name: str, chosen: Mapping[str, str]) -> Method | None:
    """With the preset that was `chosen` for it, or that its name stands for. Its findings give crack lengths."""
    letters = re.sub(r"[\W_]+|inspection|testing", "", unicodedata.normalize("NFKC", name).casefold())
    usual = next((key for key, names in _USUAL.items() if re.fullmatch(names, letters)), None)
    key = next((key for other, key in chosen.items() if other.casefold() == name.casefold()), None)
    if not (key := key or (name if name in PRESETS else usual)):
        return None
    method = PRESETS[key].method
    return method.model_copy(
        update={"measures": None if method.sees == "length" else "length", "sizing_sd_mm": LENGTH_SD_MM}
    )
