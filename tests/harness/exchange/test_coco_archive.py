"""`coco:NAME`, against a server of our own on the loopback address."""

import hashlib
import http.server
import re
import shutil
import threading
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote

import pytest

import harness
from harness.exchange import coco_archive
from harness.exchange.coco_writer import write_coco
from suites.tools.errors import InputError
from tests.made_up import descending

LIST = "coco_archive_definition.txt"


@pytest.fixture
def archive(tmp_path, monkeypatch, environment):
    served, asked, cut = {}, [], set()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(name := unquote(self.path.lstrip("/")))
            if name not in served:
                self.send_error(404)
                return
            self.send_response(200)
            self.send_header("Content-Length", str(len(served[name])))
            self.end_headers()
            self.wfile.write(served[name][: 100 if name in cut else None])

        def log_message(self, *_):
            pass

    def add(name, content):
        served[name] = content
        listed = [
            (key, hashlib.sha256(own).hexdigest(), len(own) // 1000)
            for key, own in served.items()
            if key != LIST
        ]
        served[LIST] = repr([("_url_", "unused"), *listed]).encode()

    for name, label, pace in (
        ("bbob/2009/FAST_a.tgz", "fast", 2),
        ("bbob/2012/SLOW one.tgz", "slow", 1),
        ("bbob-noisy/2009/FAST_b.tgz", "x", 1),
    ):
        (folder,) = write_coco(descending(label, pace=pace), tmp_path / "made")
        add(name, (tmp_path / shutil.make_archive(tmp_path / label, "gztar", folder)).read_bytes())

    server = http.server.HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}"
    for key, value in {
        "DFO_HARNESS_COCO_ARCHIVE": address,
        "DFO_HARNESS_CACHE": str(tmp_path / "cache"),
        "no_proxy": "*",
    }.items():
        monkeypatch.setenv(key, value)
        monkeypatch.setitem(environment, key, value)
    yield SimpleNamespace(served=served, asked=asked, cut=cut, add=add)
    server.shutdown()
    server.server_close()


def test_a_real_data_set_equals_its_file_and_is_then_cached(archive, reference):
    for file in reference.glob("*.tgz"):
        archive.add(f"bbob/2009/{file.name}", file.read_bytes())
    fetched, local = harness.load("coco:direct"), harness.load(reference / "DIRECT_posik_noiseless.tgz")
    assert [run.trace for run in fetched.runs] == [run.trace for run in local.runs]
    archive.asked.clear()
    assert harness.load("coco:DIRECT_posik").algorithms == ["DIRECT"] and archive.asked == []


def test_names_match_as_in_cocopp(archive):
    with pytest.raises(
        InputError, match=r"(?s)matches 2 data sets.*coco:bbob/2009/FAST_a.*coco:bbob-noisy/2009/FAST_b"
    ):
        harness.load("coco:fast")
    assert harness.load("coco:fast!").algorithms == harness.load("coco:bbob/.*fast").algorithms == ["fast"]
    assert harness.load("coco:bbob/*").algorithms == ["fast", "slow"]
    assert harness.load(["coco:slow one", "coco:FAST"]).algorithms == ["slow", "fast"]  # the suite settles it
    with pytest.raises(InputError, match=r"Did you mean 'FAST_a.tgz'"):
        harness.load("coco:FAT_a.tgz")


def test_the_commands_take_names_and_nothing_else_asks_the_server(archive, cli, tmp_path):
    assert cli("list").returncode == cli("report", "fast.tar.gz").returncode == 0 and archive.asked == []
    assert cli("list", "coco:2009").stdout.split() == ["bbob/2009/FAST_a.tgz", "bbob-noisy/2009/FAST_b.tgz"]
    assert cli("report", "slow.tar.gz", "coco:FAST", "--out", "page").returncode == 0
    assert "FAST_a.tgz" in (tmp_path / "page/index.html").read_text("utf-8")
    assert [
        cli("check", *sides).returncode
        for sides in (("coco:FAST", "slow.tar.gz"), ("coco:SLOW", "fast.tar.gz"))
    ] == [1, 0]


@pytest.mark.parametrize("fault", ["missing", "cut", "altered"])
def test_a_bad_download_is_named_and_not_kept(archive, tmp_path, fault):
    name = "bbob/2009/FAST_a.tgz"
    whole = archive.served.pop(name)
    if fault != "missing":
        archive.served[name] = whole + b"!" * (fault == "altered")
    archive.cut.update([name] * (fault == "cut"))
    with pytest.raises(
        InputError,
        match={"missing": "Not Found.*by hand", "cut": "cut off after 100 of", "altered": "hash"}[fault],
    ):
        harness.load("coco:FAST_a")
    assert [path.name for path in (tmp_path / "cache").rglob("*") if path.is_file()] == [LIST]
    archive.served[name], _ = whole, archive.cut.clear()
    assert harness.load("coco:FAST_a").algorithms == ["fast"]


def test_offline_it_uses_the_cache_or_says_what_to_fetch(archive, tmp_path, cli):
    harness.load("coco:FAST_a")
    slow = archive.served["bbob/2012/SLOW one.tgz"]
    archive.served.clear()
    assert harness.load("coco:FAST_a").algorithms == ["fast"]
    assert "SLOW one" in cli("list", "coco:").stdout
    with pytest.raises(InputError, match=r"SLOW%20one.tgz") as raised:
        harness.load("coco:SLOW")
    place = tmp_path / str(raised.value).partition("save it as ")[2].partition(". A data")[0]
    place.parent.mkdir(exist_ok=True)
    place.write_bytes(slow)
    assert harness.load("coco:SLOW").algorithms == ["slow"]


def test_a_list_that_is_a_login_page_or_names_other_folders(archive, tmp_path):
    archive.add("../../escape.tgz", archive.served["bbob/2009/FAST_a.tgz"])
    listed, archive.served[LIST] = archive.served[LIST], b"<html>Log in</html>"
    with pytest.raises(InputError, match="not the archive's list"):
        harness.load("coco:escape")
    archive.served[LIST] = listed
    harness.load("coco:escape")
    assert [path.is_relative_to(tmp_path / "cache/coco") for path in tmp_path.rglob("escape*")] == [True]


def test_the_manuals_names_are_each_one_data_set_of_the_real_list(reference, monkeypatch):
    listed = coco_archive._parsed((reference / coco_archive.LIST).read_bytes())
    monkeypatch.setattr(coco_archive, "_listed", lambda refresh: listed)
    monkeypatch.setattr(coco_archive, "_cached", lambda name, _: name)
    root = Path(__file__).parents[3]
    manual = "".join(path.read_text("utf-8") for path in (root / "README.md", *root.glob("docs/*.md")))
    names = set(re.findall(r"(?<!list )coco:(?!NAME)([\w/-]+)", manual))
    assert names and all(len(coco_archive.fetch(name, ["bbob"])) == 1 for name in names)
    assert coco_archive.fetch("bipop-cma-es", ["bbob"]) == ["bbob/2009/BIPOP-CMA-ES_hansen_noiseless.tgz"]
    assert len(coco_archive.fetch("BIPOP-CMA-ES*", ["bbob"])) == 2
    assert coco_archive.fetch("cma-b!", ["bbob-boxed"])[0].startswith("sbox-cost/")
