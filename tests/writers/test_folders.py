"""The folders that hold results beside the user's own files."""

import shutil

import pytest

from varsmooth.writers import folders
from varsmooth.writers.new_files import create_files


@pytest.fixture(autouse=True)
def in_the_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def visible(folder):
    files = folder.glob("plots*/**/[!.]*.*")
    return {str(file.relative_to(folder)): file.read_text() for file in files}


def draw(folder, *names):
    """Run a job that writes these plots. Return the files in plots/ and beside it."""
    plots = folder / "plots"
    with folders.filling(plots, [], "", lambda file: file.suffix == ".png") as scratch:
        create_files(scratch, dict.fromkeys(names, "new"))
    return visible(folder)


def test_without_a_list_old_plots_are_neither_deleted_nor_left_among_the_new(tmp_path):
    create_files(tmp_path / "plots", dict.fromkeys(("1.png", "2.png", "notes.txt"), "old"))
    found = draw(tmp_path, "1.png")
    assert found == {"plots/1.png": "new", "plots/notes.txt": "old", "plots.earlier/2.png": "old"}


def test_with_a_list_old_plots_go_and_the_users_are_never_overwritten(tmp_path):
    draw(tmp_path, "1.png")
    create_files(tmp_path / "plots", dict.fromkeys(("2.png", "3.png"), "mine"))
    found = draw(tmp_path, "2.png")
    assert found == {"plots/2.png": "new", "plots/3.png": "mine", "plots.earlier/2.png": "mine"}


@pytest.mark.parametrize("drawn_again", [False, True])
def test_the_users_files_come_back_if_snakemake_deletes_their_folder(tmp_path, drawn_again):
    draw(tmp_path, "1.png")
    create_files(tmp_path / "plots/talk", {"slide.png": "mine"})
    (tmp_path / "plots/link").symlink_to("nowhere")
    folders.protect(tmp_path / "plots", [], tmp_path / "work/safe")
    shutil.rmtree(tmp_path / "plots")
    results = draw(tmp_path, "2.png") if drawn_again else {}
    folders.restore(tmp_path / "work/safe")
    assert visible(tmp_path) == results | {"plots/talk/slide.png": "mine"}
    assert (tmp_path / "plots/link").is_symlink()
    assert not list((tmp_path / "work/safe").iterdir())


def test_a_file_that_the_user_deletes_during_a_run_stays_deleted(tmp_path):
    draw(tmp_path, "1.png")
    create_files(tmp_path / "plots", {"mine.png": "mine"})
    folders.protect(tmp_path / "plots", [], tmp_path / "work/safe")
    (tmp_path / "plots/mine.png").unlink()
    folders.restore(tmp_path / "work/safe")
    assert visible(tmp_path) == {"plots/1.png": "new"}
