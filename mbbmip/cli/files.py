"""The commands that make files: generate, export and compile."""

from typing import Any

import click

import mbbmip
from mbbmip._util.text import printable
from mbbmip.api.generating import FAMILIES
from mbbmip.cli import options, output
from mbbmip.cli.tables import read_table
from mbbmip.compiled import jit, warm_up
from mbbmip.io import writing
from mbbmip.registry import formulation_named


@click.command(cls=output.Command)
@click.argument("family", type=click.Choice(list(FAMILIES)))
@click.option("-n", "--nodes", "n", type=int, required=True, help="The number of nodes.")
@click.option("-H", "--interfaces", "h", type=int, help="The number of interfaces; mbb has one.")
@click.option("-k", "k", type=int, help="The most groups, to be stored in JSON. For x3c: a third of the nodes.")
@click.option("--seed", type=int, default=0, help="Default: 0.")
@click.option("-o", "--output", "out", metavar="OUT", help="A .json instance or a .csv table. Default: CSV on stdout.")
def generate(family: str, n: int, h: int | None, k: int | None, seed: int, out: str | None) -> None:
    """Write a seeded random instance.

    \b
    Example:
      mbbmip generate wifi -n 200 -H 12 -k 5 --seed 1 -o floor.json
    """
    output.check_output(out, writing.SUFFIXES, ())
    if h is None and family != "mbb":
        raise click.UsageError("Give the number of interfaces, as -H 8.")
    if k is None and family.startswith("x3c"):
        k = max(1, n // 3)
    if k is None and out and out.lower().endswith(".json"):
        raise click.UsageError("A JSON instance holds K. Give it, as -k 3.")
    instance = mbbmip.generate(family, n, 1 if h is None else h, 1 if k is None else k, seed)
    if out:
        mbbmip.write(instance, out)
    else:
        output.show(writing.as_text(instance, ".csv"))


@click.command(cls=output.Command)
@options.file
@options.k
@click.option("--formulation", metavar="NAME", help="Default: threshold, or cpsat for .pbtxt and .pb.")
@click.option("-o", "--output", "out", required=True, metavar="OUT", help=".lp or .mps; for cpsat, .pbtxt or .pb.")
@click.option("--minimise", is_flag=True, help="Minimise the negated total in an .lp file, as an .mps file does.")
@click.option("--reduced", is_flag=True, help="Write only the levels that can be optimal, and a plan as a start.")
@options.reading
def export(
    file: str, k: int | None, formulation: str | None, out: str, minimise: bool, reduced: bool, **reading: Any
) -> None:
    """Write a model for another solver.

    \b
    Example:
      mbbmip export site.csv -k 3 --formulation bigm -o site.lp
    """
    formulation = formulation or ("compact" if reduced else None)
    formulation = formulation or ("cpsat" if out.lower().endswith(formulation_named("cpsat").suffixes) else "threshold")
    output.check_output(out, formulation_named(formulation).suffixes, (file, *options.input_files(reading)))
    output.check_output(names := f"{out}.names.csv", (".csv",), (file, *options.input_files(reading)))
    output.check_output(f"{out}.start.sol" if reduced else None, None, (file, *options.input_files(reading)))
    factor = mbbmip.build(read_table([file], k, reading, quiet=False), formulation).write(
        out, minimise=minimise, names=names, reduced=reduced
    )
    output.show(printable(f"Wrote the {formulation} model to {out}.") + "\n")
    output.show(printable(f"{names} says what its names stand for.") + "\n")
    if reduced:
        output.show(printable(f"{out}.start.sol has a plan to start from.") + "\n")
    if factor != 1:
        output.show(f"The file {'minimises' if factor < 0 else 'maximises'} {factor:g} times the total.\n")


@click.command("compile", cls=output.Command)
def compile_ahead() -> None:
    """Compile the methods now, as for an image or a cluster.

    \b
    Example:
      mbbmip compile

    The result goes to NUMBA_CACHE_DIR if that is set. It holds for this release of mbbmip, Python and numba, and for
    this kind of processor.
    """
    for toy in warm_up.toys():
        warm_up.compile_now(toy)
    output.show(
        printable(f"The compiled methods are in {jit.cache_directory() or 'no cache, as none can be written'}.") + "\n"
    )
