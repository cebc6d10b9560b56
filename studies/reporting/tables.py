"""A result's tables, as raw values. The CSV files, the data frames, the terminal and the report share them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...models.model import Output, Table
from ...optim.case import Case
from ...reliability.distribution import Distribution
from ..result import Result, Solved


def solved(result: Result) -> Solved:
    assert result._solved is not None, "only a result from geomargin.run can be reported"
    return result._solved


def rows_of(result: Result) -> tuple[Result, ...]:
    return result.sweep or result.sections


def units_of(result: Result) -> dict[str, str]:
    """The unit of every input and output, and of every check as `margins.<name>`."""
    study = solved(result).study
    model, case = study.model, Case(study.model, study.inputs)
    units = {name: case.spec(name).unit or "" for name in case.input_names}
    units |= {output.name: output.unit for output in model.outputs}
    return (
        {name: check.unit for name, check in model.checks.items()}
        | units
        | {f"margins.{k}": c.unit for k, c in model.checks.items()}
    )


def heading(column: Output) -> str:
    return f"{column.name} [{column.unit}]" if column.unit else column.name


def labelled(result: Result, name: str) -> str:
    return heading(Output(name, units_of(result).get(name, "")))


def from_records(
    name: str, title: str, records: Sequence[Mapping[str, Any]], units: Mapping[str, str] | None = None
) -> Table:
    keys = list(dict.fromkeys(key for record in records for key in record))
    columns = tuple(Output(key, (units or {}).get(key, "")) for key in keys)
    return Table(name, title, columns, tuple(tuple(record.get(key) for key in keys) for record in records))


def result_tables(result: Result) -> Iterator[Table]:
    units, model = units_of(result), solved(result).study.model
    if rows := rows_of(result):
        yield from_records("sweep" if result.sweep else "sections", "Rows", [row_record(row) for row in rows], units)
    else:
        yield from_records("checks", "Checks and reliability", _checks(result))
    if result.design:
        records = [
            {"input": k, "value": x, "unit": units[k], "at_bound": k in result.active_bounds}
            for k, x in result.design.items()
        ]
        yield from_records("design", "Design", records)
    if result.outputs:
        meanings = {output.name: output.description for output in model.outputs}
        records = [
            {"output": k, "value": x, "unit": units.get(k, ""), "meaning": meanings.get(k, "")}
            for k, x in result.outputs.items()
        ]
        yield from_records("outputs", "Outputs at nominal values", records)
    yield from result.tables.values()
    if records := _design_points(result, units):
        yield from_records("design_points", "FORM design points", records)
    if result.pareto and result.pareto.points:
        front = result.pareto
        records = [{**point.design, "cost": point.cost, front.objective: point.value} for point in front.points]
        yield from_records("pareto", f"Pareto front of cost and {front.objective}", records, units)
    if result.sensitivity:
        records = [{"output": name, **record} for name, one in result.sensitivity.items() for record in one.records()]
        yield from_records("sensitivity", "Sensitivity", records)
    if found := result.calibration:
        yield from_records("calibration", f"Factors for β {found.target_beta:g}, by {found.method}", found.records())
        if found.situations:
            records = [vars(situation) for situation in found.situations]
            yield from_records(
                "situations", "Design situations", records, {"solved": units.get(found.solve_for or "", "")}
            )
    if result.fits:
        records = [{"input": name, **vars(fit), "unit": units.get(name, "")} for name, fit in result.fits.items()]
        yield from_records("fits", "Distributions fitted to test results", records)
    yield from_records("inputs", "Inputs", input_records(result))
    if records := _layer_records(result):
        yield from_records(
            "layers", "Layers, at nominal values", records, {x.name: x.unit or "" for x in model.layer_fields}
        )
    if records := _section_inputs(result):
        yield from_records("section_inputs", "What each section replaces", records, units)


def _checks(result: Result) -> list[dict[str, Any]]:
    model, records = solved(result).study.model, []
    for name in dict.fromkeys([*result.margins, *result.reliability]):
        check = model.checks.get(name)
        kind = "rule" if check in model.rules else "limit state" if check else "system" if name == "system" else "term"
        record: dict[str, Any] = {"name": name, "kind": kind}
        if check:
            record |= {"margin": result.margins[name], "unit": check.unit, "passes": result.margins[name] >= 0}
        if estimate := result.reliability.get(name):
            low, high = estimate.pf_interval or (None, None)
            record |= {"beta": estimate.beta, "pf": estimate.pf, "pf_low": low, "pf_high": high}
            record |= {
                "form_beta": estimate.form and estimate.form.beta,
                "method": estimate.method,
                "status": estimate.status,
            }
        records.append(record)
    return records


def _design_points(result: Result, units: Mapping[str, str]) -> list[dict[str, Any]]:
    return [
        {"name": name, "input": key, "value": value, "unit": units[key], "alpha": estimate.form.alpha[key]}
        for name, estimate in result.reliability.items()
        if estimate.form and estimate.form.converged
        for key, value in estimate.form.design_point.items()
    ]


def row_record(row: Result) -> dict[str, Any]:
    """`beta` is the system's. Any other is `beta.<name>`, and a margin is `margins.<name>`."""
    own: dict[str, Any] = {"feasible": row.feasible}
    if row.error is None:
        own |= {**row.design, **({} if row.cost is None else {"cost": row.cost}), "governing": row.governing}
        if system := row.reliability.get("system"):
            own |= {"beta": system.beta, "pf": system.pf}
        own |= {**row.outputs, **{f"margins.{name}": margin for name, margin in row.margins.items()}}
        own |= {f"beta.{name}": one.beta for name, one in row.reliability.items() if name != "system"}
    else:
        own["error"] = row.error
    given = {f"inputs.{name}" if name in own else name: value for name, value in row.inputs.items()}
    return (given or {"name": row.name}) | own


def _given_case(result: Result) -> Case:
    """For a sweep or a route, what the rows start from."""
    found = solved(result)
    return found.case or Case(found.study.model, found.study.inputs)


def _layer_records(result: Result) -> list[dict[str, Any]]:
    case = _given_case(result)
    return [
        {"name": layer} | {spec.name: case.nominal.get(f"{layer}.{spec.name}") for spec in case.model.layer_fields}
        for layer in case.model.layers_of(case.inputs)
    ]


def input_records(result: Result) -> list[dict[str, Any]]:
    """Every input, defaults included; of the layers' fields, those that are random or chosen."""
    found = solved(result)
    case = _given_case(result)
    chosen = {variable.name: variable for variable in found.variables or found.study.variables}
    records, own = [], set(case.model.input_names())
    for name in case.input_names:
        spec = case.spec(name)
        given = case.inputs.get(name, spec.default)
        if (given is None or not (name in own or name in case.random)) and name not in chosen:
            continue
        record = {"input": name, "nominal": case.nominal.get(name, given), "unit": spec.unit or ""}
        notes = [str(given)] if isinstance(given, Distribution) else []
        notes += (
            [f"chosen from {chosen[name]}"] if name in chosen else [] if name in found.study.inputs else ["default"]
        )
        records.append(record | {"given as": "; ".join(notes), "meaning": spec.description})
    return records


def _section_inputs(result: Result) -> list[dict[str, Any]]:
    """What each section has in place of the study's own inputs."""
    base, records = solved(result).study.inputs, []
    for row in result.sections:
        own = row._solved.study.inputs if row._solved else {}
        changed = {name: x for name, x in own.items() if str(x) != str(base.get(name))}
        if changed:
            records.append(
                {"name": row.name} | {k: str(x) if isinstance(x, Distribution) else x for k, x in changed.items()}
            )
    return records
