"""The things that an instance can ask for beyond the plain problem.

Every method, formulation and presolve step lists those that it supports. It refuses or skips all others, so a new
feature is never ignored by code that was written before it.
"""

from enum import StrEnum


class Feature(StrEnum):
    """An option or a kind of rule, under the name that the user gives it."""

    WEIGHTS = "weights"
    REUSE = "reuse"
    UNSERVED = "allow_unserved"
    MIN_RATE = "min_rate"
    NODE_MIN_RATE = "min_rate_per_node"
    LADDER = "rates"
    UTILITY = "utility"
    BUDGET = "budget"
    AT_MOST = "at_most"
    REQUIRE = "require"
    AIRTIME = "airtime"
    COVERAGE = "coverage"
    CAPACITY = "capacity"


Features = frozenset[Feature]

BASIC = frozenset({Feature.WEIGHTS, Feature.REUSE, Feature.UNSERVED, Feature.MIN_RATE})
VALUES = BASIC | {Feature.LADDER, Feature.UTILITY}
NODE_RULES = frozenset({Feature.NODE_MIN_RATE, Feature.COVERAGE, Feature.CAPACITY})
INTERFACE_RULES = frozenset({Feature.BUDGET, Feature.AT_MOST, Feature.REQUIRE, Feature.AIRTIME})
RULES = VALUES | NODE_RULES | INTERFACE_RULES
