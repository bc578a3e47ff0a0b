"""Export the README's example in every formulation: into this folder, or the one named."""

import sys
from pathlib import Path

import mbbmip

here = Path(__file__).parent
site = mbbmip.read(here.parent / "instances/site.csv", k=3)
for name in ("threshold.lp", "compact.lp", "aggregated.lp", "bigm.lp", "cpsat.pbtxt"):
    mbbmip.build(site, Path(name).stem).write(Path(sys.argv[1] if sys.argv[1:] else here, name))
