"""Numbers as people type them: 1,234.5 and 1.234,5, with or without a unit."""

import re
from collections.abc import Iterable
from typing import Literal

from ...messages import InputError
from .text import narrow

# A file's decimal mark, as far as it is known. With "" a point is decimal, and 1,500 is ambiguous. With "?"
# both 1,500 and 1.500 are.
Mark = Literal[".", ",", "", "?"]
_QUANTITY = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[0-9]{1,3}(?:[ '’][0-9]{3})+(?:[.,][0-9]*)?|[.,]?[0-9][0-9.,]*)"
    r"(?P<power>[eE][-+]?[0-9]+)?\s*(?P<unit>(?:[^-+0-9].*)?)",
    re.DOTALL,
)
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


def decimal_mark(cells: Iterable[str], default: Mark) -> Mark:
    """What the numbers that can be read only one way say about the rest."""
    seen: set[str] = set()
    for cell in cells:
        match = _QUANTITY.fullmatch(narrow(cell).strip())
        digits = match["digits"] if match else ""
        marks = re.findall(r"[.,]", digits)
        if marks and marks.count(marks[-1]) == 1 and digits[-1].isdigit() and not _EITHER_WAY.fullmatch(digits):
            seen.add(marks[-1])
    return "?" if len(seen) == 2 else "." if "." in seen else "," if seen else default


def split_quantity(text: str, mark: Mark = "") -> tuple[float, str]:
    """The number in `text`, and the unit after it.

    >>> split_quantity("１．５ MPa"), split_quantity("1.234,5")
    ((1.5, 'MPa'), (1234.5, ''))
    """
    match = _QUANTITY.fullmatch(narrow(text).strip())
    if not match:
        raise InputError(f"{text[:80]!r} is not a number")
    digits = re.sub(r"[ '’]", "", match["digits"])
    marks = re.findall(r"[.,]", digits)
    decimal = marks[-1] if marks and marks.count(marks[-1]) == 1 else ""
    if _EITHER_WAY.fullmatch(match["digits"]) and decimal != mark and (decimal, mark) != (".", ""):
        if mark != ".":
            whole, part = digits.split(decimal)
            raise InputError(f"{text.strip()!r} is ambiguous: write {whole}{part}, or {whole}{decimal}{part}0")
        decimal = ""
    whole, _, fraction = digits.rpartition(decimal) if decimal else (digits, "", "")
    if not re.fullmatch(r"[0-9]*|[0-9]{1,3}(?:,[0-9]{3})+|[0-9]{1,3}(?:\.[0-9]{3})+", whole):
        raise InputError(f"{text[:80]!r} is not a number")
    return float(f"{match['sign']}{re.sub('[.,]', '', whole) or 0}.{fraction or 0}{match['power'] or ''}"), match[
        "unit"
    ]
