import argparse
import os
import shutil
from pathlib import Path

import pytest

from motion_tracking.cli import batch
from motion_tracking.cli.folders import recordings_of
from motion_tracking.cli.journal import Job, Journal
from motion_tracking.cli.main import main
from motion_tracking.core.errors import InputError

MODEL = Path(__file__).parents[1] / "released" / "b4d5ab1" / "activity.model"


def make(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(name)


def test_a_folder_gives_its_recordings_and_a_bag_stays_one(tmp_path):
    make(tmp_path, "a.mp4", "a.MOV", "._a.mp4", "notes.txt", "b.mcap", "c.mcap", "out/a.mp4", "anna/monday.mp4")
    make(tmp_path, "anna/cut/cut_0.db3", "anna/cut/cut_1.db3", "old/overlay.mp4", "old/poses.csv")
    (tmp_path / "anna" / "up").symlink_to(tmp_path)
    found, is_folder = recordings_of([tmp_path], [tmp_path / "out"])
    assert ([name for _, name in found], is_folder) == (["a.MOV", "a.mp4", "anna/cut", "anna/monday", "b", "c"], True)
    assert recordings_of([tmp_path / "anna" / "cut"], []) == ([(tmp_path / "anna" / "cut", "cut")], False)


def test_the_logs_of_a_take_are_one_recording_unless_they_may_go_with_a_video(tmp_path):
    make(tmp_path, "row/ann.r_wrist.csv", "row/ann.chest.csv", "row/bob-chest.txt", "row/chest.jpg", "row/cy/chest.csv")

    def names(*inputs, **options):
        return [name for _, name in recordings_of(inputs, [], **options)[0]]

    assert names(tmp_path) == ["row/ann", "row/bob", "row/cy"]
    assert names(*tmp_path.glob("row/ann*"), tmp_path / "row" / "cy") == ["ann", "cy"]
    make(tmp_path, "row/dee.mcap")
    assert names(tmp_path) == ["row/dee"]
    assert names(tmp_path, prefers_logs=True) == ["row/dee", "row/ann", "row/bob", "row/cy"]


def test_a_run_goes_on_where_it_was_interrupted_and_replaces_nothing_else(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(batch, "may_start_processes", lambda: False)
    make(tmp_path, "a", "b", "c", "d", "out/d.csv")
    jobs = [Job(tmp_path / name, (tmp_path / "out" / f"{name}.csv",)) for name in "abcd"]

    def run(settings=1, stop="", bad="", overwrite=False):
        def work(job):
            done.append(job.recording.name)
            if job.recording.name == stop:
                make(tmp_path, f"out/.{stop}.123.csv")
                raise KeyboardInterrupt
            if job.recording.name == bad:
                raise InputError("bad")
            job.outputs[0].write_text("result")

        done, options = [], argparse.Namespace(jobs=1, scheduler=None, overwrite=overwrite, imu=[])
        return batch.run_jobs(work, jobs, options, Journal(tmp_path / "out", settings)), "".join(done)

    with pytest.raises(KeyboardInterrupt):
        run(stop="b")
    assert run(bad="b") == (2, "bc")
    assert sorted(os.listdir(tmp_path / "out")) == [".progress.jsonl", "a.csv", "c.csv", "d.csv"]  # noqa: PTH208
    assert (tmp_path / "out" / "d.csv").read_text() == "out/d.csv"
    for name in "cd":
        (tmp_path / "out" / f"{name}.csv").unlink()
    assert run() == (0, "bcd")
    assert run() == (0, "")
    (tmp_path / "a").write_text("recorded again")
    assert run() == run(settings=2) == (2, "")
    assert "a.csv exists already, but is not from" in capsys.readouterr().err
    with pytest.raises(KeyboardInterrupt):
        run(settings=2, stop="c", overwrite=True)
    assert run(settings=2) == (0, "cd")


def test_a_cluster_gives_the_same_results_and_a_bad_file_costs_only_itself(activity_bag, tmp_path, monkeypatch, capsys):
    distributed = pytest.importorskip("distributed")
    monkeypatch.chdir(tmp_path)
    shutil.copytree(activity_bag, "study/anna/monday")
    make(tmp_path, "study/bad.mcap")
    words = ["track", "study", f"--model={MODEL}", "--out=results"]
    local = {"host": "127.0.0.1", "protocol": "tcp", "processes": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        assert main([*words, "--scheduler", cluster.scheduler_address]) == 2
    assert "1 of 2 recordings failed" in capsys.readouterr().err
    assert main(["track", "study/anna/monday", f"--model={MODEL}", "--out=here.csv"]) == 0
    assert Path("results/anna/monday.csv").read_text() == Path("here.csv").read_text()

    Path("study/bad.mcap").unlink()
    assert main(words) == 0
    assert "1 of 1 recordings were done already" in capsys.readouterr().out
    assert main([*words, "--overwrite", "--scheduler=nonsense://127.0.0.1:1"]) == 2
    assert "no Dask scheduler answers" in capsys.readouterr().err
    assert main(words) == 0
    assert "done already" in capsys.readouterr().out
