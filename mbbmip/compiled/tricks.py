"""The compiler's tricks, of which benchmarks/ablation.py turns one off to measure it, for a whole process."""

import os

TRICKS = ("link_once", "by_reference", "plain_stores", "no_reference_counts", "fixed_types")
TRICK_OFF = os.environ.get("MBBMIP_TRICK_OFF", "")
