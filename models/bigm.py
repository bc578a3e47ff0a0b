"""Solve the README's example with the bigm model, then again with LTE at 35 or more."""

from pathlib import Path

import mbbmip

site = mbbmip.read(Path(__file__).parents[1] / "instances/site.csv", k=3)
model = mbbmip.build(site, "bigm")
print(f"{model.rows} rows, {model.columns} columns, {model.nonzeros} nonzeros, LP bound {model.relax():.1f}")
print(model.solve(), end="\n\n")

model.add(model.rate("lte") >= 35)
print(model.solve())
