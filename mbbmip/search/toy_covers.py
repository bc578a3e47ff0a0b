"""Only a tight cover calls the kernels for covers. So to get them compiled, a toy problem is handed to each."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from mbbmip.core.context import Context
from mbbmip.core.presolve import presolve
from mbbmip.core.problem import Problem
from mbbmip.rules.primitives import Row
from mbbmip.search.breeding import Breeder
from mbbmip.search.kernels.state import FREE
from mbbmip.search.layout import lay_out
from mbbmip.search.max_cover import MaxCover
from mbbmip.search.roots import roots
from mbbmip.search.weighting import Weighting
from mbbmip.search.zero_half import Relaxation, no_cuts


def run(problem: Problem, context: Context) -> None:
    """Work briefly on a set cover, and on a maximal cover."""
    presolved = presolve(replace(problem, allow_zero_rate=False, charge=Row(0, {0: 1})))
    table = lay_out(presolved, context.check, context.options.search)
    Weighting(presolved.problem, table).run(0, [], roots(presolved.problem, table)[0])

    cover = MaxCover(sparse.eye_array(2, format="csr"), np.ones(2), np.arange(2))
    Breeder(cover, 1, context.runner.flag).run(0)
    relaxation = Relaxation(1, np.full(2, FREE), no_cuts(cover, 1), context.runner.flag)
    relaxation.improve(1)
    relaxation.cuts()
