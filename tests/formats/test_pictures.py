"""Photos and drawings come out upright, small enough, and with nothing but the picture."""

import io
import struct
import zlib
from pathlib import Path

import pypdfium2
import pytest
from PIL import Image, PngImagePlugin

from beachmark.engine.errors import InputError
from beachmark.formats.pictures import read_picture

HEIC = (Path(__file__).with_name("pictures") / "turned.heic").read_bytes()
"""What `from_a_phone` gives, as HEIC."""


def saved(image, kind, **options):
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def marked(size=(96, 64)):
    """Blue, with a red top left quarter."""
    image = Image.new("RGB", size, "blue")
    image.paste("red", (0, 0, size[0] // 2, size[1] // 2))
    return image


def from_a_phone(kind, **options):
    """To be turned a quarter clockwise, and with a position."""
    exif = Image.Exif()
    exif[0x0112], exif[0x010F] = 6, "PhoneMaker"
    exif.get_ifd(0x8825).update({1: "N", 2: (57.0, 42.0, 0.0)})
    return saved(marked(), kind, exif=exif.tobytes(), **options)


def red_corners(content):
    image = Image.open(io.BytesIO(content)).convert("RGB")
    corners = {"top left": (2, 2), "top right": (-3, 2), "bottom left": (2, -3), "bottom right": (-3, -3)}
    return [name for name, place in corners.items() if image.getpixel(place)[0] > 200]


@pytest.mark.parametrize(
    ("data", "media_type"),
    [
        (from_a_phone("JPEG", comment="PhoneMaker", xmp=b"<x>PhoneMaker</x>"), "image/jpeg"),
        (from_a_phone("PNG"), "image/png"),
        (from_a_phone("WEBP", xmp=b"<x>PhoneMaker</x>"), "image/webp"),
        (HEIC, "image/jpeg"),
    ],
    ids=["jpeg", "png", "webp", "heic"],
)
def test_a_photo_is_turned_upright_once_and_loses_its_position(data, media_type):
    assert b"PhoneMaker" in data
    picture = read_picture(data, "any", "photo")
    assert (picture.media_type, picture.width, picture.height) == (media_type, 64, 96)
    for content in (picture.content, picture.thumbnail):
        assert red_corners(content) == ["top right"]
        assert not Image.open(io.BytesIO(content)).getexif()
        assert b"PhoneMaker" not in content


def with_text():
    text = PngImagePlugin.PngInfo()
    text.add_text("Place", "57N 12E")
    return saved(marked(), "PNG", pnginfo=text)


@pytest.mark.parametrize(
    "data",
    [saved(marked(), "JPEG") + b"a video, 57N 12E\xff\xd9", saved(marked(), "PNG") + b"57N 12E", with_text()],
    ids=["after a jpeg", "after a png", "as text"],
)
def test_a_position_outside_the_exif_data_is_removed_too(data):
    assert b"57N" not in read_picture(data, "any", "photo").content


def test_a_large_photo_is_reduced():
    picture = read_picture(saved(Image.new("L", (16400, 820)), "JPEG"), "any", "photo")
    sizes = [Image.open(io.BytesIO(each)).size for each in (picture.content, picture.thumbnail)]
    assert sizes == [(4096, 205), (480, 24)]


@pytest.mark.parametrize(
    ("image", "grey"), [(Image.new("RGBA", (8, 8)), 255), (Image.new("I;16", (8, 8), 257 * 100), 100)]
)
def test_transparency_and_sixteen_bits_keep_their_look(image, grey):
    thumbnail = Image.open(io.BytesIO(read_picture(saved(image, "PNG"), "any", "photo").thumbnail))
    assert thumbnail.convert("L").getpixel((4, 4)) == pytest.approx(grey, abs=1)


def test_a_file_with_too_many_pixels_is_refused_before_it_is_decoded():
    webp = bytearray(saved(marked(), "WEBP"))
    start = webp.index(b"\x9d\x01\x2a") + 3
    webp[start : start + 4] = struct.pack("<HH", 8000, 8000)
    with pytest.raises(InputError, match=r"x\.webp: a WebP image can have at most 25 megapixels"):
        read_picture(bytes(webp), "x.webp", "photo")


def test_decoding_cannot_take_more_memory_than_its_limit():
    """No limit on pixels applies to a photo that is stored already. This one claims 10 GB."""
    png = bytearray(saved(marked(), "PNG"))
    png[16:24] = struct.pack(">II", 50_000, 50_000)
    png[29:33] = struct.pack(">I", zlib.crc32(png[12:29]))
    with pytest.raises(InputError, match="too much memory"):
        read_picture(bytes(png), "any", "stored photo")


@pytest.mark.parametrize("kind", ["PDF", "TIFF"])
def test_a_drawing_is_one_page_of_its_file(kind):
    pages = [marked(), marked((128, 32)).rotate(180)]
    data = saved(pages[0], kind, save_all=True, append_images=pages[1:])
    picture = read_picture(data, "any", "drawing", 2)
    assert (picture.media_type, picture.pages, picture.width / picture.height) == ("image/png", 2, 4)
    assert red_corners(picture.thumbnail) == ["bottom right"]
    with pytest.raises(InputError, match="there is no page 3: the file has 2"):
        read_picture(data, "any", "drawing", 3)
    with pytest.raises(InputError, match="not a whole JPEG"):
        read_picture(data, "any", "photo")


def test_a_huge_page_is_drawn_no_larger_than_any_other():
    document, file = pypdfium2.PdfDocument.new(), io.BytesIO()
    document.new_page(14_000, 700)
    document.save(file)
    assert read_picture(file.getvalue(), "any", "drawing").width == 4096
    with pytest.raises(InputError, match="not a whole PDF"):
        read_picture(file.getvalue()[:60], "any", "drawing")
