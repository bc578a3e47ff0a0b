"""Optional dependencies."""

from importlib.util import find_spec

from mbbmip._util.errors import InputError

_EXTRAS = {"plot": ("matplotlib", "matplotlib"), "dask": ("distributed", '"dask[distributed]"')}


def require_extra(extra: str, purpose: str) -> None:
    """Say how to install an extra that is missing."""
    module, package = _EXTRAS[extra]
    if find_spec(module) is None:
        raise InputError(
            f"{purpose} needs {module}, which is not installed. Run: pip install {package}  "
            f'(or, in a checkout of mbbmip: pip install ".[{extra}]")'
        )
