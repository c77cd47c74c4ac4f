import signal

import pytest

from harness.cli.app import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run a command in this process, for its exit status and all that it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *arguments: None)

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(list(map(str, arguments)))
        return ended.value.code, "".join(capsys.readouterr())

    return run
