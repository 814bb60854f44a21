"""A model in Pyomo's algebra, compiled row by row, and solved again and again with new bounds."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any, Protocol, TypeVar

import numpy as np
from pyomo.core.base.var import VarData
from pyomo.core.expr import EqualityExpression
from pyomo.repn import generate_standard_repn

from solvers.milp.backend.enforcing import Start, enforce, solve_in_full
from solvers.milp.backend.exclusions import Exclusions
from solvers.milp.backend.highs import Matrices, next_cancellation
from solvers.milp.backend.lazy_rows import LazyRows, RowPool
from solvers.milp.backend.other_solvers import check_solver, solve_with_pyomo
from solvers.milp.backend.outcome import Outcome, Standing, TimeLimitError
from solvers.milp.backend.rounding import (
    nodes_afforded,
    solve_briefly,
    solve_by_rounding,
    solve_unproven,
)
from solvers.model.arrays import Bools, Floats, Ints

Variable = Any  # Pyomo has no type annotations
Expression = Any  # linear in the variables, or a number
Term = tuple[float, Variable]
Item = TypeVar("Item")
TIMELESS = -1  # the hour of a variable or constraint that was made outside `Program.hourly`


class Bounded(Protocol):
    """Holds the bounds of one solve: a program itself, or a window on a program that is shared."""

    def bound_columns(self, columns: Ints, lower: Any, upper: Any) -> None: ...

    def bound_rows(self, rows: LazyRows, hours: slice, lower: Floats, upper: Floats) -> None: ...


class _Column(VarData):
    """Outside any block: Pyomo's containers take several times as long as the algebra."""

    __slots__ = ("column",)


