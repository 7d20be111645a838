"""The methods that a register names, for a structure that does not have them yet."""

import re
import unicodedata
from collections.abc import Mapping

from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.pod_presets import PRESETS

LENGTH_SD_MM = 2.0
"""Of a reported length. A larger error would let the model explain a small crack away as a reading error."""

_TECHNIQUES = {
    "magnetic particle": "mpi|mt|mpt|mp|mpe|magneticparticles?|magparticle|magnaflux",
    "eddy current": "ec|eci|ect|et|eddy|eddycurrents?",
    "alternating current field": "acfm|alternatingcurrentfield(measurement)?",
    "close visual": "cvi|dvi|close(up)?(visual)?|visualclose(up)?|detailedvisual|handson(visual)?",
    "visual": "vt|vi|visual",
    "general visual": "gvi|generalvisual|overall(visual)?",
    "penetrant": "pt|dpi|dpt|dp|lpi|lpt|fpi|(dye|liquid|fluorescent)?penetrant|dyepen|dyecheck",
    "ultrasonic": "ut|ultrasonics?|ultrasound",
    "phased array": "paut|phasedarray(ut|ultrasonics?)?",
    "time of flight": "tofd|timeofflight(diffraction)?",
    "radiography": "rt|radiography|radiographic|xray",
    "flooded member": "fmd|floodedmember(detection)?",
    "leak": "lt|leak|leakage|leakdetection",
}
_USUAL_PRESETS = {
    **dict.fromkeys(("magnetic particle", "eddy current", "alternating current field"), "electromagnetic-normal"),
    **dict.fromkeys(("close visual", "visual"), "visual"),
    "ultrasonic": "ultrasonic",
    "flooded member": "flooded-member",
    "leak": "leak",
}
_EMPTY_WORDS = re.compile(r"\b(inspection|testing|test|examination|exam|survey|method)\b|inspection|testing|[\s_./-]+")


def _technique(name: str) -> str | None:
    """What a name such as 'MT' or 'Magnetic particle (MPI)' stands for."""
    parts = [_EMPTY_WORDS.sub("", part) for part in re.split(r"[()]", unicodedata.normalize("NFKC", name).casefold())]
    found = {
        next((key for key, names in _TECHNIQUES.items() if re.fullmatch(names, part)), None) for part in parts if part
    }
    return "close visual" if found == {"close visual", "visual"} else found.pop() if len(found) == 1 else None


def same_technique(name: str, other: str) -> bool:
    """A visual inspection that does not say how close it was counts as a close one, but a general one does not."""
    found = {_technique(name), _technique(other)}
    return found == {"close visual", "visual"} or (len(found) == 1 and None not in found)


def new_method(name: str, chosen: Mapping[str, str]) -> Method | None:
    """With the preset that was `chosen` for it, or that its name stands for. Its findings give crack lengths."""
    usual = _USUAL_PRESETS.get(_technique(name) or "")
    key = next((key for other, key in chosen.items() if other.casefold() == name.casefold()), None)
    if not (key := key or (name if name in PRESETS else usual)):
        return None
    method = PRESETS[key].method
    return method.model_copy(
        update={"measures": None if method.sees == "length" else "length", "sizing_sd_mm": LENGTH_SD_MM}
    )
