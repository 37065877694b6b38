"""Run the examples that the README and the reference show."""

import os
import re
import subprocess
from pathlib import Path

from scripts import ROOT


def run_examples(page: str, programs: Path, folder: Path) -> list[str]:
    """Run a page's Python blocks and fairbid commands in ``folder``, and return their outputs.

    ``programs`` is the folder of the ``python`` and ``fairbid`` to use.
    """
    text = (ROOT / page).read_text(encoding="utf-8")
    commands = [["python", "-c", code] for code in re.findall(r"```python\n(.*?)```", text, re.S)]
    commands += [
        ["sh", "-ec", code] for code in re.findall(r"```bash\n(fairbid .*?)```", text, re.S)
    ]
    environment = os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
    return [subprocess.check_output(c, cwd=folder, env=environment, text=True) for c in commands]
