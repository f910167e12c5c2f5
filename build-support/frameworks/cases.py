"""The files of one case, which FrameworkComparison reads. Every writer here makes these.

NAME.onnx, NAME.keras or NAME.h5   the model
NAME.input.npy                     a batch of inputs, as the framework took it
NAME.output0.npy, ...              what the framework gave for each output
NAME.tolerance                     optional: in place of 1e-4, for a model that computes in 16 bits
NAME.refused                       in place of the arrays: words that the refusal must contain
"""

import argparse
import re
from pathlib import Path

import numpy as np


def arguments(description, sweep):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", type=re.compile, default="", help="a pattern for the cases' names")
    parser.add_argument("--sweep", type=int, default=sweep, help="how many random networks")
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    return given


def write(folder, name, inputs, outputs, tolerance=None):
    np.save(folder / f"{name}.input.npy", np.ascontiguousarray(inputs, np.float32))
    for index, output in enumerate(outputs):
        np.save(folder / f"{name}.output{index}.npy", np.ascontiguousarray(output, np.float32))
    if tolerance:
        (folder / f"{name}.tolerance").write_text(f"{tolerance}\n")


def write_refusal(folder, name, words):
    (folder / f"{name}.refused").write_text(words + "\n")
