import json
import subprocess
import sys

import pytest

from motion_tracking.cli.main import main
from motion_tracking.core.errors import InputError


def inspect(path, capsys):
    capsys.readouterr()
    assert main(["inspect", str(path), "--json"]) == 0
    return {item["name"]: (item["count"], item["rate_hz"]) for item in json.loads(capsys.readouterr().out)["streams"]}


def test_inspect_counts_each_kind_of_file(simulated_bag, video_files, capsys):
    assert inspect(simulated_bag, capsys) == {
        "/camera/camera_info": (120, 30),
        "/camera/image_raw/compressed": (120, 30),
        "/imu/data": (400, 100),
        "/tf_static": (1, None),
    }
    assert inspect(f"{simulated_bag}.reference.csv", capsys) == {"circle.reference": (120, 30)}
    assert inspect(video_files["camera.video"], capsys) == {"take": (120, 30)}
    assert inspect(video_files["imu.log"], capsys) == {"imu": (400, 100)}
    assert inspect(video_files["camera.calibration"], capsys) == {"camera": (1, None)}


@pytest.mark.parametrize("name", ["a.mcap", "a.db3", "a.bag", "a.mp4", "a.csv", "a.yaml", "a.c3d", "a.bvh"])
def test_inspect_names_a_file_that_is_not_what_it_says(tmp_path, capfd, name):
    (tmp_path / name).write_bytes(bytes(range(256)) * 8)
    assert main(["inspect", str(tmp_path / name)]) == 2
    (line,) = capfd.readouterr().err.splitlines()
    assert name in line


def test_inspect_counts_what_could_not_be_tracked_without_a_setting(tmp_path, capsys):
    (tmp_path / "bare.csv").write_text("q0,q1,q2,q3\n" + "1,0,0,0\n" * 3)
    assert inspect(tmp_path / "bare.csv", capsys) == {"bare": (3, None)}


def test_inspect_reads_every_real_calibration_and_log(shared_data, capsys):
    folders = ("calibration", "xsens-mtmanager", "x-io")
    paths = [path for name in folders for path in (shared_data / "formats" / name).glob("*_*.*")]
    assert len(paths) > 15
    assert all(count > 0 for path in paths for count, _ in inspect(path, capsys).values())


def test_simulate_repeats_itself_and_overwrites_nothing(tmp_path, capsys):
    def simulate(name, seed):
        return main(["simulate", "--rig", "arm", "--out", str(tmp_path / name), "--duration", "0.2", "--seed", seed])

    assert [simulate("a", "1"), simulate("b", "1"), simulate("c", "2"), simulate("a", "2")] == [0, 0, 0, 2]
    assert "exists already" in capsys.readouterr().err
    a, b, c = ((tmp_path / f"{name}.reference.csv").read_text() for name in "abc")
    assert a == b != c


def test_help_loads_no_heavy_library():
    script = "import sys, motion_tracking.cli.main; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize("verb", ["track", "report", "export", "compare", "assess"])
@pytest.mark.parametrize("options", [[], ["--best"]])
def test_each_verb_that_tracks_takes_best(verb, options, body_bag, tmp_path, monkeypatch, capsys):
    def refuse(_events, values, _pair):
        raise InputError(f"ensemble: {values['keypoints.ensemble']}")

    monkeypatch.setattr("motion_tracking.runtime.detection_pass.Detectors", refuse)
    out = tmp_path / {"track": "out.csv", "export": "out.trc", "assess": "out"}.get(verb, "out.html")
    inputs = [str(body_bag)] * (2 if verb == "compare" else 1)
    main([verb, *inputs, "--set=tracker.name=body", "--out", str(out), *options])
    assert f"ensemble: {bool(options)}" in capsys.readouterr().err
