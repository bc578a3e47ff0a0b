"""Solve the README's example with the threshold model, then again with at most two nodes on wifi5."""

from pathlib import Path

import mbbmip

site = mbbmip.read(Path(__file__).parents[1] / "instances/site.csv", k=3)
model = mbbmip.build(site, "threshold")
print(f"{model.rows} rows, {model.columns} columns, {model.nonzeros} nonzeros, LP bound {model.relax():.1f}")
print(model.solve(), end="\n\n")

model.add(sum(model.on(node, "wifi5") for node in site.nodes) <= 2)
print(model.solve())
