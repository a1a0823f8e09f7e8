"""A linear Pyomo model as the arrays that HiGHS takes."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from formulation.errors import InputError
from formulation.milp.highs import Columns, Rows, Values

MAX_COEFFICIENT = 1e14
"""From 1e15 on, HiGHS refuses every row of a model."""


class Matrix:
    """Numbers a model's variables. `checkpoint` is called for each row, and may raise."""

    def __init__(self, model: Any, checkpoint: Callable[[], None] = lambda: None) -> None:
        self._model, self._checkpoint = model, checkpoint
        self._variables = list(model.component_data_objects(pyo.Var))
        self._column_of = {id(variable): k for k, variable in enumerate(self._variables)}

    def _linear(self, owner: Any, expression: Any) -> tuple[float, list[int], Iterable[float]]:
        terms = generate_standard_repn(expression, quadratic=False)
        if not terms.is_linear():
            raise InputError(f"{owner.name} is not linear, and HiGHS solves only linear models")
        if not all(
            abs(value) <= MAX_COEFFICIENT for value in (terms.constant, *terms.linear_coefs)
        ):
            raise InputError(f"{owner.name} has a coefficient beyond {MAX_COEFFICIENT:g}")
        try:
            columns = [self._column_of[id(variable)] for variable in terms.linear_vars]
        except KeyError:
            raise InputError(f"{owner.name} uses a variable of another model") from None
        return terms.constant, columns, terms.linear_coefs

    def columns(self, relaxed: bool = False) -> Columns:
        """The variables and the objective."""
        objectives = list(self._model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1 or not objectives[0].is_minimizing():
            raise InputError("the model needs exactly one active objective, to be minimised")
        offset, columns, coefficients = self._linear(objectives[0], objectives[0].expr)
        cost = np.zeros(len(self._variables))
        cost[columns] = list(coefficients)
        bounds = [_ends(*((v.value, v.value) if v.fixed else v.bounds)) for v in self._variables]
        lower, upper = np.array(bounds, np.float64).T.copy()
        is_integer = np.array([not relaxed and v.is_integer() for v in self._variables])
        return Columns(cost, lower, upper, is_integer, float(offset))

    def rows(self, constraints: Iterable[Any] | None = None) -> Rows:
        """These constraints, or else all the active ones."""
        if constraints is None:
            for kind in (pyo.SOSConstraint, pyo.LogicalConstraint):
                for unsupported in self._model.component_data_objects(kind, active=True):
                    raise InputError(f"{unsupported.name} is not a linear constraint")
            constraints = self._model.component_data_objects(pyo.Constraint, active=True)
        lower, upper, first = [], [], []
        column: list[int] = []
        coefficient: list[float] = []
        for constraint in constraints:
            self._checkpoint()
            least, body, most = constraint.to_bounded_expression(evaluate_bounds=True)
            constant, columns, coefficients = self._linear(constraint, body)
            least, most = _ends(least, most)
            lower.append(least - constant)
            upper.append(most - constant)
            first.append(len(column))
            column += columns
            coefficient += coefficients
        return Rows(
            np.array(lower, np.float64),
            np.array(upper, np.float64),
            np.array(first, np.int32),
            np.array(column, np.int32),
            np.array(coefficient, np.float64),
        )

    def values(self) -> Values:
        """The variables' present values, 0 where there is none."""
        return np.array([variable.value or 0 for variable in self._variables], np.float64)

    def load(self, values: Values) -> None:
        """Give the variables these values."""
        for variable, value in zip(self._variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)


def _ends(least: float | None, most: float | None) -> tuple[float, float]:
    return -math.inf if least is None else least, math.inf if most is None else most


def fingerprint(model: Any) -> bytes:
    """A digest that changes with the model, apart from its generated `hull_cuts`."""
    matrix = Matrix(model)
    constraints = model.component_data_objects(pyo.Constraint, active=True)
    rows = matrix.rows(c for c in constraints if c.parent_component().local_name != "hull_cuts")
    digest = hashlib.sha256()
    for part in (*matrix.columns(), *rows):
        digest.update(np.asarray(part).tobytes())
    return digest.digest()
