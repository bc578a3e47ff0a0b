"""Plan a broadcast over several interfaces so that it delivers the most bandwidth, and prove it."""

from mbbmip.errors import InputError, MethodError
from mbbmip.evaluation import evaluate
from mbbmip.instance import Instance
from mbbmip.result import Result, Status
from mbbmip.solution import Group, Solution
from mbbmip.solving import solve
from mbbmip.modelling import build
from mbbmip.io.plans import read_result
from mbbmip.io.reading import read
from mbbmip.io.writing import write
