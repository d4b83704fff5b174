"""Puts a graph together: its sources, the detectors of its cues, fusion and the visualizer."""

import re
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from motion_tracking.calibration.settings import for_calibration
from motion_tracking.core.errors import InputError
from motion_tracking.core.resources import resource_path
from motion_tracking.graphs import preflight
from motion_tracking.graphs.arguments import ARGUMENTS, GRAPHS
from motion_tracking.graphs.description import Graph
from motion_tracking.graphs.desktop import find_rviz, has_display
from motion_tracking.graphs.sensors import FILE_LEAD, numbered, sensors_for
from motion_tracking.graphs.settings import ALL_GROUPS, HriSettings
from motion_tracking.learning.built_in import with_model
from motion_tracking.runtime.coach import read_exercise
from motion_tracking.runtime.configuration import SIM_TIME, Values, checked, read_settings
from motion_tracking.runtime.parts import detectors_for
from motion_tracking.tracking.rigs import rig_of


def describe(graph_name: str, given: Mapping[str, str]) -> Graph:
    """The graph for these launch arguments and dotted settings. What would stop a node is refused here, once."""
    arguments = {name: given.get(name) or argument.default for name, argument in ARGUMENTS.items()}
    values = read_settings(resource_path("config", f"{graph_name}.yaml"), ALL_GROUPS)
    if arguments["exercise"]:
        values |= read_exercise(arguments["exercise"])
    if arguments["config"]:
        values |= read_settings(Path(arguments["config"]).expanduser(), ALL_GROUPS)
    typed = {name: value for name, value in given.items() if "." in name}
    typed |= {item.setting: arguments[name] for name, item in ARGUMENTS.items() if item.setting and arguments[name]}
    values |= checked(typed, ALL_GROUPS)
    if values.setdefault("tracker.name", GRAPHS[graph_name]) != GRAPHS[graph_name]:
        raise InputError(f"the graph {graph_name} runs the tracker {GRAPHS[graph_name]}, not {values['tracker.name']}")

    namespace = checked_namespace(arguments["namespace"])
    sensors = sensors_for(arguments["source"], values, namespace)
    values = with_model(sensors.values)
    rig, detectors = rig_of(values), _detector_nodes(values)
    consumers = [*detectors, "fusion", "visualizer", *["recorder"] * bool(values.get("record.path"))]
    consumers += ["hri"] * HriSettings.from_values(values).publish
    values["replay.wait_for"] = tuple(dict.fromkeys([*consumers, *values.get("replay.wait_for", ())]))
    # IMUs alone tell neither place nor heading, which only the activity simulator's truth allows for.
    is_scored = values["source.simulated"] and bool(rig.cameras or rig.has_activity)

    rviz = _choice("rviz", arguments["rviz"])
    if rviz and not find_rviz():
        raise InputError("rviz:=true needs rviz2, which is not on PATH; source your ROS, or set visualizer.window")
    if (rviz or values.get("visualizer.window")) and not has_display():
        raise InputError("there is no display for RViz or a window: DISPLAY is not set")
    if rviz is None and has_display():
        rviz = bool(find_rviz())
        values.setdefault("visualizer.window", not rviz)
    sim_time = _choice("use_sim_time", arguments["use_sim_time"])

    graph = Graph(
        nodes=(*sensors.nodes, *consumers, *["scorer"] * is_scored),
        values=values,
        namespace=namespace,
        use_sim_time=bool(values.get("use_sim_time", "replay" in sensors.nodes)) if sim_time is None else sim_time,
        rviz_config=resource_path("rviz", f"{graph_name}.rviz") if rviz else None,
        overrides=sensors.nodes | detectors,
    )
    preflight.check(graph)
    return graph


def describe_calibration(source: str, given: Mapping[str, Any]) -> Graph:
    """The graph that guides a live calibration. Where there is a display, the person sees what the camera sees."""
    sensors = sensors_for(source, values := for_calibration(given))
    implied: dict[str, object] = {"visualizer.window": True, **sensors.values}
    if sensors.values["source.simulated"]:
        # The simulated patient does not wait for the instructions, so it starts when the nodes are up.
        later = {"sim.motion": "calibration", "calibrate.lead": 0.0, "source.start_time": time.time() + FILE_LEAD}
        implied |= {name: value for name, value in later.items() if name not in values}
    viewers = ["fusion", "visualizer"] if has_display() else []
    graph = Graph((*sensors.nodes, "keypoints", *viewers, "calibrator"), implied, overrides=sensors.nodes)
    preflight.check(graph)
    return graph


def _detector_nodes(values: Values) -> dict[str, Values]:
    nodes: dict[str, Values] = {
        numbered(detector, index): {"camera.name": camera.prefix}
        for index, camera in enumerate(rig_of(values).detected_cameras)
        for detector in detectors_for(values)
    }
    if not HriSettings.from_values(values).skeletons:
        return nodes
    if "keypoints" not in nodes:
        raise InputError("skeletons:= replaces the keypoints of a single camera, and this graph or its cues have none")
    return {"skeletons" if name == "keypoints" else name: own for name, own in nodes.items()}


def _choice(name: str, word: str) -> bool | None:
    """None for ``auto``."""
    return None if word.lower() == "auto" else bool(replace(SIM_TIME, name=name).parse(word))


def checked_namespace(name: str) -> str:
    if not re.fullmatch(r"/?([A-Za-z_]\w*(/|$))*", name, re.ASCII):
        raise InputError(f"the namespace '{name}' is not a ROS name: letters, digits and underscores, no digit first")
    return "/" + name.strip("/")
