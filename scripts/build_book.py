"""Run the chapters and build the book into _build/html.

SETTINGS have the form NAME=VALUE, as in ACS=2021 or seed=1. A name is a parameter of some
chapter, ACS_DIR for the folder of Census files, or CHAPTER to set one chapter's parameters only.
"""

import ast
import hashlib
import os
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, as_completed
from importlib.metadata import distributions
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import click
from nbformat import NotebookNode
from tqdm import tqdm

from fairbid.census.population import load_population
from fairbid.errors import InputError
from scripts import ROOT, execute
from scripts.execute import BuildError

BUILD = ROOT / "_build"
MOST_WORKERS = 4
# Paper has nothing to click: folded code is left out, and solutions are shown.
UNFOLDED = {
    '"hide-input"': '"remove-input"',
    '"hide-cell"': '"remove-cell"',
    ":class: dropdown": "",
}


@click.command(help=__doc__)
@click.argument("settings", nargs=-1)
@click.option("--pdf", is_flag=True, help="Write _build/fairbid.pdf instead.")
def main(settings: tuple[str, ...], pdf: bool) -> None:
    try:
        parameters = parse(settings)
        if folder := parameters.pop("acs_dir", None):
            # Through the environment, so that no page shows a path of this machine.
            os.environ["ACS_DIR"] = str(Path(folder).expanduser().absolute())
        source = stage(run(prepare(ROOT / "chapters", parameters), BUILD / "executed"), pdf)
        if pdf:
            from scripts.pdf import print_book

            result = print_book(render(source, "singlehtml"), BUILD / "fairbid.pdf")
        else:
            rendered, result = render(source, "html"), BUILD / "html/index.html"
            shutil.rmtree(result.parent, ignore_errors=True)
            rendered.rename(result.parent)
    except (BuildError, InputError) as error:
        raise click.ClickException(str(error)) from None
    click.echo(f"Built {result.relative_to(ROOT)}")


def parse(settings: tuple[str, ...]) -> dict[str, Any]:
    parameters = {}
    for setting in settings:
        name, equals, text = setting.partition("=")
        name = name.lower()
        if not equals:
            raise BuildError(f"{setting!r} is not of the form NAME=VALUE.")
        try:
            parameters[name] = text if name in ("acs_dir", "chapter") else ast.literal_eval(text)
        except (ValueError, SyntaxError):
            parameters[name] = text
    return {name: value for name, value in parameters.items() if value != ""}


def prepare(folder: Path, parameters: dict[str, Any]) -> dict[str, NotebookNode]:
    """Every chapter by name, with the parameters set in those that have them."""
    chapters = {path.stem: execute.read(path) for path in sorted(folder.glob("*.ipynb"))}
    parameters = dict(parameters)
    wanted = parameters.pop("chapter", "")
    chosen = [
        notebook
        for name, notebook in chapters.items()
        if not wanted or wanted.zfill(2) in (name, *name.split("_", 1))
    ]
    if not chosen:
        raise BuildError(f"There is no chapter {wanted!r}. There are: {', '.join(chapters)}.")
    known = [name for notebook in chosen for name in execute.defaults(notebook)]
    execute.refuse_unknown(parameters, [*known, "acs_dir", "chapter"])
    for notebook in chosen:
        execute.set_parameters(notebook, parameters)
    return chapters


def run(chapters: dict[str, NotebookNode], cache: Path) -> dict[str, Path]:
    """Execute the chapters that the cache lacks, and return every chapter's executed file."""
    cache.mkdir(parents=True, exist_ok=True)
    software = software_digest()
    surveys = {
        name: (parameters.get("acs"), parameters.get("state", "CA"))
        for name, parameters in zip(chapters, map(execute.defaults, chapters.values()), strict=True)
    }
    data = {survey: data_digest(*survey) for survey in set(surveys.values())}
    paths = {
        name: execute.cached_path(cache, name, notebook, software + data[surveys[name]])
        for name, notebook in chapters.items()
    }
    # Later chapters are slower, so they start first.
    stale = [name for name in reversed(paths) if not paths[name].exists()]
    click.echo(f"Chapters to run: {len(stale)} of {len(paths)}.")
    os.environ.update(OPENBLAS_NUM_THREADS="1", JUPYTER_PREFER_ENV_PATH="1")
    os.environ.pop("MPLBACKEND", None)  # the kernel chooses the one that shows figures
    workers = min(os.cpu_count() or 1, MOST_WORKERS)
    with ProcessPoolExecutor(workers, mp_context=get_context("spawn")) as pool:
        jobs = {pool.submit(execute.execute, n, chapters[n], paths[n]): n for n in stale}
        try:
            for job in tqdm(as_completed(jobs), total=len(jobs), unit="chapter", disable=None):
                tqdm.write(f"  {jobs[job]}: {job.result():.0f} s")
        finally:
            pool.shutdown(cancel_futures=True)
    return paths


def software_digest() -> str:
    """A digest of the library's files and of every installed package's version."""
    versions = sorted({f"{each.name} {each.version}" for each in distributions()})
    digest = hashlib.sha256(repr((sys.version, versions)).encode())
    for path in sorted((ROOT / "fairbid").rglob("*")):
        if path.is_file() and path.suffix != ".pyc":
            digest.update(path.read_bytes())
    return digest.hexdigest()


def data_digest(acs: int | None, state: str) -> str:
    """A digest of a population. Loading it here downloads it once, and fails before any run."""
    return hashlib.sha256(load_population(acs, state).people.to_csv().encode()).hexdigest()


def stage(executed: dict[str, Path], for_print: bool) -> Path:
    """Gather the book in one flat folder: a single-page build needs its root page at the top."""
    source = BUILD / "source"
    shutil.rmtree(source, ignore_errors=True)
    shutil.copytree(ROOT / "chapters", source, ignore=shutil.ignore_patterns(".*"))
    for name, path in executed.items():
        text = path.read_text(encoding="utf-8")
        for folded, printed in UNFOLDED.items() if for_print else ():
            text = text.replace(folded, printed)
        (source / f"{name}.ipynb").write_text(text, encoding="utf-8")
    for name in ("_config.yml", "_toc.yml"):
        text = (ROOT / name).read_text(encoding="utf-8").replace("chapters/", "")
        text = text.replace("execute_notebooks: auto", "execute_notebooks: 'off'")
        if for_print:
            text = text.replace("extra_extensions:", "extra_extensions:\n    - scripts.pdf")
        (source / name).write_text(text, encoding="utf-8")
    return source


def render(source: Path, builder: str) -> Path:
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    command += [str(source), "--builder", builder, "-W", "--keep-going", "-q"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    if result.returncode:
        raise BuildError(
            f"Jupyter Book failed:\n{result.stderr.partition('Traceback')[0] or result.stderr}"
        )
    return source / "_build" / builder


if __name__ == "__main__":
    main()
