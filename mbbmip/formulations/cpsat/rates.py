"""Rates in the user's units, for a solver that takes only whole numbers."""

import math
import numbers
from fractions import Fraction
from typing import Any

from ortools.sat.python.cp_model import LinearExpr

from mbbmip._util.decimals import as_fraction


class RateExpression:
    """A linear expression `whole * unit`. Comparing it gives a CP-SAT constraint in whole numbers, exactly.

    Attributes:
        whole: A plain CP-SAT expression, for use wherever OR-Tools needs one, as in an objective.
        unit: What 1 stands for in `whole`.
    """

    def __init__(self, whole: Any, unit: Fraction) -> None:
        self.whole, self.unit = whole, unit

    def __add__(self, other: Any) -> "RateExpression":
        if not isinstance(other, RateExpression):
            constant = isinstance(other, numbers.Real)
            other = RateExpression(1, as_fraction(other)) if constant else RateExpression(other, Fraction(1))
        denominator = math.lcm(self.unit.denominator, other.unit.denominator)
        unit = Fraction(math.gcd(self.unit.numerator, other.unit.numerator) or 1, denominator)
        parts = [self.whole * int(self.unit / unit), other.whole * int(other.unit / unit)]
        return RateExpression(LinearExpr.sum(parts), unit)

    def __mul__(self, factor: float) -> "RateExpression":
        exact = as_fraction(factor)
        return RateExpression(self.whole * exact.numerator, self.unit / exact.denominator)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "RateExpression":
        return self * -1

    def __sub__(self, other: Any) -> "RateExpression":
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> "RateExpression":
        return (-self).__add__(other)

    def __le__(self, other: Any) -> Any:
        return (self - other).whole <= 0

    def __ge__(self, other: Any) -> Any:
        return (self - other).whole >= 0

    def __eq__(self, other: Any) -> Any:
        return (self - other).whole == 0
