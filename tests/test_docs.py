"""The examples in the docs run and say what the docs say, and the named instances are current."""

import ast
import re
import shlex
import shutil

import pytest
from support import ROOT, applies, assert_best_allowed, random_instance

import mbbmip
from mbbmip.registry import methods

PAGES = sorted(
    [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("models/*.md"), *ROOT.glob("instances/*.md")]
)
INDEX = re.findall(r"\| `(.+\.json)` \|.*?\|.*?\| (\S+) \| (\w+) \|", (ROOT / "instances/README.md").read_text())


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def without_times(text):
    return [re.sub(r"\b\d+\.\d{3}\b", "TIME", line).split() for line in text.splitlines() if line]


@pytest.fixture
def checkout(run, tmp_path):
    for folder in ("instances", "models"):
        shutil.copytree(ROOT / folder, tmp_path / folder)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples_print_what_their_comments_say(page, checkout, capsys):
    code = "\n".join(blocks(page, "python"))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print\(.*\)  # (.*)$", code, re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name)
def test_commands_print_the_lines_shown(page, checkout, run):
    for example in "".join(blocks(page, "console")).split("$ mbbmip ")[1:]:
        command, _, shown = example.partition("\n")
        done = run(*shlex.split(command, comments=True))
        assert done.exit_code == int(command.partition("# exit status ")[2] or 0), command
        assert [line for line in without_times(shown) if line not in without_times(done.output)] == [], command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        assert (page.parent / path).exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / path).read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings], anchor


RECIPES = {
    "cap": ((2,), lambda plan: all(plan.count(interface) <= 2 for interface in range(3))),
    "together": ((0, 1), lambda plan: plan[0] == plan[1]),
    "apart": ((0, 1), lambda plan: plan[0] != plan[1] or plan[0] is None),
    "pin": ((2, 1), lambda plan: plan[2] == 1),
    "bar": ((2, 0), lambda plan: plan[2] != 0),
    "exclude": ((0, 1), lambda plan: not {0, 1} <= set(plan)),
    "budget": (({0: 3, 1: 2, 2: 2}, 4), lambda plan: 3 * (0 in plan) + 2 * (1 in plan) + 2 * (2 in plan) <= 4),
}


@pytest.mark.parametrize("name", RECIPES)
def test_recipes_against_enumeration(name, tables):
    recipes, (arguments, allows) = {}, RECIPES[name]
    (code,) = [block for block in blocks(ROOT / "docs/how-to/own-models.md", "python") if block.startswith("def ")]
    exec(code.partition("\nmodel = ")[0], recipes)
    for seed in tables(4):
        instance = random_instance(seed, nodes=(4, 5), interfaces=(3, 3), most_k=4, reuse=False)
        for formulation in ("threshold", "bigm", "cpsat"):
            model = mbbmip.build(instance, formulation)
            recipes[name](model, *arguments)
            assert_best_allowed(model, lambda plan, _: allows(plan))


@pytest.mark.parametrize(("name", "optimum", "chosen"), INDEX)
def test_the_named_instances(name, optimum, chosen):
    instance = mbbmip.read(ROOT / "instances" / name)
    assert mbbmip.solve(instance).method == chosen
    for method in filter(lambda method: applies(method, instance), methods()):
        slow = method in ("bigm", "brute")
        result = mbbmip.solve(instance, method, time_limit=1 if slow else None, threads=1)
        assert result.objective <= float(optimum) <= result.bound, method
        assert result.status == "optimal" or slow or method == "heuristic", method


def test_the_index_lists_every_instance():
    assert sorted(name for name, _, _ in INDEX) == sorted(path.name for path in ROOT.glob("instances/*.json"))


def test_the_reference_has_every_public_name():
    listed = re.findall(r"^::: mbbmip\.(\w+)", (ROOT / "docs/reference/api.md").read_text(), re.MULTILINE)
    assert sorted(listed) == sorted(mbbmip.__all__)


def test_imports_run_one_way():
    section = (ROOT / "docs/architecture.md").read_text().partition("## The layers")[2].partition("##")[0]
    rows = [line.split("|")[2] for line in section.splitlines() if "| `" in line]
    layer = {name: place for place, row in enumerate(rows) for name in re.findall(r"`(\w+)`", row)}
    for path in (ROOT / "mbbmip").rglob("*.py"):
        own = path.relative_to(ROOT / "mbbmip").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if not own.startswith("__") else ():
            if isinstance(node, ast.ImportFrom) and not node.level and node.module.startswith("mbbmip"):
                for name in node.module.split(".")[1:2] or [alias.name for alias in node.names]:
                    assert layer[name] <= layer[own], f"{path} imports {name}"
