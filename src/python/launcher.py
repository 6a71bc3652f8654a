#!python
"""The wheel's `scarp`: becomes the command, which lies in the package beside its library."""

import os
import signal
import sys

# A conda environment's PROJ finds its database only through this, which activation would set.
database = os.path.join(sys.prefix, "share", "proj")
if os.path.isdir(database):
    os.environ.setdefault("PROJ_DATA", database)
# Python ignores these, and the command would inherit that.
for number in (signal.SIGPIPE, signal.SIGXFSZ):
    signal.signal(number, signal.SIG_DFL)
for folder in sys.path:
    command = os.path.join(folder, "scarp", "scarp")
    if os.path.isfile(command):
        os.execv(command, sys.argv)
sys.exit("scarp: error: the command is missing from the package; install its wheel again")
