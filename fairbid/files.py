"""Writing a file whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def staged(path: Path) -> Iterator[Path]:
    """Yield a path to write to. It replaces ``path`` only if the block ends without an error."""
    suffix, path = path.suffix, path.resolve()  # write through a link, not over it
    draft = path.with_name(f".{path.stem}.{os.getpid()}.part{suffix}")
    try:
        yield draft
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
