"""The open models side by side on instances/: size, LP bound and time. About a minute."""

from pathlib import Path

from common import header, require_agreement, row, timing

import mbbmip

FORMULATIONS = ("threshold", "aggregated", "bigm", "cpsat")
TIME_LIMIT = 20


def main() -> None:
    header("Rows x columns (nonzeros); LP bound above the optimum; time on one thread", ("instance", *FORMULATIONS))
    for path in sorted((Path(__file__).parents[1] / "instances").glob("*.json")):
        table = mbbmip.read(path)
        results, cells = [mbbmip.solve(table)], []
        for formulation in FORMULATIONS:
            model = mbbmip.build(table, formulation)
            results.append(model.solve(TIME_LIMIT, threads=1))
            excess = abs(model.relax() / results[0].objective - 1)
            cells.append(f"{model.rows} x {model.columns} ({model.nonzeros}); {excess:.1%}; {timing(results[-1])}")
        require_agreement(results)
        row([path.stem, *cells])


if __name__ == "__main__":
    main()
