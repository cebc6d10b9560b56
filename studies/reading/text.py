"""The one place where a file's bytes become text, and where typed names and digits are made plain."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from ...messages import InputError

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Not NFKC, which would read 10³ as 103.
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_NARROW |= dict.fromkeys(map(ord, "\u3000\u00a0\u2009\u202f"), ord(" ")) | dict.fromkeys(map(ord, "−–‐"), ord("-"))
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
# Signs that a text was read in the wrong one of the two legacy code pages.
_UNLIKELY = {
    "cp1252": re.compile(
        r"[ƒ‚„†‡ˆ‰Š‹Œ˜š›Ÿ¤¦¨¬¯¸]|[^\x00-\x7f]{3}|[A-Za-z0-9][‘“]|[‘’“”•–—…™œžŽ][^\x00-\x7f]|[à-ÿ][A-Z@\[\\\]^`{|}~]"
    ),
    "cp932": re.compile(
        r"[\x80\ue000-\uf8ff]|(?<![\uff61-\uff9f])[\uff61-\uff9f](?![\uff61-\uff9f])|(?<=[A-Za-z])[\u4e00-\ufaff]"
        r"|[\u4e00-\ufaff](?=[a-z])"
    ),
}
# What a third code page looks like in cp1252. A run of one sign is only a rule, or a blanked name.
_NO_WESTERN_WORD = re.compile(r"([\xa1-\xff])(?!\1)[\xa1-\xff]{3}")


def read_bytes(path: Path, limit_mb: int) -> bytes:
    try:
        if not path.is_file():
            raise InputError("it is a folder, not a file" if path.is_dir() else "no such file", str(path))
        if (size := path.stat().st_size) > limit_mb * 2**20:
            raise InputError(f"the file has {size / 2**20:.1f} MB; the limit is {limit_mb} MB", str(path))
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", str(path)) from None


def decode(data: bytes, place: str, legacy: tuple[str, ...] = ("cp932", "cp1252")) -> str:
    """Text in UTF-8, UTF-16 or one of the `legacy` code pages, with plain line ends."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:4096].count(0) > 1 + len(data[:4096]) // 20:
        encoding = "utf-16-be" if data[:4096:2].count(0) > data[1:4096:2].count(0) else "utf-16-le"
    text = _decoded(data, encoding or "utf-8")
    if text is None and encoding is None:
        _refuse_damaged_utf8(data, place)
        readings = {name: text for name in legacy if (text := _decoded(data, name)) is not None}
        if readings:
            encoding = _likeliest(data, readings)
            foreign = encoding == "cp1252" and _NO_WESTERN_WORD.search(readings[encoding])
            text = None if foreign else readings[encoding]
    if text is None or "\0" in text.rstrip("\0"):
        known = ", ".join(["UTF-8", "UTF-16", *legacy[:-1]])
        raise InputError(f"it is not text in {known} or {legacy[-1]}: save it as UTF-8", place)
    return re.sub(r"\r+\n|\r", "\n", text.translate(_INVISIBLE).rstrip("\x1a\0"))


def _refuse_damaged_utf8(data: bytes, place: str) -> None:
    """One stray byte must not turn every other letter of a UTF-8 file into a legacy code page's."""
    text = data.decode("utf-8", "replace")
    # A short cp932 word can spell valid UTF-8 by chance, but then in rare alphabets, which do not count here.
    if 3 * text.count("\ufffd") <= len(re.findall("[\xa0-\xffΑ-ω\u2000-\ufffc]", text)):
        line = text[: text.index("\ufffd")].count("\n") + 1
        raise InputError(f"it is UTF-8 but for a stray byte in line {line}: retype that line", place)


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _likeliest(data: bytes, readings: dict[str, str]) -> str:
    """charset-normalizer needs running prose, and a table has a few words at most. So it only breaks ties."""
    if len(readings) == 1:
        return next(iter(readings))
    oddities = {name: len(_UNLIKELY[name].findall(text)) for name, text in readings.items()}
    best = [name for name in readings if oddities[name] == min(oddities.values())]
    if len(best) > 1:
        from charset_normalizer import from_bytes

        match = from_bytes(data, cp_isolation=best).best()
        return match.encoding if match and match.encoding in best else best[0]
    return best[0]


def narrow(text: str) -> str:
    """Full-width letters, digits and signs as ASCII."""
    return text.translate(_NARROW)


def folded(name: object) -> str:
    """A name without its letter case, its width, or the difference between spaces and underscores."""
    text = unicodedata.normalize("NFKC", str(name)).translate(_INVISIBLE).strip().casefold()
    return re.sub(r"[\s_-]+", "_", re.sub(r"\s*\.\s*", ".", text))


def matched(name: str, known: Iterable[str]) -> str:
    """The one of `known` that `name` spells. If there is none, or several, `name` is left as it is."""
    known = list(known)
    if name in known:
        return name
    wanted = folded(name)
    found = [choice for choice in known if folded(choice) == wanted]
    return found[0] if len(found) == 1 else name


def beside(folder: Path, name: str) -> Path:
    """A file named in a study, which may have been written on Windows."""
    path = folder / name.strip().replace("\\", "/")
    try:
        if not path.exists() and path.parent.is_dir():
            return path.parent / matched(path.name, (other.name for other in path.parent.iterdir()))
    except (OSError, ValueError):
        raise InputError(f"{name[:200]!r} is not a usable path") from None
    return path
