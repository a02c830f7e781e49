"""JupyterHub for a class: each student logs in and gets their own copy of the lessons.

docs/server.md explains how to install it, and what size of machine a class needs.
"""

import shlex
import sys
from pathlib import Path

from eqcourse.commands._jupyter import SETTINGS

c = get_config()  # noqa: F821 (JupyterHub provides it)

# Students reach the hub through a web server on this machine, which provides HTTPS.
c.JupyterHub.bind_url = "http://127.0.0.1:8000"

# Those who may log in, with the password of their account on this machine.
c.Authenticator.allowed_users = set(Path("students.txt").read_text(encoding="utf-8").split())
# Otherwise the hub would also admit everyone who has ever been on that list.
c.Authenticator.allow_existing_users = False

# This runs as the student at every start. It updates their copy, but never their work.
# The folder of this Python goes first on their PATH, since `eqcourse` is in it.
python, programs = shlex.quote(sys.executable), shlex.quote(str(Path(sys.executable).parent))
# If the teacher has unpacked bundles here, they are all that a student gets.
bundles = shlex.quote(str(Path(sys.prefix, "earthquake-course")))
c.Spawner.cmd = [
    "sh",
    "-c",
    f'export PATH={programs}:"$PATH"; '
    f"(cd {bundles} 2> /dev/null; {python} -m eqcourse lab ~/earthquake-course --no-start); "
    f'exec {python} -m jupyterhub.singleuser "$@"',
    "sh",
]
c.Spawner.notebook_dir = "~/earthquake-course"
c.Spawner.default_url = "/lab/tree/notebooks/00_start_here.ipynb"
c.Spawner.args = [
    f"--LabApp.app_settings_dir={SETTINGS}",
    "--LabApp.extension_manager=readonly",
    # Jupyter's usual terminal is a login shell, in which /etc/profile may replace the PATH.
    "--ServerApp.terminado_settings={'shell_command': ['bash']}",
    # A kernel that has stood idle for an hour gives its memory back. Saved work is kept.
    "--MappingKernelManager.cull_idle_timeout=3600",
    "--MappingKernelManager.cull_connected=True",
]
# One thread each, so that one student's matrices do not slow the class.
c.Spawner.environment = {"OPENBLAS_NUM_THREADS": "1", "JUPYTER_PREFER_ENV_PATH": "1"}
# A whole class logs in at once.
c.Spawner.http_timeout = 180
