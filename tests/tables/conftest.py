import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from fairbid.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command line in an empty folder, after writing ``content`` to ``in.csv``."""
    monkeypatch.chdir(tmp_path)

    def invoke(command, content=None):
        if content is not None:
            Path("in.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return CliRunner().invoke(main, command, catch_exceptions=False)

    return invoke


@pytest.fixture
def plan(run):
    """The JSON of a plan that must succeed, with standard error as ``notes``."""

    def invoke(arguments, content=None):
        result = run(f"plan {arguments} --json", content)
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout) | {"notes": result.stderr}

    return invoke
