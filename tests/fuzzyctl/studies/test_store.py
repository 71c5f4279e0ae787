import json
from dataclasses import dataclass
from pathlib import Path

import pytest

import fuzzyctl
from fuzzyctl.studies.batch import BatchJob
from fuzzyctl.studies.store import Layout, Store, complete


@dataclass
class Squares:
    """The plan of a study that the package does not have."""

    layout = Layout("squares", "square-*", ("sum.txt",))
    offset: int = 0

    def settings(self):
        return {"offset": self.offset}


@dataclass
class Square:
    number: int
    done: list

    @property
    def name(self):
        return f"square-{self.number}"

    def carry_out(self):
        if self.number < 0:
            raise ArithmeticError
        self.done.append(self.number)
        return [self.number**2]

    def record(self, run):
        return {"run": run}

    def restore(self, record):
        return record["run"]


def squares(store, *numbers):
    """The runs, and the numbers whose jobs were carried out."""
    done = []
    return complete([Square(number, done) for number in numbers], store), done


def test_a_new_study_keeps_its_finished_runs_and_resumes(tmp_path):
    with pytest.raises(ArithmeticError):
        squares(Store(Squares(), tmp_path), 1, 2, -1, 3)
    (tmp_path / "runs/square-1.json").write_text('{"format": "fuzzyctl-squares-run", "format_version": 1}')
    assert squares(Store(Squares(), tmp_path), 3, 2, 1) == ([[9], [4], [1]], [3, 1])


def test_another_plan_gets_the_folder_only_by_force_and_none_of_its_runs(tmp_path):
    squares(Store(Squares(), tmp_path), 1)
    (tmp_path / "runs/mine.json").touch()
    for resume in (False, True):
        with pytest.raises(fuzzyctl.InputError):
            Store(Squares(offset=1), tmp_path, resume=resume)
    assert squares(Store(Squares(), tmp_path), 1)[1] == []
    assert squares(Store(Squares(offset=1), tmp_path, force=True), 1)[1] == [1]
    assert (tmp_path / "runs/mine.json").exists()


def test_an_interrupted_batch_keeps_its_table_and_resumes(cli, monkeypatch):
    tuned = []

    def tune(job):
        tuned.append(job.process)
        if len(tuned) == 2:
            raise KeyboardInterrupt
        return {"process": job.process, "amigo_cost": 3.0, "designs": {"pi": {"cost": 2.0, "holds": True}}}

    monkeypatch.setattr(BatchJob, "carry_out", tune)
    arguments = ("batch", "--out", "b", "--json", "--processes")
    assert cli(*arguments, "1-T=0.02,6-L=0.5").status == 1
    assert len(json.loads(Path("b/batch.json").read_text())["processes"]) == 1
    assert cli(*arguments, "1-T=0.02,6-L=0.5").json["summary"]["pi"]["holds"] == 2
    assert tuned == ["1-T=0.02", "6-L=0.5", "6-L=0.5"]
    assert "not empty" in cli(*arguments, "6-L=0.5").err

    finished = Path("b/batch.json").read_text()
    Path("b/runs/process-2.json").write_text('{"row": 1, "row": 2}')
    del tuned[1:]
    assert cli(*arguments, "1-T=0.02,6-L=0.5").status == 1
    assert Path("b/batch.json").read_text() == finished


def test_a_batch_with_an_unknown_structure_makes_no_folder(cli):
    assert "Did you mean 'pi-type'" in cli("batch", "--structure", "pi-typ").err
    assert not any(Path().iterdir())
