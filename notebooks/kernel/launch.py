"""Runs the command that starts BeakerX, whose last argument is Jupyter's connection file."""

import json
import os
import sys
from pathlib import Path

# BeakerX stops at any other key, such as the jupyter_session that a Jupyter server adds.
KNOWN = {"transport", "ip", "key", "signature_scheme", "kernel_name"} | {
    f"{channel}_port" for channel in ("shell", "control", "stdin", "iopub", "hb")
}

file = Path(sys.argv[-1])
file.write_text(json.dumps({key: value for key, value in json.loads(file.read_text()).items() if key in KNOWN}))
os.execv(sys.argv[1], sys.argv[1:])
