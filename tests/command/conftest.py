from types import SimpleNamespace

import pytest

from cnfcount._cli import main


@pytest.fixture
def command(capsys):
    """Runs the command in this process."""

    def run(*words):
        status = main([str(word) for word in words])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, lines=out.splitlines(), err=err)

    return run


@pytest.fixture
def saved(tmp_path):
    """Saves a text as a file."""

    def save(text, name="formula.cnf"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save
