"""Made-up drawings of the demo's tanker: a section at each web frame, pinned by its register, and a tank plan."""

import io

from PIL import Image, ImageDraw, ImageFont

from beachmark.engine.inputs.member import Pin
from beachmark.engine.inputs.structure import Structure
from beachmark.services.common.context import Context
from beachmark.services.locations import drawings, pins

_WIDTH, _HEIGHT = 1800, 1000
_FRAMES = {"2": 66, "3": 74, "4": 82, "5": 90}
"""By the number of the tank."""
_DETAILS = (
    ("Side longitudinal to web frame, bracket toe", 0.075, 0.50),
    ("Lower hopper knuckle", 0.24, 0.76),
    ("Bottom longitudinal to transverse bulkhead", 0.36, 0.845),
    ("Horizontal stringer heel", 0.13, 0.34),
    ("Deck longitudinal, scallop", 0.10, 0.155),
)
"""Of each tank's hot spots, in the order of their names, with their places on the port side of a section."""

_Point = tuple[float, float]


def _places(structure: Structure) -> dict[str, tuple[str, bool, int]]:
    """By member: the number of its tank, whether that is to port, and which of its details it is."""
    tanks: dict[str, list[str]] = {}
    for name, member in sorted(structure.members.items()):
        tanks.setdefault(member.location.partition("/")[0].strip(), []).append(name)
    return {name: (tank[-2], tank[-1] == "P", n) for tank, names in tanks.items() for n, name in enumerate(names)}


def with_pins(structure: Structure) -> Structure:
    """The tanker, as a register with frames, descriptions, drawings and coordinates would give it."""
    members = {}
    for name, (tank, port, detail) in _places(structure).items():
        description, x, y = _DETAILS[detail]
        members[name] = structure.members[name].model_copy(
            update={
                "location": f"WBT {tank}{'P' if port else 'S'} / Fr.{_FRAMES[tank]}",
                "description": description,
                "drawing": f"Web frame {_FRAMES[tank]}",
                "pin": Pin(x=x if port else round(1 - x, 3), y=y),
            }
        )
    return structure.model_copy(update={"members": members})


class _Sheet:
    """Places are shares of its width and height."""

    def __init__(self, title: str) -> None:
        self.image = Image.new("L", (_WIDTH, _HEIGHT), "white")
        self.pen = ImageDraw.Draw(self.image)
        self.text((0.5, 0.05), title, 40)
        self.text((0.5, 0.96), "Simulated. Not to scale.")

    def line(self, *points: _Point, width: int = 4) -> None:
        self.pen.line([(x * _WIDTH, y * _HEIGHT) for x, y in points], "#444", width, "curve")

    def text(self, middle: _Point, words: str, size: int = 28) -> None:
        self.pen.text((middle[0] * _WIDTH, middle[1] * _HEIGHT), words, "#444", ImageFont.load_default(size), "mm")

    def png(self) -> bytes:
        file = io.BytesIO()
        self.image.save(file, "PNG")
        return file.getvalue()


def _section(tank: str) -> bytes:
    sheet = _Sheet(f"Web frame {_FRAMES[tank]}, looking forward")
    half = [
        [(0.5, 0.12), (0.06, 0.14), (0.06, 0.78), (0.068, 0.82), (0.085, 0.85), (0.11, 0.86), (0.5, 0.86)],
        [(0.13, 0.137), (0.13, 0.6), (0.24, 0.76), (0.5, 0.76)],
        *([(0.06, y), (0.13, y)] for y in (0.34, 0.6)),
        [(0.24, 0.76), (0.24, 0.86)],
        *([(0.06, y / 100), (0.075, y / 100)] for y in range(18, 78, 4)),
        *([(x / 100, 0.86), (x / 100, 0.835)] for x in range(12, 50, 3)),
        *([(x / 100, 0.14 - (x - 6) / 2200), (x / 100, 0.165 - (x - 6) / 2200)] for x in range(10, 50, 3)),
    ]
    for points in half:
        sheet.line(*points)
        sheet.line(*((1 - x, y) for x, y in points))
    sheet.line((0.5, 0.12), (0.5, 0.86))
    for side, x, cargo in (("P", 0.14, 0.31), ("S", 0.86, 0.69)):
        sheet.text((x, 0.76), f"WBT {tank}{side}")
        sheet.text((cargo, 0.45), f"COT {tank}{side}")
    return sheet.png()


def _tank_start(tank: str) -> float:
    return 0.1 + 0.18 * (int(tank) - 2)


def _plan() -> bytes:
    sheet = _Sheet("Plan of the ballast tanks")
    half = [(0.02, 0.5), (0.02, 0.25), (0.1, 0.13), (0.82, 0.13), (0.9, 0.2), (0.96, 0.35), (0.985, 0.5)]
    sheet.line(*half, *((x, 1 - y) for x, y in reversed(half)))
    sheet.line((0.1, 0.5), (0.82, 0.5))
    sheet.line((0.82, 0.13), (0.82, 0.87))
    for tank, frame in _FRAMES.items():
        x = _tank_start(tank)
        sheet.line((x, 0.13), (x, 0.87))
        sheet.line((x + 0.09, 0.13), (x + 0.09, 0.87), width=1)
        sheet.text((x + 0.09, 0.9), f"Fr.{frame}")
        sheet.text((x + 0.042, 0.47), f"WBT {tank}P")
        sheet.text((x + 0.042, 0.53), f"WBT {tank}S")
    return sheet.png()


def add_drawings(ctx: Context, structure_id: int, structure: Structure) -> None:
    for tank, frame in _FRAMES.items():
        drawings.add_drawings(ctx, structure_id, _section(tank), f"Web frame {frame}.png")
    (plan,) = drawings.add_drawings(ctx, structure_id, _plan(), "Tank plan.png")
    outboard_first = sorted(range(len(_DETAILS)), key=lambda detail: _DETAILS[detail][1])
    by_hand = {}
    for name, (tank, port, detail) in _places(structure).items():
        y = 0.17 + 0.065 * outboard_first.index(detail)
        by_hand[name] = Pin(x=_tank_start(tank) + 0.09, y=y if port else 1 - y)
    pins.set_pins(ctx, plan.id, by_hand)
