"""The child process of `pictures`: a file on standard input, its pickled `Picture` or refusal on standard output."""

import io
import pickle
import sys
from contextlib import suppress
from typing import cast

import pi_heif
from PIL import Image, ImageOps

from beachmark.engine.errors import InputError
from beachmark.formats.pictures import Kind, Picture

_LONGEST_SIDE, _THUMBNAIL_SIDE = 4096, 480
_MOST_MEMORY_MB: dict[Kind, int] = {"photo": 600, "drawing": 600, "stored photo": 1400}
_MOST_MEGAPIXELS = {"JPEG": 256, "MPO": 256, "WEBP": 25}
"""Other formats have 64. A JPEG is decoded at a fraction of its size, but a WebP takes 16 bytes for each pixel."""
_PLAIN = {"jfif", "jfif_version", "jfif_unit", "jfif_density", "dpi", "progressive", "progression", "gamma", "srgb"}
"""What Pillow may report of a file that holds nothing but its picture."""


def _limit_memory(megabytes: int) -> None:
    if sys.platform != "win32":
        import resource

        # Not the address space, of which the decoders' threads reserve much that they never use.
        for limit, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, megabytes * 2**20)):
            with suppress(ValueError, OSError):
                resource.setrlimit(limit, (most, most))


def _check_page(page: int, pages: int) -> None:
    if not 1 <= page <= pages:
        raise InputError(f"there is no page {page}: the file has {pages}")


def _pdf_page(data: bytes, page: int) -> tuple[Image.Image, int]:
    import pypdfium2

    try:
        document = pypdfium2.PdfDocument(data)
    except pypdfium2.PdfiumError as error:
        locked = "password" in str(error).lower()
        raise InputError(
            "the PDF is protected by a password. Save a copy without one." if locked else "this is not a whole PDF"
        ) from None
    _check_page(page, len(document))
    sheet = document[page - 1]
    return sheet.render(scale=(_LONGEST_SIDE - 0.01) / max(sheet.get_size())).to_pil(), len(document)


def _opened(data: bytes, kind: Kind, page: int) -> tuple[Image.Image, int]:
    """Not yet decoded. Only a TIFF has pages."""
    formats = ["JPEG", "PNG", "WEBP", "HEIF", *(["TIFF"] if kind == "drawing" else [])]
    image = Image.open(io.BytesIO(data), formats=formats)
    pages: int = getattr(image, "n_frames", 1) if image.format == "TIFF" else 1
    _check_page(page, pages)
    if page > 1:
        image.seek(page - 1)
    most = _MOST_MEGAPIXELS.get(image.format or "", 64)
    if kind != "stored photo" and image.width * image.height > most * 10**6:
        name = {"MPO": "JPEG", "WEBP": "WebP", "HEIF": "HEIC"}.get(image.format or "", image.format)
        raise InputError(f"a {name} image can have at most {most} megapixels. Save it smaller.")
    # A JPEG is reduced by a power of two while it is decoded, to no less than three quarters of the size wanted.
    share = min(0.75 * _LONGEST_SIDE / max(image.size), 1)
    image.draft(None, (max(int(image.width * share), 1), max(int(image.height * share), 1)))
    return image, pages


def _holds_only_the_picture(image: Image.Image, data: bytes) -> bool:
    """Phones also append videos and further images, each with its own position."""
    if not image.info.keys() <= _PLAIN:
        return False
    if image.format == "JPEG":
        segments = getattr(image, "applist", [])
        return all(marker == "APP0" for marker, _ in segments) and data.find(b"\xff\xd9") == len(data) - 2
    return image.format == "PNG" and not getattr(image, "private_chunks", 1) and data.find(b"IEND") == len(data) - 8


def _reduced(image: Image.Image) -> Image.Image:
    """In 8-bit grey or RGB, on white, upright, and no larger than browsers show with ease."""
    if image.mode.startswith("I;16"):
        image = image.point(lambda level: level / 257)
    wanted = "RGBA" if image.has_transparency_data else "L" if Image.getmodebase(image.mode) == "L" else "RGB"
    if image.mode != wanted:
        image = image.convert(wanted)
    if wanted == "RGBA":
        white = Image.new("RGB", image.size, "white")
        white.paste(image, mask=image)
        white.info = image.info
        image.close()
        image = white
    image.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    with suppress(SyntaxError, ValueError, TypeError):  # Damaged EXIF data need not cost the picture.
        ImageOps.exif_transpose(image, in_place=True)
    return image


def _encoded(image: Image.Image, file_format: str, profile: bytes | None) -> bytes:
    file = io.BytesIO()
    image.save(file, file_format, quality=88, icc_profile=profile, compress_level=4, method=2)
    return file.getvalue()


def _picture(data: bytes, kind: Kind, page: int) -> Picture:
    is_pdf = kind == "drawing" and b"%PDF-" in data[:1024]
    image, pages = _pdf_page(data, page) if is_pdf else _opened(data, kind, page)
    image.load()
    file_format = {"JPEG": "JPEG", "MPO": "JPEG", "HEIF": "JPEG", "WEBP": "WEBP"}.get(image.format or "", "PNG")
    plain = _holds_only_the_picture(image, data) and _size_of(data) == image.size and max(image.size) <= _LONGEST_SIDE
    plain = plain and not image.has_transparency_data
    profile = image.info.get("icc_profile") if image.mode in ("RGB", "RGBA") else None
    image = _reduced(image)
    image.info = {}  # Pillow would copy a comment, for one, into the new file.
    content, (width, height) = data if plain else _encoded(image, file_format, profile), image.size
    image.thumbnail((_THUMBNAIL_SIDE, _THUMBNAIL_SIDE))
    return Picture(content, f"image/{file_format.lower()}", width, height, _encoded(image, "JPEG", profile), pages)


def _size_of(data: bytes) -> tuple[int, int]:
    with Image.open(io.BytesIO(data)) as image:
        return image.size


def _answer(data: bytes, kind: Kind, page: int) -> Picture | str:
    try:
        return _picture(data, kind, page)
    except InputError as error:
        return str(error)
    except MemoryError:
        return "this needs too much memory to open. Save it as a smaller image."
    except Exception:  # Each decoder has errors of its own.
        known = "PDF, or JPEG, PNG, TIFF, WebP" if kind == "drawing" else "JPEG, PNG, WebP"
        return f"this is not a whole {known} or HEIC image"


if __name__ == "__main__":
    asked = cast(Kind, sys.argv[1])
    Image.MAX_IMAGE_PIXELS = None  # The limits here take its place.
    pi_heif.register_heif_opener(thumbnails=False, depth_images=False, aux_images=False)
    _limit_memory(_MOST_MEMORY_MB[asked])
    pickle.dump(_answer(sys.stdin.buffer.read(), asked, int(sys.argv[2])), sys.stdout.buffer)
