"""A script that runs cocopp offline, given a scratch folder and then cocopp's arguments.

cocopp gets a process of its own because its import tries the network and its settings leak
from one call to the next. This file imports nothing of the project.
"""

import os
import shutil
import sys
import urllib.error
import urllib.request
import warnings
from pathlib import Path
from types import ModuleType
from typing import NoReturn


def import_offline(scratch: Path) -> ModuleType:
    """cocopp, unable to download anything, and writing only into `scratch`."""

    def refuse(*arguments: object, **keywords: object) -> NoReturn:
        raise urllib.error.URLError("downloads are disabled")

    urllib.request.urlretrieve = refuse
    os.environ["MPLBACKEND"] = "Agg"
    import matplotlib

    matplotlib.get_cachedir()  # now, so that its font cache stays where it is
    os.environ["XDG_CACHE_HOME"] = str(scratch / "cache")
    with warnings.catch_warnings(action="ignore"):
        import cocopp

    # It unpacks its reference data to a folder with this prefix, by default inside its own
    # package, which may be read-only. An absolute prefix takes the place of that location.
    cocopp.genericsettings.extraction_folder_prefix = str(scratch / ".extracted_")
    cocopp.pproc._ignore_pickle_files = True  # a cache that it would put there too
    return cocopp


def main(scratch: str, *arguments: str) -> None:
    cocopp = import_offline(Path(scratch))
    from matplotlib import pyplot

    # Most of the time goes into saving figures: the pages show only SVG, and pyplot draws twice.
    cocopp.genericsettings.figure_file_formats = ["svg"]
    pyplot.savefig = lambda *positional, **keywords: pyplot.gcf().savefig(*positional, **keywords)
    # It copies files of its package more than once, which fails if the first copy is read-only too.
    shutil.copymode = lambda *positional, **keywords: None
    if isinstance(cocopp.main(["--no-interactive", *arguments]), int):
        sys.exit("cocopp found no data")


if __name__ == "__main__":
    main(*sys.argv[1:])
