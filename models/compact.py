"""Solve a floor of 1,000 nodes with the compact model, then again with a budget and a pinned node."""

import mbbmip

floor = mbbmip.generate("wifi", n=1000, h=6, k=3, seed=1).replace(allow_unserved=True)
model = mbbmip.build(floor, "compact")
print(model.solve(time_limit=60), end="\n\n")

model.add(sum((1 + interface % 3) * model.used(interface) for interface in floor.interfaces) <= 4)
model.add(model.on(0, int(floor.bandwidth[0].argmax())) == 1)
print(model.solve(time_limit=60))
