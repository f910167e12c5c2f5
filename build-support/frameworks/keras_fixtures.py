"""Writes the archive of small Keras cases that the tests of dl4j-ebs-import read.

python keras_fixtures.py ../../dl4j-ebs-import/src/test/resources/keras/cases.zip
"""

import sys
import tempfile
import zipfile
from pathlib import Path

import keras_models
import keras_rewritten

CHOSEN = "|".join([
    "keras3_tiny_(?!perceptron).*_keras$",
    "keras3_tiny_(transfer|half_precision)_h5",
    "keras2_tiny_(transfer|shared|resizing|half_precision|functions)_h5",
    "keras2_tiny_(perceptron|teachable)_keras",
    "sweep_(1|3|6|8|15|20|21|22)_keras",
    "keras3_refused_(conv1d|bicubic)",
])


def main():
    target = sys.argv[1]
    keras_models.IMAGES = keras_rewritten.IMAGES = 2
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(target, "w") as archive:
        sys.argv[1:] = [folder]
        keras_rewritten.main()
        sys.argv[1:] = [folder, "--only", CHOSEN]
        keras_models.main()
        for path in sorted(Path(folder).iterdir()):
            archive.writestr(zipfile.ZipInfo(path.name), path.read_bytes(), zipfile.ZIP_DEFLATED, 9)


if __name__ == "__main__":
    main()
