"""Write a simulated recording: the bag NAME/, its truth NAME.reference.csv and its settings NAME.yaml."""

import argparse
from pathlib import Path

from motion_tracking.cli.options import add_settings, settings_of
from motion_tracking.core.errors import InputError

USUAL_DURATION = 20.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rig",
        choices=("body", "arm", "upper_body", "full_body", "activity"),
        help="the tracker whose sensors are simulated",
    )
    parser.add_argument("--out", required=True, type=Path, metavar="NAME", help="the bag to write")
    parser.add_argument(
        "--motion",
        metavar="NAME_OR_FILE",
        help="circle, reach, drink, gestures, tai_chi, squat, ..., or motion capture; activity takes several: a,b",
    )
    parser.add_argument("--skeleton", metavar="ASF", help="the skeleton of an AMC motion")
    parser.add_argument("--duration", metavar="S", help=f"seconds (default: the file's length, or {USUAL_DURATION:g})")
    parser.add_argument("--seed", metavar="N", help="chooses the person, the room and the noise")
    add_settings(parser)


def execute(options: argparse.Namespace) -> int:
    from tqdm import tqdm

    from motion_tracking.body.skeleton import JOINT_NAMES
    from motion_tracking.graphs.rigs import make_rig
    from motion_tracking.graphs.settings import RecordSettings
    from motion_tracking.io.bag import check_new_bag
    from motion_tracking.io.output import check_output, new_folder, replacing
    from motion_tracking.io.pose_table import PoseTableWriter
    from motion_tracking.runtime.configuration import write_settings
    from motion_tracking.simulation.activity_rig import ActivityRig
    from motion_tracking.simulation.arm_rig import ArmRig
    from motion_tracking.simulation.bag_writer import write_bag

    flags = {f"sim.{name}": getattr(options, name) for name in ("motion", "skeleton", "seed")}
    values = settings_of(options, flags | {"run.duration": options.duration, "tracker.name": options.rig})
    bag: Path = options.out
    check_new_bag(bag)
    if not bag.name:
        raise InputError(f"--out needs a name, not '{bag}'")
    reference, config = (bag.with_name(bag.name + suffix) for suffix in (".reference.csv", ".yaml"))
    for path in (reference, config):
        check_output(path, overwrite=False)

    rig = make_rig(values)
    duration = values.get("run.duration") or rig.duration or USUAL_DURATION
    with new_folder(bag), replacing(reference) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        joints, people = tuple(rig.joints(0)) or JOINT_NAMES, rig.settings.people
        table = PoseTableWriter(
            file, joints, has_activity=isinstance(rig, ActivityRig), positions_only=True, has_ids=people > 1
        )
        truths = write_bag(rig, duration, bag, RecordSettings.from_values(values).storage)
        total = round(duration * rig.settings.frame_rate) * people
        for truth in tqdm(truths, total=total, unit=" poses", leave=False, disable=None):
            table.write(truth)
    write_settings(
        config,
        rig.clinic_notes() if isinstance(rig, ArmRig | ActivityRig) else {"tracker.name": values["tracker.name"]},
    )
    print(f"{bag}: {duration:g} s simulated, with {reference.name} and {config.name}")
    return 0
