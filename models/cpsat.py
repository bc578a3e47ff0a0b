"""Solve the README's example with the cpsat model, then again with the lab off wifi5 whenever LTE is used."""

from pathlib import Path

import mbbmip

site = mbbmip.read(Path(__file__).parents[1] / "instances/site.csv", k=3)
model = mbbmip.build(site, "cpsat")
print(f"{model.rows} rows, {model.columns} columns, {model.nonzeros} nonzeros, LP bound {model.relax():.1f}")
print(model.solve(), end="\n\n")

model.native.add(model.on("lab", "wifi5") == 0).only_enforce_if(model.used("lte"))
print(model.solve())
