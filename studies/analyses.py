"""One study solved: first its design, and then every analysis that it asks for at that design."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..messages import InputError, Notice, located, number, unknown
from ..optim.assessment import Plan, assess, reliability_notices
from ..optim.calibration import Calibration
from ..optim.case import Case
from ..optim.code_factors import code
from ..optim.design_values import design_value
from ..optim.functions import checked_target, factor_ranges
from ..optim.pareto import Front, solve_front
from ..optim.ranking import rank_inputs, response_named
from ..optim.term_factors import per_term
from ..optim.trials import DesignSpace
from ..optim.variables import Variable
from ..optim.verdict import Design, solve_design
from ..reliability.first_order import DesignPoints
from ..reliability.pool import Pool
from .reading.text import folded, matched
from .result import Result, Solved
from .study import Change, Study

CALIBRATIONS = ("per_term", "design_value", "code")


@dataclass(frozen=True)
class Designed:
    """A study halfway: `case` is at the chosen design, and `plan` is there if reliability is to follow."""

    study: Study
    case: Case
    variables: tuple[Variable, ...]
    design: Design
    plan: Plan | None
    calibration: Calibration | None = None


def design_stage(study: Study, pool: Pool) -> Designed:
    file, calibration = study.file, None
    solve_for = file.calibrate and file.calibrate.solve_for
    unset = solve_for and solve_for not in study.inputs and all(v.name != solve_for for v in study.variables)
    if solve_for and unset and Case(study.model, study.inputs).spec(solve_for).required:
        # The input has no value but the one that calibration finds, so the rest of the study takes that.
        study = study.changed(Change("", {solve_for: 1.0}))
        calibration = _calibration(study, {}, pool)
        study = study.changed(
            Change("", {solve_for: calibration.situations[0].solved} if calibration.situations else {})
        )
    case, variables = study.case()
    target = file.optimize.target_beta
    with located("optimize"):
        if target is not None:
            target = checked_target(case, target, "β to reach")
            if not case.responses()[0]:
                raise InputError("the study has no limit state, so it has no β", "target_beta")
    with study.placing():
        design, case = solve_design(case, variables, target, study.settings, pool)
    wanted = case.random and case.responses()[0] and (file.reliability is None or file.reliability.enabled)
    return Designed(study, case, variables, design, Plan.of(case) if wanted else None, calibration)


def analysis_stage(stage: Designed, pool: Pool, points: DesignPoints | None = None) -> Result:
    study, case, design, file = stage.study, stage.case, stage.design, stage.study.file
    model, nominal = case.model, case.at_nominal
    warnings = [*design.warnings]
    reliability = {"system": design.reliability} if design.reliability else {}
    if stage.plan:
        reliability = assess(stage.plan, study.settings, pool, points, design.reliability)
    if reliability:
        warnings += reliability_notices(case, reliability)
    warnings += [
        *study.notices,
        *_study_notices(stage),
        *(model.notices(case.nominal, nominal) if model.notices else ()),
    ]
    front = _front(stage, pool) if file.optimize.pareto else None
    sensitivity = {}
    if file.sensitivity:
        asked = file.sensitivity
        known = [*nominal.outputs, *nominal.margins, *(f"margins.{name}" for name in nominal.margins)]
        with located("sensitivity"):
            outputs = [matched(name, dict.fromkeys(known)) for name in asked.outputs]
            sensitivity, notices = rank_inputs(case, outputs, asked.method, asked.samples, file.seed, pool)
        warnings += notices
    calibration = stage.calibration or (_calibration(study, dict(design.design), pool) if file.calibrate else None)
    warnings += [*(front.warnings if front else ()), *(calibration.warnings if calibration else ())]
    return Result(
        title=file.title,
        model=model.name,
        seed=file.seed,
        feasible=design.feasible,
        governing=design.governing,
        active_bounds=design.active_bounds,
        design=design.design,
        cost=design.cost,
        outputs=design.outputs,
        margins=design.margins,
        shortfalls=design.shortfalls,
        limiting_input=design.limiting_input,
        reliability=reliability,
        pareto=front,
        sensitivity=sensitivity,
        calibration=calibration,
        fits=study.fits,
        tables={table.name: table for table in model.tables(case.nominal, nominal)} if model.tables else {},
        warnings=tuple(dict.fromkeys(warnings)),
        _solved=Solved(study, case, stage.variables),
    )


def _study_notices(stage: Designed) -> Iterator[Notice]:
    case, asked = stage.case, stage.study.file.reliability
    if not stage.design.margins:
        yield Notice("nothing_checked", "The study has no limit state or rule, so nothing was checked.")
    if asked and asked.enabled and not case.random:
        yield Notice("no_random_input", "No input is random, so there is no reliability to compute.")
    for name in sorted({name for pair in case.correlation for name in pair} - set(case.random)):
        yield Notice("correlation_ignored", f"{name} is not random, so its correlation has no effect.")
    for spec in case.model.inputs:
        value = case.nominal.get(spec.name)
        if spec.calibrated and value is not None and not spec.calibrated[0] <= value <= spec.calibrated[1]:
            low, high = spec.calibrated
            message = f"{spec.name} is {number(value, spec.unit)}, outside the tested {low:g}–{high:g}."
            yield Notice("outside_tested_range", message)


def _front(stage: Designed, pool: Pool) -> Front:
    case, objectives = stage.case, stage.study.file.optimize.pareto or ()
    others = [name for name in objectives if folded(name) != "cost"]
    with located("optimize.pareto"):
        if len(others) != 1:
            raise InputError('give "cost" and one other objective: "beta", or an output')
        if not stage.variables:
            raise InputError("a front needs inputs to choose, under [design]")
        found = case.at_nominal
        name, score, sign = matched(others[0], ["beta", *found.outputs]), "", 1.0
        if name == "beta":
            case.require_random("β to trade against cost")
            if not case.responses()[0]:
                raise InputError("the study has no limit state, so it has no β")
        else:
            score = response_named(name, found)
            sign = -1.0 if any(score == f"outputs.{x.name}" and x.better == "low" for x in case.model.outputs) else 1.0
    with stage.study.placing():
        return solve_front(DesignSpace(case, stage.variables, pool, score), name, sign, stage.study.settings)


def _calibration(study: Study, design: dict[str, float], pool: Pool) -> Calibration:
    asked = study.file.calibrate
    assert asked is not None
    ends = next((variable.ends for variable in study.variables if variable.name == asked.solve_for), None)

    def case_of(change: Change) -> Case:
        return study.changed(change).case()[0].at({k: x for k, x in design.items() if k not in change.inputs})

    changes = study.situations or (Change("as given"),)
    cases = [case_of(change) for change in changes]
    with located("calibrate"):
        if asked.method not in CALIBRATIONS:
            raise InputError(unknown("method", asked.method, CALIBRATIONS), "method")
        for key in {"per_term": ("solve_for", "factors", "situations"), "design_value": ("factors", "situations")}.get(
            asked.method, ()
        ):
            if getattr(asked, key):
                raise InputError(f"the method {asked.method} does not use it", key)
        target = max(checked_target(case, asked.target_beta, "factor to calibrate", least=0) for case in cases)
        limit_state = asked.limit_state and matched(asked.limit_state, study.model.checks)
        if asked.method == "per_term":
            return per_term(cases[0], target, limit_state, study.settings, pool)
        if asked.solve_for is None:
            raise InputError(f"missing: {asked.method} needs the input to tune", "solve_for")
        if any(asked.solve_for not in case.inputs for case in cases):
            raise InputError(f"give {asked.solve_for} a value under [inputs] to start from", "solve_for")
        if asked.method == "design_value":
            return design_value(cases[0], target, asked.solve_for, ends, limit_state, study.settings, pool)
        weights = [situation.weight for situation in asked.situations] or [1.0]
        situations = list(zip((change.name for change in changes), weights, cases, strict=True))
        names = [*(term.name for term in study.model.terms), *cases[0].inputs]
        factors = factor_ranges({matched(name, names): given for name, given in asked.factors.items()})
        return code(situations, target, factors, asked.solve_for, ends, limit_state, study.settings, pool)
