"""Write reference.md from the docstrings: into this folder, or the one named."""

import inspect
import re
import sys
from functools import cached_property
from pathlib import Path

import mbbmip


def signature(function) -> str:
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for name, parameter in inspect.signature(function).parameters.items()
        if name != "self"
    ]
    return str(inspect.Signature(parameters))


def prose(item) -> str:
    """Turn the sections of a docstring into lists."""
    text = re.sub(r"\n {8}", " ", inspect.getdoc(item) or "")
    return re.sub(r"^ {4}([\w-]+): ", r"- `\1`: ", re.sub(r"^([A-Z]\w+):\n", r"\1:\n\n", text, flags=re.M), flags=re.M)


def section(name: str) -> str:
    item = getattr(mbbmip, name)
    is_made_by_users = inspect.isfunction(item) or "Args:" in item.__doc__
    parts = [f"## {name}", f"`{name}{signature(item)}`" if is_made_by_users else "", prose(item)]
    for member, value in vars(item).items() if inspect.isclass(item) else ():
        if not member.startswith("_") and isinstance(value, property | cached_property):
            parts.append(f"**`{member}`** {prose(value)}")
        elif not member.startswith("_") and inspect.isfunction(value):
            parts.append(f"**`{member}{signature(value)}`** {prose(value)}")
    return "\n\n".join(filter(None, parts))


HEAD = "# API reference\n\nThis page is made from the docstrings, by `python docs/refresh.py`."
folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent
names = sorted(mbbmip.__all__, key=lambda name: (name[0].isupper(), name))
(folder / "reference.md").write_text("\n\n".join([HEAD, *map(section, names)]) + "\n", encoding="utf-8")
