"""What a result was computed from, so that it can be repeated and matched to its instance."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from mbbmip._util.version import __version__
from mbbmip.data.instance import Instance, stated_rules, table_of
from mbbmip.data.stack import stacked
from mbbmip.rules.airtime import Airtime
from mbbmip.rules.rule import stored_amounts
from mbbmip.tables.rate_tables import is_wifi


def instance_options(instance: Instance) -> dict[str, Any]:
    """Return the arguments of an instance beyond its table and labels, in the form that JSON holds them."""
    options = {
        "k": instance.k,
        "weights": None if (instance.weights == 1).all() else instance.weights.tolist(),
        "reuse": instance.reuse,
        "allow_unserved": instance.allow_unserved,
        "min_rate": instance.min_rate.tolist() if np.ndim(instance.min_rate) else instance.min_rate,
    }
    utility = instance.utility
    later = {
        "rates": list(instance.rates or ()),
        "utility": list(map(list, utility.items())) if isinstance(utility, Mapping) else utility,
        "rules": [rule.to_document() for rule in stated_rules(instance)],
        "charges": stored_amounts(instance.charges),
        "fading": instance.fading,
    }
    return options | {name: value for name, value in later.items() if value}


def instance_hash(instance: Instance, of_cells: bool = False) -> str:
    """Return the SHA-256 of an instance's links, labels and options. Checkpoints before version 3 hash its cells."""
    instance = stacked(instance)
    labels = [None if isinstance(names, range) else names for names in (instance.nodes, instance.interfaces)]
    table = table_of(instance).positive()
    options = instance_options(instance)
    if instance.rules:
        options["rules"] = [rule.to_document(named=False) for rule in instance.rules]
    if is_wifi(instance.rate_table) and any(isinstance(rule, Airtime) for rule in instance.rules):
        options["rate_table"] = instance.rate_table
    facts = json.dumps([table.shape, table.rate.dtype.kind, labels, options], default=str)
    digest = hashlib.sha256(facts.encode())
    for numbers in (instance.bandwidth,) if of_cells else (table.keys(), table.rate):
        digest.update(np.ascontiguousarray(numbers, f"<{numbers.dtype.kind}8").data)
    return digest.hexdigest()


def provenance(instance: Instance, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Describe a solve. An option with one number per node belongs to the table, so it is only named."""
    options = instance_options(instance)
    by_node = [name for name in ("weights", "min_rate") if isinstance(options[name], list)]
    return {
        "mbbmip": __version__,
        "instance": instance_hash(instance),
        "origin": dict(instance.origin),
        "options": {name: value for name, value in options.items() if name not in by_node and value is not None},
        "by_node": by_node,
        **settings,
    }
