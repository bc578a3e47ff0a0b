"""Solve the README's example with the aggregated model, then again with only one of the Wi-Fi bands."""

from pathlib import Path

import mbbmip

site = mbbmip.read(Path(__file__).parents[1] / "instances/site.csv", k=3)
model = mbbmip.build(site, "aggregated")
print(f"{model.rows} rows, {model.columns} columns, {model.nonzeros} nonzeros, LP bound {model.relax():.1f}")
print(model.solve(), end="\n\n")

model.add(model.used("wifi5") + model.used("wifi24") <= 1)
print(model.solve())
