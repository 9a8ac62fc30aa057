"""Run the klippy folder beside this file, whichever way it is packaged."""

import os
import runpy
import sys

folder = os.path.join(os.path.dirname(os.path.abspath(__file__)), "klippy")
script = os.path.join(folder, "klippy.py")
with open(script) as source:
    is_package = "from . import" in source.read()
if is_package or os.path.exists(os.path.join(folder, "__main__.py")):
    runpy.run_module("klippy.klippy" if is_package else "klippy", run_name="__main__")
else:
    sys.path.insert(0, folder)
    runpy.run_path(script, run_name="__main__")
