import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from scripts import execute
from scripts.build_book import parse, prepare, run


@pytest.fixture
def write(tmp_path):
    def chapter(name, code):
        parameters = new_code_cell(
            "seed = 0  # why\nsizes = [\n    1,\n]", metadata={"tags": ["parameters"]}
        )
        notebook = new_notebook(cells=[parameters, new_code_cell(code)])
        notebook.metadata.kernelspec = {
            "name": "python3",
            "display_name": "3",
            "language": "python",
        }
        nbformat.write(notebook, tmp_path / f"{name}.ipynb")

    chapter("01_one", "print(seed, sizes)")
    chapter("02_two", "print(seed)")
    return chapter


def test_parameters_reach_one_chapter_and_only_changes_rerun(write, tmp_path, capsys):
    settings = parse(("CHAPTER=1", "SEED=7", "sizes=[2, 3]"))
    one, two = map(execute.read, run(prepare(tmp_path, settings), tmp_path / "cache").values())
    assert one.cells[0].source == "seed = 7  # why\nsizes = [2, 3]"
    assert (one.cells[1].outputs[0].text, two.cells[1].outputs[0].text) == ("7 [2, 3]\n", "0\n")
    assert "papermill" not in nbformat.writes(one)

    write("02_two", "1 / 0")
    with pytest.raises(execute.BuildError, match=r"(?s)02_two failed in cell 2.*ZeroDivisionError"):
        run(prepare(tmp_path, settings), tmp_path / "cache")
    assert "Chapters to run: 1 of 2." in capsys.readouterr().out


@pytest.mark.parametrize(
    ("setting", "message"),
    [("sede=1", "Did you mean 'seed'"), ("CHAPTER=9", "no chapter '9'"), ("seed", "NAME=VALUE")],
)
@pytest.mark.usefixtures("write")
def test_a_misspelt_setting_is_refused(setting, message, tmp_path):
    with pytest.raises(execute.BuildError, match=message):
        prepare(tmp_path, parse((setting,)))
