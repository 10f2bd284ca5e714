"""Timing and peak memory, each in a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
import time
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


def run(*command):
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        began = time.perf_counter()
        process = subprocess.Popen([str(part) for part in command], stdout=out, stderr=err)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        out.seek(0), err.seek(0)
        if status:
            raise RuntimeError(f"{command} failed:\n{err.read()}")
        return Run(
            seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), out.read()
        )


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
