"""No module imports itself by way of others. Imports inside functions and under TYPE_CHECKING count too."""

from graphlib import CycleError, TopologicalSorter

import grimp
import pytest

from suites.tools.sources import PACKAGES


def test_there_is_no_import_circle():
    graph = grimp.build_graph(*PACKAGES, cache_dir=None)
    # A function that is sent to another machine may import its own module there, which is no circle.
    importers = {
        module: graph.find_modules_that_directly_import(module) - {module} for module in graph.modules
    }
    try:
        TopologicalSorter(importers).prepare()
    except CycleError as error:
        pytest.fail(" imports ".join(error.args[1]), pytrace=False)
