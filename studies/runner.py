"""`geomargin.run`: a study, a sweep or a route, from its file to its result."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..messages import InputError, Notice, SolverError
from ..optim.assessment import batched_design_points
from ..reliability.first_order import DesignPoints
from ..reliability.pool import Pool
from .analyses import Designed, analysis_stage, design_stage
from .loading import Source, load, with_findings
from .result import Result, Solved
from .rows import section_rows, sweep_rows
from .study import Change, Study

BLOCK = 2048  # rows that share one batch of FORM


def run(study: Source, *, workers: int | None = None, scheduler: str | None = None) -> Result:
    """Solve a study: the path of its TOML file, or a dict of the same shape.

    Work is spread over `workers` threads, or over the Dask cluster at `scheduler`; the result is the same.
    Bad input raises `InputError`, and a failed solve `SolverError`. A design that fails raises nothing: the
    result has `feasible` false.
    """
    with Pool(workers, scheduler) as pool:
        return run_on(study, pool)


def run_on(source: Source, pool: Pool) -> Result:
    loaded = load(source)
    swept = sweep_rows(loaded) if loaded.study.file.sweep else []
    changes = section_rows(loaded) if loaded.sections else [change for _, change in swept]
    study = with_findings(loaded.study, loaded.reader)
    if not changes:
        return analysis_stage(design_stage(study, pool), pool)
    bare = replace(study, notices=(), fits={}, text="")  # said once, for the whole, and not on every row
    rows = [
        row for first in range(0, len(changes), BLOCK) for row in _solve(bare, changes[first : first + BLOCK], pool)
    ]
    if swept:
        rows = [replace(row, inputs=inputs) for row, (inputs, _) in zip(rows, swept, strict=True)]
    return Result(
        title=study.file.title,
        model=study.model.name,
        seed=study.file.seed,
        feasible=all(row.feasible for row in rows),
        fits=study.fits,
        warnings=(*study.notices, *_gathered(rows)),
        sweep=tuple(rows) if swept else (),
        sections=() if swept else tuple(rows),
        _solved=Solved(study),
    )


@dataclass(frozen=True)
class _Stages:
    """The two stages of a row, as tasks. A row's failure is its result."""

    study: Study
    pool: Pool

    def design(self, change: Change) -> Designed | Exception:
        try:
            return design_stage(self.study.changed(change), self.pool)
        except (InputError, SolverError) as error:
            return error.with_traceback(None)

    def analyse(self, task: tuple[Designed | Exception, DesignPoints | None]) -> Result | Exception:
        stage, points = task
        try:
            return stage if isinstance(stage, Exception) else analysis_stage(stage, self.pool, points)
        except (InputError, SolverError) as error:
            return error.with_traceback(None)


def _solve(study: Study, changes: Sequence[Change], pool: Pool) -> Iterator[Result]:
    stages, count = _Stages(study, pool.serial() if len(changes) > 1 else pool), len(changes)
    rows = pool if count > 1 else pool.serial()
    costly, file = study.model.max_calls is not None, study.file
    designing = rows if costly or file.optimize.target_beta is not None else rows.for_light_work()
    designed = list(designing.map(stages.design, changes, "Designing rows", count))
    plans = {i: one.plan for i, one in enumerate(designed) if isinstance(one, Designed) and one.plan}
    points: dict[int, Any] = {}
    if not costly:  # a costly model gains nothing from a batch, and one failure would spoil it
        points = dict(zip(plans, batched_design_points(list(plans.values()), study.settings, pool), strict=True))
    if not costly and (not plans or study.settings.method in ("form", "sorm")):
        rows = rows.for_light_work()
    tasks = [(one, points.get(i)) for i, one in enumerate(designed)]
    for change, found in zip(changes, list(rows.map(stages.analyse, tasks, "Analysing rows", count)), strict=True):
        if isinstance(found, Exception):
            failure = "input" if isinstance(found, InputError) else "solver"
            found = Result("", study.model.name, study.file.seed, feasible=False, error=str(found), _failure=failure)
        yield replace(found, name=change.name)


def _gathered(rows: Sequence[Result]) -> Iterator[Notice]:
    """Each kind of warning once, with its first example. Every row keeps its own as well."""
    counts = Counter(code for row in rows for code in {notice.code for notice in row.warnings})
    for row in rows:
        for notice in row.warnings:
            if count := counts.pop(notice.code, 0):
                yield Notice(notice.code, f"In {count} of {len(rows)} rows, first in {row.name}: {notice.message}")
