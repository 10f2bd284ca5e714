"""Timing and peak memory, each in a process of its own."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

SPHERICAL = "nugget(0.1) + spherical(psill=0.9, range=250)"


class SkipError(Exception):
    """Something that a section needs is not on this machine."""


class Run(NamedTuple):
    seconds: float
    megabytes: float
    out: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def cost(self):
        return f"{self.seconds:.2f} s", f"{self.megabytes:.0f} MB"


# A child's peak memory starts from its parent's, so a small process does the launching.
_LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
status = subprocess.call(sys.argv[1:])
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(f"\\n{time.perf_counter() - began} {peak}", file=sys.stderr)
sys.exit(status)
"""


def run(*command):
    done = subprocess.run(
        [sys.executable, "-c", _LAUNCHER, *map(str, command)], capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(f"{command} failed:\n{done.stderr}")
    seconds, peak = map(float, done.stderr.split()[-2:])
    return Run(seconds, peak / (1e6 if sys.platform == "darwin" else 1e3), done.stdout)


def sampdesign(*arguments):
    return run(sys.executable, "-m", "sampdesign", *arguments)


def in_new_process(function, *arguments):
    """Call a function of this package; what it returns is the run's JSON."""
    call = f"m.{function.__name__}(*{arguments!r})"
    return run(
        sys.executable, "-c", f"import json, {function.__module__} as m; print(json.dumps({call}))"
    )


def real_field(name):
    if not (folder := os.environ.get("SAMPDESIGN_DATA")):
        raise SkipError("set SAMPDESIGN_DATA to the folder of real fields")
    return str(Path(folder, name))
