"""The MILP and CP-SAT against the dynamic programs, on the paper's special cases. About two minutes."""

from functools import partial

from common import fastest, header, instance, require_agreement, row, timing

import mbbmip

METHODS = ("milp", "cpsat", "bnb", "dp", "dichotomic", "hull", "pairs", "rcsp")
CASES = (
    "mbb 1000x1 5",
    "mbb 30000x1 5",
    "mbb 1000000x1 1000",
    "measured 1000x6 2",
    "measured 10000x6 2",
    "measured 1000000x8 2",
    "ordered 1000x5 3",
    "ordered 100000x8 4",
)
TIME_LIMIT = 5


def main() -> None:
    header(f"Time to prove the optimum, or the gap after {TIME_LIMIT} s", ("case", *METHODS))
    for case in CASES:
        table, results = instance(case), {}
        for method in METHODS:
            try:
                results[method] = fastest(partial(mbbmip.solve, table, method, TIME_LIMIT))
            except mbbmip.MethodError:
                continue
        require_agreement(results.values())
        row([case, *(timing(results[method]) if method in results else "-" for method in METHODS)])


if __name__ == "__main__":
    main()