class Program:
    """Minimises the sum of what is paid. A parameter is a variable that `fix` pins to a value."""

    def __init__(
        self, solver: str = "highs", standing: Standing | None = None, first_column: int = 0
    ) -> None:
        """With a `first_column`, it extends another program, whose variables its rows may use."""
        check_solver(solver)
        self._first_column, self._hour = first_column, TIMELESS
        self.column_hours, self.row_hours = array("q"), array("q")
        self.solver, self._standing = solver, standing
        self._cancellation = next_cancellation()
        self._cost, self._lower, self._upper = array("d"), array("d"), array("d")
        self._integer = array("b")
        self._row_lower, self._row_upper = array("d"), array("d")
        self._row_starts, self._row_columns = array("q"), array("q")
        self._row_coefficients = array("d")
        self._named_rows: dict[str, array[int]] = defaultdict(lambda: array("q"))
        self.lazy_rows: list[LazyRows] = []
        self._excluded: list[list[int]] = []

    def hourly(self, items: Iterable[Item]) -> Iterator[tuple[int, Item]]:
        """As `enumerate`. What is made in each turn belongs to that hour."""
        for self._hour, item in enumerate(items):
            yield self._hour, item
        self._hour = TIMELESS

    def variables(
        self, hours: int, lower: float = 0.0, upper: float = math.inf, integer: bool = False
    ) -> list[Variable]:
        """One for each hour."""
        return [self.variable(lower, upper, integer) for _ in self.hourly(range(hours))]

    def variable(
        self, lower: float = 0.0, upper: float = math.inf, integer: bool = False
    ) -> Variable:
        variable = _Column()
        variable.column = self._first_column + len(self._cost)
        self.column_hours.append(self._hour)
        self._cost.append(0.0)
        self._lower.append(lower)
        self._upper.append(upper)
        self._integer.append(integer)
        return variable

    def require(self, name: str, relation: Expression) -> None:
        """Add a constraint to those of that name."""
        left, right = relation.args
        is_floor = isinstance(left, int | float)
        body = generate_standard_repn(right if is_floor else left - right, quadratic=False)
        bound = (left if is_floor else 0.0) - body.constant
        lower, upper = (bound, math.inf) if is_floor else (-math.inf, bound)
        if isinstance(relation, EqualityExpression):
            lower = upper = bound
        self.require_sum(name, zip(body.linear_coefs, body.linear_vars, strict=True), lower, upper)

    def require_sum(self, name: str, terms: Iterable[Term], lower: float, upper: float) -> None:
        """As `require`, for rows so many that their algebra counts. No variable may repeat."""
        if self._cancellation.is_set():
            raise KeyboardInterrupt
        self._named_rows[name].append(len(self._row_lower))
        self.row_hours.append(self._hour)
        self._row_lower.append(lower)
        self._row_upper.append(upper)
        self._row_starts.append(len(self._row_columns))
        for coefficient, variable in terms:
            if coefficient:
                self._row_columns.append(variable.column)
                self._row_coefficients.append(coefficient)

    def require_lazily(
        self, name: str, coefficients: Floats, terms: Sequence[Sequence[Variable]]
    ) -> LazyRows:
        """Rows over each hour's terms, which a solve takes in as needed. Set their bounds."""
        unbounded = np.full((len(terms), len(coefficients)), math.inf)
        self.lazy_rows.append(
            LazyRows(name, coefficients, columns_of(terms), -unbounded, unbounded)
        )
        return self.lazy_rows[-1]

    def exclude(self, first: Variable, second: Variable) -> None:
        """At most one of them may be above 0. Their upper bounds must be finite, and not rise."""
        first_most, second_most = (self._upper[x.column] for x in (first, second))
        if first_most and second_most:
            switch = self.variable(0, 1, integer=True)
            self.require("exclusion", first - first_most * switch <= 0)
            self.require("exclusion", second + second_most * switch <= second_most)
            self._excluded.append([x.column for x in (first, second, switch)])

    def rows(self, name: str) -> Ints:
        """The constraints of that name so far."""
        return np.array(self._named_rows[name])

    def duals(self, outcome: Outcome, name: str) -> Floats:
        """Of a linear solve: one for each constraint of that name, in the order added."""
        assert outcome.duals is not None
        return outcome.duals[self.rows(name)]

    def pay(self, dollars: float, variable: Variable) -> None:
        """Add dollars x variable to the objective."""
        self._cost[variable.column - self._first_column] += dollars

    def bound(self, variable: Variable, lower: float, upper: float) -> None:
        self._lower[variable.column], self._upper[variable.column] = lower, upper

    def bound_columns(self, columns: Ints, lower: Any, upper: Any) -> None:
        np.frombuffer(self._lower)[columns], np.frombuffer(self._upper)[columns] = lower, upper

    def bound_rows(self, rows: LazyRows, hours: slice, lower: Floats, upper: Floats) -> None:
        rows.lower[hours], rows.upper[hours] = lower, upper

    def fix(self, variables: Iterable[Variable], values: Iterable[Any]) -> None:
        for variable, value in zip(variables, values, strict=True):
            self.bound(variable, float(value), float(value))

    def solve(
        self,
        gap: float,
        time_limit_s: float | None = None,
        start: Iterable[tuple[Variable, Any]] = (),
        round_first: Sequence[Sequence[Variable]] = (),
        prove: bool = True,
        effort: float = math.inf,
    ) -> Outcome:
        """`start` gives some variables' values in a good solution.

        Given `round_first`, each unit's on/off variables, the rounded relaxation is tried before
        the full search, or in its place if the gap need not be proven. Only HiGHS uses either,
        or the bound on its `effort`.
        """
        if self.solver != "highs":
            return self._solve_with_pyomo(gap, time_limit_s)
        known = {variable.column: float(value) for variable, value in start}
        limits: dict[str, Any] = {"gap": gap, "time_limit_s": time_limit_s}
        attempt = partial(solve_in_full, start=known, **limits)
        nodes = nodes_afforded(sum(map(len, round_first)), effort) if prove else 0
        if round_first:
            rounding = partial(solve_by_rounding, start=known, effort=effort)
            method: Any = rounding if prove else solve_unproven
            attempt = partial(method, on_columns=columns_of(round_first), **limits)
        return self.exclusions().solve(self.matrices(), attempt, gap, time_limit_s, nodes)

    def solve_briefly(self, gap: float, on: Sequence[Sequence[Variable]]) -> Outcome:
        """Round the relaxation, given each unit's on/off variables, with HiGHS."""
        attempt = partial(solve_briefly, on_columns=columns_of(on), gap=gap)
        return self.exclusions().solve(self.matrices(), attempt, gap, None, nodes=0)

    def solve_linear(
        self, integers_from: Outcome | None = None, sides: Bools | None = None
    ) -> Outcome:
        """The linear program with the integers relaxed, or fixed as in an earlier outcome.

        Exclusions follow that outcome, or the `sides` of one with the same exclusions, if given.
        """
        matrices, exclusions = self.matrices(), self.exclusions()
        if integers_from is not None:
            matrices, sides = exclusions.committed(matrices, integers_from), integers_from.sides
        return exclusions.solve_linear(matrices, sides)

    def exclusions(self) -> Exclusions:
        return Exclusions(*np.array(self._excluded, dtype=int).reshape(-1, 3).T)

    def _solve_with_pyomo(self, gap: float, time_limit_s: float | None) -> Outcome:
        matrices = self.matrices()

        def attempt(left_s: float | None, _: Start) -> Outcome:
            if left_s is not None and left_s <= 0:
                raise TimeLimitError
            return solve_with_pyomo(matrices, self.solver, gap, left_s)

        outcome = enforce(matrices, attempt, gap, time_limit_s)
        # A solver that answers in a file rounds its figures: CBC to eight digits.
        exact = self.solve_linear(self.exclusions().with_sides(outcome))
        return outcome._replace(values=exact.values, objective=exact.objective, sides=exact.sides)

    def matrices(self) -> Matrices:
        return Matrices(
            np.array(self._cost),
            np.array(self._lower),
            np.array(self._upper),
            np.array(self._integer, dtype=bool),
            np.array(self._row_lower),
            np.array(self._row_upper),
            np.array(self._row_starts),
            np.array(self._row_columns),
            np.array(self._row_coefficients),
            self._cancellation,
            self._standing,
            pool=RowPool(self.lazy_rows) if self.lazy_rows else None,
        )


def values_of(outcome: Outcome, variables: Sequence[Variable]) -> Floats:
    return outcome.values[[variable.column for variable in variables]]


def columns_of(variables: Sequence[Sequence[Variable]]) -> Ints:
    return np.array([[variable.column for variable in row] for row in variables], dtype=int)
