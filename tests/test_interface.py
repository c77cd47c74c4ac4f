"""The public names explain themselves: to `dir` and `help`, to a type checker, and in docs/reference.md."""

import doctest
import importlib
import inspect
import pkgutil
import pydoc
import re
import subprocess
import sys
from pathlib import Path

import pytest

import harness
from harness.cli.app import COMMANDS
from suites.tools.sources import PACKAGES

ROOT = Path(__file__).parent.parent


def public_in(module):
    """The paths of a module's public functions and classes, with those of its public modules."""
    for name in module.__all__:
        member = getattr(module, name)
        yield from public_in(member) if inspect.ismodule(member) else [f"{module.__name__}.{name}"]


PUBLIC = [path for package in PACKAGES for path in public_in(importlib.import_module(package))]
OF_RESULTS = [f"harness.Results.{name}" for name in vars(harness.Results) if not name.startswith("_")]


@pytest.mark.parametrize("package", PACKAGES)
def test_dir_and_help_show_the_public_names(package):
    module = importlib.import_module(package)
    assert [name for name in dir(module) if not name.startswith("_")] == sorted(module.__all__)
    text = pydoc.plain(pydoc.render_doc(module))
    for name in module.__all__:
        assert re.search(rf"^    (class )?{name}\b", text, re.MULTILINE), name


def test_importing_and_dir_load_nothing_slow(environment):
    script = f"import sys; [dir(__import__(name)) for name in {PACKAGES}]; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], env=environment, check=True)


def parameters_of(member):
    """Those of a function or a constructor. An exception and a protocol have none worth showing."""
    if inspect.isclass(member) and (issubclass(member, Exception) or getattr(member, "_is_protocol", False)):
        return None
    return [p for p in inspect.signature(member).parameters.values() if p.name != "self"]


@pytest.mark.parametrize("path", [path for path in PUBLIC if not path.endswith("Error")])
@pytest.mark.not_quick
def test_a_docstring_has_an_example_that_runs(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    member = pkgutil.resolve_name(path)
    assert ">>> " in (member.__doc__ or "")
    # The names of its module are at hand, as for `python -m doctest`.
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    for test in doctest.DocTestFinder().find(member, path):
        assert not runner.run(test).failed


def functions_among(paths):
    return [path for path in paths if inspect.isroutine(pkgutil.resolve_name(path))]


@pytest.mark.parametrize("path", functions_among(PUBLIC + OF_RESULTS))
def test_a_function_has_real_types(path):
    assert not re.search(r"(: |-> )'?(typing\.)?Any\b", str(inspect.signature(pkgutil.resolve_name(path))))


@pytest.mark.parametrize("path", functions_among(PUBLIC))
def test_a_function_describes_its_parameters_and_result(path):
    function = pkgutil.resolve_name(path)
    parameters, heading, _ = inspect.getdoc(function).partition("\nReturns\n---")
    entries = re.findall(r"^([\w*, ]+?)(?: : .*)?\n    ", parameters, re.MULTILINE)
    assert heading
    assert set(re.findall(r"\w+", " ".join(entries))) == set(inspect.signature(function).parameters)


def test_a_wrong_keyword_of_benchmark_is_named():
    with pytest.raises(TypeError, match=r"^got an unexpected keyword argument 'folder'"):
        harness.benchmark("mgh", "nm", folder="runs")


def spelt(path):
    """As the reference shows it: with parameters and their defaults, and without types."""
    member = pkgutil.resolve_name(path)
    if not callable(member) or (parameters := parameters_of(member)) is None:
        return path
    signature = inspect.Signature([p.replace(annotation=p.empty, default=shown(p)) for p in parameters])
    return f"{path}{signature}".replace("'", '"').replace("Ellipsis", "...")


def shown(parameter):
    """Its default, or `...` for one that is not a literal."""
    is_literal = type(parameter.default) in (type(None), bool, int, float, str, tuple)
    return parameter.default if is_literal or parameter.default is parameter.empty else ...


def test_the_reference_lists_every_public_name_and_command_as_it_is():
    text = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `(.*?)` \|", text, re.MULTILINE)
    names = [spelt(path).removeprefix("harness.") for path in OF_RESULTS] + list(map(spelt, PUBLIC))
    assert set(listed) == {*names, *COMMANDS}


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_says_that_it_is_typed(package):
    assert (ROOT / package / "py.typed").is_file()
