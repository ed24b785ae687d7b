"""Maps as the map_server of ROS 2 Jazzy reads them: a YAML file and an image."""

from __future__ import annotations

import logging
import warnings
from pathlib import Path
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError
from pydantic import BeforeValidator, ConfigDict, Field, PlainValidator

from tspf_core import limits
from tspf_core.errors import InputError, about
from tspf_core.formats.document import Document
from tspf_core.formats.entries import Entry, Name, number, numbers, one_of, read_entry
from tspf_core.formats.text import file_named, open_input
from tspf_core.geometry import Pose, wrap_angle
from tspf_core.maps.occupancy import FREE, OCCUPIED, UNKNOWN, OccupancyMap
from tspf_core.words import Word

log = logging.getLogger("tspf")

_UNKNOWN_GREY = 205  # what map_saver writes for unknown space
_LUMA = np.array([299, 587, 114], np.int32)  # Rec. 601, in thousandths
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "GIF", "TIFF", "WEBP")

_Bytes = NDArray[np.uint8]


class _Mode(Word):
    TRINARY = "trinary"
    SCALE = "scale"
    RAW = "raw"


def _negate(value: object) -> object:
    """Any integer but 0 means true."""
    text = str(value).strip()
    return bool(text.strip("-0")) if text.lstrip("-").isdigit() else value


_Finite = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(number)]


class _MapFile(Entry):
    model_config = ConfigDict(extra="ignore")

    image: Name
    resolution: _Finite
    origin: Annotated[tuple[float, ...], PlainValidator(numbers("[x, y, yaw]", 3))]
    negate: Annotated[bool, BeforeValidator(_negate)]
    occupied_thresh: _Finite
    free_thresh: _Finite
    mode: Annotated[_Mode, one_of(_Mode)] = _Mode.TRINARY


def read_map_server(document: Document, *, seen_only: bool = False) -> OccupancyMap:
    """With `seen_only`, map_saver's grey stays unknown even if the thresholds make it free."""
    entry, grey, floor = _read(document)
    values = floor.values
    if not entry.negate and (freed := np.count_nonzero(values[grey == _UNKNOWN_GREY] == FREE)):
        log.warning(
            "%s: free_thresh %g makes %d pixels of unknown space free, as in map_server; "
            "0.196 keeps robots out of them",
            document.path,
            entry.free_thresh,
            freed,
        )
        if seen_only:
            values[grey == _UNKNOWN_GREY] = UNKNOWN
    if abs(wrap_angle(floor.origin.yaw)) > 1e-9:
        log.warning(
            "%s: the origin has a yaw of %g rad; tspf honours it, but AMCL and Nav2's costmaps "
            "ignore it, so their poses will not match this map",
            document.path,
            floor.origin.yaw,
        )
    return floor


def read_mask(document: Document) -> OccupancyMap:
    return _read(document)[2]


def _read(document: Document) -> tuple[_MapFile, _Bytes, OccupancyMap]:
    with document.blamed():
        entry = read_entry(_MapFile, document.data)
        with about("image", "image"):
            grey, opaque = _read_image(file_named(entry.image, document.path.parent))
        values = _meanings(entry)[grey]
        if opaque is not None and entry.mode != _Mode.RAW:
            values[~opaque] = UNKNOWN
        return entry, grey, OccupancyMap(values, entry.resolution, Pose(*entry.origin))


def _meanings(entry: _MapFile) -> NDArray[np.int8]:
    """The occupancy of each grey level. In float32, as map_server does: it decides the ties."""
    levels = np.arange(256)
    if entry.mode == _Mode.RAW:
        return np.where(levels <= OCCUPIED, levels, UNKNOWN).astype(np.int8)
    share = levels.astype(np.float32) / np.float32(255)
    if not entry.negate:
        share = np.float32(1) - share
    free, occupied = np.clip((entry.free_thresh, entry.occupied_thresh), -1e9, 1e9).tolist()
    meanings = np.full(256, UNKNOWN, np.int8)
    meanings[share >= np.float32(occupied)] = OCCUPIED
    meanings[share <= np.float32(free)] = FREE
    if entry.mode == _Mode.SCALE:
        between = meanings == UNKNOWN
        scaled = (share[between] - np.float32(free)) / np.float32(occupied - free) * np.float32(100)
        meanings[between] = np.floor(scaled.astype(float) + 0.5)
    return meanings


def _read_image(path: Path) -> tuple[_Bytes, NDArray[np.bool_] | None]:
    """The grey level of each pixel and, if the image has transparency, which are wholly opaque."""
    too_large = InputError(f"{path}: the image is past the limit of {limits.MAX_PIXELS:,} pixels")
    try:
        with open_input(path) as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Pillow warns of large images; we have our own limit
            image = Image.open(stream, formats=_FORMATS)
            if image.width * image.height > limits.MAX_PIXELS:
                raise too_large
            return _grey_and_opaque(image)
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise too_large from None
    except UnidentifiedImageError:
        raise InputError(f"{path}: this is not an image; save the map as PGM or PNG") from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise InputError(f"{path}: the image is damaged ({error}); save the map again") from None


def _grey_and_opaque(image: Image.Image) -> tuple[_Bytes, NDArray[np.bool_] | None]:
    if image.mode.startswith("I"):  # 16 bits, which Pillow's own conversion would clip
        deep = np.asarray(image)
        see_through = image.info.get("transparency")
        return (deep // 257).astype(np.uint8), None if see_through is None else deep != see_through
    opaque = None
    if image.has_transparency_data:
        opaque = np.asarray(image.convert("RGBA").getchannel("A")) == 255
    if image.mode in ("1", "L", "LA"):
        return np.asarray(image.convert("L")), opaque
    colours = np.asarray(image.convert("RGB"))
    grey = np.empty(colours.shape[:2], np.uint8)
    for top in range(0, image.height, 64):  # in bands, to spare memory
        # As in map_server's GraphicsMagick: rounded at 16 bits, then cut to 8.
        grey[top : top + 64] = (colours[top : top + 64] @ _LUMA * 257 + 500) // 257_000
    return grey, opaque
