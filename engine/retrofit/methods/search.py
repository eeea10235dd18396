"""What every method keeps while it runs: the subproblems' answers, the best plan, the bound and the clock."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Iterator

import numpy as np

from engine.base.arrays import Bools, Floats
from engine.base.parallel import Workers
from engine.base.progress import Progress
from engine.base.results import Status
from engine.damage.fragility import EXTENSIVE
from engine.retrofit.model.program import Program, SearchResult
from engine.retrofit.model.recourse import QUICK_WORK, USUAL_WORK, Repairs, repair_task
from engine.retrofit.model.rows import NO_ROWS

_ROUNDING = 1e-7
_MOST_REMEMBERED = 20_000


class Search:
    """One run of one method."""

    def __init__(self, program: Program, gap: float, time_limit: float, progress: Progress, workers: Workers) -> None:
        self.program, self.recourse, self.wanted_gap, self.workers = program, program.recourse, gap, workers
        self._time_limit, self._progress, self._began = time_limit, progress, time.perf_counter()
        self.rows = list(self.recourse.rows)  # With free routing, these grow.
        self.work = USUAL_WORK
        built, forced, bridge = self.recourse.built, self.recourse.forced, self.recourse.bridge
        before = self.recourse.prices(built)
        # Whether a candidate can change a scenario's emergency spending, and by how much at most.
        self.matters = (built[:, bridge] != self.recourse.strengthened) & (built[:, bridge] >= EXTENSIVE)
        self.most_saved = np.where(self.matters, before[:, bridge], 0)
        self.price_cuts = self.recourse.price_cuts()
        self.forced_saving = np.where(forced[:, bridge], self.price_cuts, 0)
        self.forced_cost = np.where(forced, before, 0).sum(axis=1)
        # A scenario's cost is `base_cost - saving @ retrofit`, plus the repairs that its rows call for.
        self.base_cost = self.forced_cost + program.losses(program.nothing)
        self.saving = self.forced_saving + (0 if program.benefit is None else program.benefit)
        self.best, self.objective, self.bound = program.constraints.locked_in.copy(), math.inf, -math.inf
        self.gap_scale, self.iteration = 0.0, 0
        self._history: list[tuple[float, int, float, float | None]] = []
        self._answers: dict[tuple[int, bytes], tuple[Repairs, float]] = {}
        self._hints = np.zeros_like(forced)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def time_left(self) -> float:
        return self._time_limit - self.seconds

    @property
    def allowance(self) -> float:
        """How far below the best objective a bound may be, and still prove it."""
        return self.wanted_gap * self.gap_scale + self._rounding

    @property
    def _rounding(self) -> float:
        return _ROUNDING * (abs(self.objective) + float(self.program.weight @ self.forced_cost))

    @property
    def proved(self) -> bool:
        return self.objective - self.bound <= self.allowance < math.inf

    @property
    def finished(self) -> bool:
        """Whether to stop. Asking also reports progress, which is how a search is cancelled."""
        left = (self.objective - self.bound) / self.allowance if 0 < self.allowance < math.inf else math.inf
        self._progress("Searching", min(1.0, max(self.seconds / max(self._time_limit, 1e-9), 1 / max(left, 1))))
        return self.proved or self.time_left <= 0

    def spending(self, retrofit: Bools) -> tuple[Floats, Floats]:
        """Each scenario's emergency spending under a plan, and a lower bound on it."""
        upper, lower = np.array([(answer.cost, answer.bound) for answer in self._solved(retrofit)]).T
        return upper, lower

    def repairs(self, retrofit: Bools) -> Bools:
        return np.array([answer.bridges for answer in self._solved(retrofit)])

    def _solved(self, retrofit: Bools) -> list[Repairs]:
        keys = list(enumerate(map(bytes, np.packbits(self.matters & retrofit, axis=1))))
        if len(self._answers) > _MOST_REMEMBERED:
            self._answers.clear()
        todo = [key[0] for key in keys if not self._is_settled(key)]
        items = [(at, retrofit, self.rows[at], self._hints[at], self.work) for at in todo]
        if len(todo) <= 4 or not (self.recourse.router or any(self.rows[at].size for at in todo)):
            found = [repair_task(self.recourse, item) for item in items]
        else:
            found = self.workers.map(repair_task, self.recourse, items, lambda *_: self._check_in())
        for at, answer in zip(todo, found, strict=True):
            self.rows[at], self._hints[at] = self.rows[at].joined(answer.learnt), answer.bridges
            self._answers[keys[at]] = answer._replace(learnt=NO_ROWS), self.work
        return [self._answers[key][0] for key in keys]

    def value(self, retrofit: Bools) -> float:
        return self.program.value(retrofit, self.spending(retrofit)[0])

    def offer(self, retrofit: Bools) -> bool:
        """Keep a plan if it is within the limits and the best so far."""
        if not self.program.constraints.allows(retrofit) or (value := self.value(retrofit)) >= self.objective:
            return False
        self.best, self.objective, self.gap_scale = retrofit.copy(), value, self.program.gap_scale(retrofit, value)
        return True

    @contextlib.contextmanager
    def hurried(self) -> Iterator[None]:
        """For trying many plans. Their repairs get little work, and only the best plan's are then searched in full."""
        usual, self.work = self.work, min(self.work, QUICK_WORK)
        yield
        self.work = usual
        self.offer(self.best)

    def record(self, bound: float = -math.inf) -> None:
        """End an iteration, which proved `bound`."""
        self.bound = max(self.bound, float(bound))
        shown = min(self.bound, self.objective) if math.isfinite(self.bound) else None
        self._history.append((self.seconds, self.iteration, self.objective, shown))
        self.iteration += 1

    def result(self, method: str, *, heuristic: bool) -> SearchResult:
        if method != "priority":  # A list is followed as it stands.
            self._drop_needless()
        self.record()
        bound = None if heuristic else min(self.bound, self.objective)
        distance = 0.0 if bound is None else self.objective - bound
        gap = 0.0 if distance <= self._rounding else distance / max(self.gap_scale, distance)
        status: Status = "optimal" if self.proved else "time_limit"
        return SearchResult(
            retrofit=self.best,
            cost=float(self.program.constraints.cost @ self.best),
            objective=self.objective,
            bound=bound,
            gap=None if heuristic else gap,
            status="heuristic" if heuristic else status,
            seconds=self.seconds,
            method=method,
            history=tuple(self._history),
        )

    def _check_in(self) -> None:
        _ = self.finished

    def _is_settled(self, key: tuple[int, bytes]) -> bool:
        answer, work = self._answers.get(key, (None, 0))
        return answer is not None and (work >= self.work or answer.cost <= answer.bound * (1 + _ROUNDING))

    def _drop_needless(self) -> None:
        """Nothing is bought that gains nothing, over no retrofit or a cheaper one. A sure saving needs no trial."""
        program, self.work = self.program, min(self.work, QUICK_WORK)
        weights = program.risk_weights(self.spending(self.best)[0] + program.losses(self.best))
        for trial in self._cheaper_plans(weights @ self.saving):
            is_late = self.time_left < -1 and self.matters[:, trial != self.best].any()
            if is_late or not program.constraints.allows(trial):
                continue
            if (value := self.value(trial)) <= self.objective + 1e-12 * abs(self.objective):
                self.best, self.objective, self.gap_scale = trial, value, program.gap_scale(trial, value)

    def _cheaper_plans(self, sure: Floats) -> Iterator[Bools]:
        """The best plan as it then stands, less a whole corridor, less one retrofit, or with one made cheaper."""
        constraints, bridge = self.program.constraints, self.recourse.bridge
        for tie in reversed(constraints.ties):
            if (tied := self.best & np.isin(bridge, tie.if_any)).any() and sure @ tied <= 0:
                yield self.best & ~tied
        chosen = np.flatnonzero(self.best & ~constraints.locked_in)
        for candidate in chosen[np.argsort(-constraints.cost[chosen], kind="stable")]:
            if sure[candidate] <= 0:
                yield self.best & (bridge != bridge[candidate])
            for cheaper in range(np.searchsorted(bridge, bridge[candidate]), candidate):
                if self.best[candidate] and sure[cheaper] >= sure[candidate]:
                    yield (self.best & (bridge != bridge[candidate])) | (np.arange(len(bridge)) == cheaper)
