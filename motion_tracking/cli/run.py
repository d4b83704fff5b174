"""Start the nodes of launch/GRAPH.launch.py, with the same arguments, where there is no ros2 launch."""

import argparse

from motion_tracking.core.errors import InputError, suggest
from motion_tracking.graphs.arguments import ARGUMENTS, GRAPHS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graph", metavar="GRAPH", help=", ".join(GRAPHS))
    parser.add_argument("arguments", nargs="*", metavar="name:=value", help="an argument below, or any setting")
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "arguments:\n" + "\n".join(f"  {name:<14}{argument.help}" for name, argument in ARGUMENTS.items())


def execute(options: argparse.Namespace) -> int:
    from motion_tracking.graphs.assembly import describe
    from motion_tracking.graphs.runner import run_graph

    if (graph_name := options.graph.removesuffix(".launch.py")) not in GRAPHS:
        raise InputError(f"there is no graph '{options.graph}'; {suggest(options.graph, GRAPHS)}")
    given = {}
    for assignment in options.arguments:
        name, separator, value = assignment.partition(":=")
        if not separator:
            raise InputError(f"arguments take the form name:=value, not '{assignment}'")
        if "." not in name and name not in ARGUMENTS:
            raise InputError(f"{options.graph} has no argument '{name}'; {suggest(name, ARGUMENTS)}")
        given[name] = value
    return run_graph(describe(graph_name, given))
