"""Opening users' files: the size limit, text encodings, and NumPy arrays without pickle."""

import codecs
import io
import math
import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError

import numpy as np

from svdstress.arrays import real_array
from svdstress.errors import InputError
from svdstress.precision import Array

MEGABYTE = 1 << 20
NPY_MAGIC, ZIP_MAGIC = b"\x93NUMPY", b"PK"
# UTF-32's little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        # A pipe reports no size, so the read is bounded too.
        if path.stat().st_size <= limit:
            with path.open("rb") as file:
                data = file.read(limit + 1)
            if len(data) <= limit:
                return data
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    raise InputError(f"{path} is larger than the limit of {limit // MEGABYTE} MB for such a file")


def decode(data: bytes, path: Path, only_numbers_matter: bool = True) -> str:
    """Text with plain newlines. Numbers are ASCII, so an unknown code page cannot harm them."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    start = data[:400]
    if encoding is None and start.count(0) * 3 > len(start):
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or not only_numbers_matter:
            raise InputError(f"{path} is not {encoding or 'UTF-8'} text: {error.reason}") from error
        text = data.decode("cp1252", errors="replace")
    if "\0" in text or data.startswith(ZIP_MAGIC + b"\3\4"):
        raise InputError(f"{path} is not a text file; save a spreadsheet as CSV")
    text = text.replace("\ufeff", "").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def parse_npy(data: bytes, name: str) -> Array:
    """The header is checked against the data first, so a false shape allocates nothing."""
    stream = io.BytesIO(data)
    try:
        version = np.lib.format.read_magic(stream)
        old = version == (1, 0)
        header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, _, dtype = header(stream)
        if dtype.hasobject:
            raise ValueError("it holds Python objects, which are never unpickled")
        if math.prod(shape) * dtype.itemsize > len(data) - stream.tell():
            raise ValueError(f"it is cut short of its shape {shape}")
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError, SyntaxError, TokenError) as error:
        raise InputError(f"{name} is not a usable .npy array: {error}") from error
    return real_array(array, name)


def parse_npz(data: bytes, path: Path, wanted: tuple[str, ...], limit: int) -> dict[str, Array]:
    """Those of the wanted arrays that are present, in any letter case."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {m.filename.lower().removesuffix(".npy"): m for m in archive.infolist()}
            members = {name: member for name, member in members.items() if name in wanted}
            if sum(member.file_size for member in members.values()) > limit:
                raise InputError(f"{path} unpacks to more than the limit of {limit // MEGABYTE} MB")
            return {n: parse_npy(archive.read(m), f"`{n}` in {path}") for n, m in members.items()}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
        raise InputError(f"{path} is not a readable .npz archive: {error}") from error
