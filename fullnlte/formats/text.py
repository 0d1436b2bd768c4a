"""Text and numbers as people save and type them."""

import codecs
import re
import unicodedata
from collections.abc import Collection
from pathlib import Path
from typing import BinaryIO

from fullnlte.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# By how they begin. RH's start with their sizes, as big-endian integers.
_BINARY = {
    rb"\x89HDF": "an HDF5 or NetCDF-4 file, like the snapshots of RH 1.5D",
    rb"CDF[\x01\x02\x05]": "a NetCDF file, like the old snapshots of RH 1.5D",
    rb"(\0\0..){2,4}\0\0\0[\0-\x08]": "a binary (XDR) file, like RH's atmospheres in "
    "two or three dimensions",
    rb"SIMPLE  = {20}T": "a FITS file",
    rb"\x93NUMPY": "a NumPy array",
    rb"PK\x03\x04": "a zip archive or a spreadsheet",
    rb"\x1f\x8b": "a gzip archive",
}
_INVISIBLE = "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\xad\x1a"
_DASHES = "\u2010\u2011\u2012\u2013\u2014\u2212\ufe63\uff0d"
# One character for one, so that positions in the text still hold.
_LOOKALIKES = str.maketrans(
    dict.fromkeys(_DASHES, "-")
    | dict.fromkeys("\u2018\u2019\u201a\u2032", "'")
    | dict.fromkeys("\u201c\u201d\u201e\u2033", '"')
)
# Fortran's forms: 1.d-4, 1q-4, and 1.0-4 with no letter.
_NUMBER = re.compile(
    r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[edq]([+-]?\d+)|([+-]\d+))?", re.I | re.ASCII
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_AS_PRINTED = (
    (r"(?<=[\d.]) ?(?:\(([+-]\d+|0)\)|[×x*·] ?10\^\{?([+-]?\d+)\}?)", r"e\1\2"),
    (r"(?<![\w.·])10\^\{?([+-]?\d+)\}?", r"1e\1"),
    (r"[·⋅∙](?=\d)", "."),
    (r"(?<=\d) %", "%"),
    (r"…|\. \. \.", "..."),
)


def read_text(source: Path | BinaryIO, name: str, most_bytes: int) -> str:
    """A file's text, with plain newlines, whatever its encoding."""
    try:
        if isinstance(source, Path):
            with source.open("rb") as stream:
                data = stream.read(most_bytes + 1)
        else:
            data = source.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{name}: cannot be read: {reason}") from None
    for start, what in _BINARY.items():
        if re.match(start, data, re.DOTALL):
            advice = "; give a snapshot as `snapshot`" * ("snapshots" in what)
            raise InputError(f"{name}: is {what}, but text is needed here{advice}")
    if len(data) > most_bytes:
        raise InputError(f"{name}: is over the limit of {most_bytes / 1e6:g} MB")
    text = _decode(data, name)
    if "\0" in text:
        raise InputError(f"{name}:1: is not a text file; save it as plain text")
    return re.sub(
        f"[{_INVISIBLE}]", "", re.sub("\r*\n|[\r\x85\u2028\u2029]", "\n", text)
    )


def _decode(data: bytes, name: str) -> str:
    encoding = next((code for mark, code in _MARKS if data.startswith(mark)), None)
    if encoding is None and data.count(0) > len(data) // 4:
        encoding = (
            "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
        )
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(
                f"{name}:1: is not a text file; save it as UTF-8"
            ) from None
    # Text pasted from elsewhere leaves one file in two encodings, so go by lines.
    return "".join(map(_decode_line, data.splitlines(keepends=True)))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


def plain(text: str) -> str:
    """Typographic dashes and quotes as ASCII ones, at the same positions."""
    return text.translate(_LOOKALIKES)


def as_typed(text: str) -> str:
    """With the numbers of a printed page, such as 8·17 (-3) or 10², in e notation."""
    if text.isascii() and not re.search(r"[(^%]|\. \.", text):
        return text
    text = re.sub("(?<=10)[⁰¹²³⁴-⁻]+", lambda up: "^" + up[0].translate(_RAISED), text)
    for pattern, replacement in _AS_PRINTED:
        text = re.sub(pattern, replacement, text)
    return text


def parse_number(word: str) -> float | None:
    """A number in any of Fortran's forms, or None. It may overflow to infinity."""
    match = _NUMBER.fullmatch(word)
    if match is None or (match[3] and "." not in match[1]):  # 1-4 may be a range.
        return None
    value = float(f"{match[1]}e{match[2] or match[3] or 0}")
    # Too small for a float is not zero.
    return None if value == 0 and float(match[1]) != 0 else value


def one_line(text: object) -> str:
    """A user's text made safe for a header or a message."""
    return "".join(
        ascii(letter)[1:-1] if unicodedata.category(letter) in _UNPRINTED else letter
        for letter in str(text)
    )


_UNPRINTED = {"Cc", "Cs", "Zl", "Zp"}


def quoted(text: object) -> str:
    """A user's text, shortened, for a message."""
    line = one_line(text)
    return f"'{line if len(line) <= 40 else line[:37] + '...'}'"


def closest(word: str, known: Collection[str]) -> str | None:
    """The known word that this one mistypes, cuts short or adds to, if any."""
    word = word[:100].lower()
    kin = (
        name
        for name in known
        for short, long in [sorted((word, name.lower()), key=len)]
        if len(short) > 2 and re.search(rf"(^|[_\W]){re.escape(short)}", long)
    )
    return mistyped(word, known) or next(kin, None)


def ending_in(word: str, known: Collection[str]) -> list[str]:
    """The known words of which this is only the noun, as `density` is."""
    return [name for name in known if word[2:] and name.endswith(f"_{word.lower()}")]


def mistyped(word: str, known: Collection[str]) -> str | None:
    """The known word within one slip of this one, or two if it has seven letters."""
    near = [
        (slips, name)
        for name in known
        if abs(len(word) - len(name)) <= 2
        and (slips := _slips(word.lower(), name.lower()))
        <= (len(name) > 2 or sorted(word) == sorted(name)) + (len(name) > 6)
    ]
    return min(near, key=lambda pair: pair[0])[1] if near else None


def _slips(one: str, other: str, most: int = 3) -> int:
    """How many letters to add, drop, change or swap, counted as far as `most`."""
    while one and other and one[0] == other[0]:
        one, other = one[1:], other[1:]
    if not (one and other and most):
        return min(len(one + other), most)
    skips = [(1, 0), (0, 1), (1, 1)] + [(2, 2)] * (one[:2] == other[1::-1])
    return 1 + min(_slips(one[i:], other[j:], most - 1) for i, j in skips)
