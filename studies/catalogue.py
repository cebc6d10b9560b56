"""What ships with the package: the examples, and each model's description."""

import ast
import tomllib
from collections.abc import Iterator
from pathlib import Path

from ..messages import InputError, unknown
from ..models.inputs import Input
from ..models.model import Model, Table
from .reporting.tables import from_records

EXAMPLES = Path(__file__).parent / "examples"


def examples() -> dict[str, str]:
    """Each example's title by its name: the studies, then the scripts."""
    titles = {path.stem: tomllib.loads(path.read_text("utf-8"))["title"] for path in sorted(EXAMPLES.glob("*.toml"))}
    for path in sorted(EXAMPLES.glob("*.py")):
        titles[path.stem] = f"Script: {(ast.get_docstring(ast.parse(path.read_text('utf-8'))) or '').splitlines()[0]}"
    return titles


def copy_example(name: str, folder: Path) -> list[Path]:
    """Write an example and its tables. A file that the user has changed is never replaced."""
    name = name.removesuffix(".toml").removesuffix(".py")
    if name not in examples():
        raise InputError(unknown("example", name, examples()))
    files = {folder / source.name: source.read_bytes() for source in sorted(EXAMPLES.glob(f"{name}.*"))}
    try:
        for path, content in files.items():
            if path.exists() and path.read_bytes() != content:
                raise InputError("it exists already, and was left as it is. Move it, or use another folder", str(path))
        for path, content in files.items():
            path.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", str(error.filename)) from None
    return list(files)


def _default(spec: Input) -> str:
    if spec.default is None:
        return "required" if spec.required else ""
    return str(spec.default).lower().removesuffix(".0")


def _inputs(name: str, title: str, specs: tuple[Input, ...]) -> Table:
    records = [
        {
            "name": spec.name,
            "unit": spec.unit,
            "range": spec.allowed + (", whole" if spec.kind == "integer" else ""),
            "tested": spec.calibrated and "{:g}..{:g}".format(*spec.calibrated),
            "default": _default(spec),
            "meaning": spec.description,
        }
        for spec in specs
    ]
    return from_records(name, title, records)


def model_tables(model: Model) -> Iterator[Table]:
    """Everything that a study may say about a model, and get from it."""
    tables = [
        _inputs("inputs", "Inputs", model.inputs),
        _inputs("layers", "Fields of each layer, beside its name", model.layer_fields),
        _inputs("prices", "Prices, under [cost]", model.prices),
        from_records(
            "outputs", "Outputs", [{"name": x.name, "unit": x.unit, "meaning": x.description} for x in model.outputs]
        ),
    ]
    for name, checks in (("Limit states", model.limit_states), ("Rules", model.rules)):
        records = [{"name": x.name, "unit": x.unit, "passes when": x.description} for x in checks]
        tables.append(from_records(name.lower(), name, records))
    tables.append(
        from_records("terms", "Resistance terms", [{"name": x.name, "factor": x.factor} for x in model.terms])
    )
    return (table for table in tables if table.rows)
