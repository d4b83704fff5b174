"""Lets the sources of an editable install find their generated messages, which stay out of the checkout.

setup.py installs this as a start-up hook: the ``__init__.py`` of the folder that holds the generated modules.
"""

import os
import sys
from importlib.machinery import ModuleSpec, PathFinder


class GeneratedModules:
    """Asked last, for the modules of ``motion_tracking`` that are not among its sources."""

    @staticmethod
    def find_spec(name: str, _path: object = None, _target: object = None) -> ModuleSpec | None:
        if name.rpartition(".")[0] != "motion_tracking":
            return None
        return PathFinder.find_spec(name, [os.path.dirname(__file__)])


sys.meta_path.append(GeneratedModules)
