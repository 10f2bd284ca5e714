import shlex
import subprocess

from hypothesis import given, strategies as st

from sampdesign.options.declaration import command_line
from tests.cases import SPHERICAL


def test_a_variogram_is_quoted_as_cmd_exe_needs():
    arguments = ["plan", r"C:\my farm\a.kml", "--variogram", SPHERICAL]
    assert command_line(arguments) == subprocess.list2cmdline(["sampdesign", *arguments])


@given(st.lists(st.text(st.sampled_from("a é'\"\\$%`!(;*"), max_size=6), max_size=3))
def test_a_posix_shell_reads_back_any_arguments(arguments):
    assert shlex.split(command_line(arguments))[1:] == arguments
