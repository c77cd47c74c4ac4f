import io
import shutil
import tarfile
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from harness.exchange import archives
from harness.exchange.coco_writer import write_coco
from harness.results import Results
from suites.tools.errors import InputError
from tests.made_up import descending

# As the observer of 2009 wrote it on Windows: each instance twice, and the second run cut short.
INFO = """funcId = 3, DIM = 2, Precision = 1.000e-008, algId = 'Old, (1+1)'
% Pošík's settings
data_f3\\e_f3_DIM2.dat, 1:40|-5.6e-009, 1:70|2.0e+000
"""
HEADER = "% function evaluation | noise-free fitness - Fopt (-4.620000000000e+002) | best noise-free\n"
DATA = f"""{HEADER}1 +1.2e+001 +1.2e+001 -4.5e+002 -4.5e+002 0 0
40 +4.4e-009 +4.4e-009 -4.62e+002 -4.62e+002 1 1
{HEADER}1 +2.0e+000 +2.0e+000 -4.6e+002 -4.6e+002 0 0
"""


def data_set(folder, info=INFO, data=DATA, encoding="utf-8"):
    (folder / "data_f3").mkdir(parents=True, exist_ok=True)
    (folder / "e_f3.info").write_text(info, encoding, newline="\r\n")
    (folder / "data_f3" / "e_f3_DIM2.dat").write_text(data, encoding, newline="\r\n")
    return folder


def described(source):
    runs = Results.load(source).runs
    return [
        (r.algorithm, r.name, r.repeat, r.evaluations, r.budget, r.f_opt, r.trace.evaluations.tolist())
        for r in runs
    ]


EXPECTED = [
    ("Old, (1+1)", "Rastrigin separable", 1, 40, 70, -462, [1, 40]),
    ("Old, (1+1)", "Rastrigin separable", 2, 70, 70, -462, [1]),
]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1250"])
def test_an_old_data_set(tmp_path, encoding):
    assert described(data_set(tmp_path, encoding=encoding)) == EXPECTED


@pytest.mark.parametrize("kind", ["gztar", "bztar", "xztar", "tar", "zip"])
def test_an_archive_reads_as_its_folder_and_a_truncated_one_is_refused(tmp_path, kind):
    path = tmp_path / shutil.make_archive(tmp_path / "set", kind, data_set(tmp_path / "data"))
    assert described(path) == EXPECTED
    content = path.read_bytes().rstrip(b"\0")
    for length in (len(content) // 3, len(content) // 2, len(content) - 8):
        path.write_bytes(content[:length])
        with pytest.raises(InputError, match="truncated or damaged"):
            Results.load(path)


def test_an_archive_writes_nothing_whatever_its_names(tmp_path, monkeypatch):
    (tmp_path / "in").mkdir()
    monkeypatch.chdir(tmp_path / "in")
    members = {
        "e.info": INFO,
        "data_f3/e_f3_DIM2.dat": DATA,
        "../escaped": "x",
        str(tmp_path / "absolute"): "x",
    }
    with tarfile.open("a.tgz", "w:gz") as tar, zipfile.ZipFile("a.zip", "w") as zipped:
        link = tarfile.TarInfo("link.info")
        link.type, link.linkname = tarfile.SYMTYPE, "../secret"
        tar.addfile(link)
        for name, text in members.items():
            zipped.writestr(name, text)
            member = tarfile.TarInfo(name)
            member.size = len(text.encode())
            tar.addfile(member, io.BytesIO(text.encode()))
    assert described("a.tgz") == described("a.zip") == EXPECTED
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a.tgz", "a.zip", "in"]


@pytest.mark.parametrize("kind", ["gztar", "zip"])
@pytest.mark.parametrize(("limit", "value"), [("MAX_BYTES", 100_000), ("MAX_FILES", 2)])
def test_an_archive_past_the_limits_is_refused(tmp_path, monkeypatch, kind, limit, value):
    (data_set(tmp_path / "data") / "padding").write_bytes(bytes(200_000))
    monkeypatch.setattr(archives, limit, value)
    with pytest.raises(InputError, match="more than the limit"):
        Results.load(shutil.make_archive(tmp_path / "set", kind, tmp_path / "data"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"info": INFO.replace("e_f3_DIM2", "../../../other")}, "other.dat is missing"),
        ({"info": "suite = 'toy', " + INFO}, "toy is not supported"),
        ({"info": INFO.replace("funcId = 3", "funcId = 25")}, "no function 25"),
        ({"info": "A GNU info page"}, "line 1: expected a header"),
        ({"info": ""}, "holds no results"),
        ({"data": DATA[:-30]}, "DIM2.dat, line 5"),
        ({"data": DATA[: DATA.rindex("%")]}, "lists 2 runs, but its data file holds 1"),
    ],
)
def test_bad_data_gets_a_message(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        Results.load(data_set(tmp_path, **changes))


@given(
    st.integers(0, len(INFO + DATA)),
    st.integers(0, 9),
    st.sampled_from(["", "\n", "nan", "-", "%", "1e999", ", ", "9" * 30]),
)
def test_garbled_data_is_read_or_refused(tmp_path_factory, at, length, patch):
    texts = [
        text[:k] + patch + text[k + length :] if 0 <= k <= len(text) else text
        for text, k in ((INFO, at), (DATA, at - len(INFO)))
    ]
    try:
        results = Results.load(data_set(tmp_path_factory.mktemp("garbled"), *texts))
    except InputError as error:
        assert "garbled" in str(error)
    else:
        assert all(0 <= score <= 1 for score in results.score().values())


def test_batches_with_their_own_algid_are_one_algorithm(tmp_path):
    data_set(tmp_path / "CMA" / "1")
    data_set(tmp_path / "CMA" / "2", INFO.replace("Old", "Batch 2").replace("funcId = 3", "funcId = 4"))
    assert Results.load(tmp_path / "CMA").algorithms == ["CMA"]


def test_a_label_gets_its_sources_name_only_where_runs_would_clash(tmp_path):
    write_coco(descending("a") + descending("b", functions=(1,)), tmp_path / "old")
    write_coco(descending("a") + descending("b", functions=(2,)), tmp_path / "new")
    assert Results.load([tmp_path / "old", tmp_path / "new"]).algorithms == ["a (old)", "b", "a (new)"]
    assert Results.load([tmp_path / "old", tmp_path / "old"]).algorithms == ["a", "b"]
