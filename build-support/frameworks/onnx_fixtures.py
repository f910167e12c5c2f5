"""Writes the tiny cases that dl4j-ebs-import's tests read, into the zip that is given.

    python onnx_fixtures.py ../../dl4j-ebs-import/src/test/resources/onnx/cases.zip
"""

import logging
import random
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

import numpy as np
import onnx
import torch
from onnxruntime.quantization import quantize_dynamic
from torch import nn
from torchvision.models import mobilenetv3, resnet, shufflenetv2

import cases
import onnx_models
import pytorch_models
from pytorch_models import Call, unit


def classifier(*body, channels):
    return nn.Sequential(*body, nn.AdaptiveAvgPool2d(1), nn.Flatten(), nn.Linear(channels, 3))


def mobile():
    block = mobilenetv3.InvertedResidualConfig(8, 3, 16, 8, True, "HS", 1, 1, 1.0)
    return classifier(unit(3, 8, 3, 2, nn.SiLU), mobilenetv3.InvertedResidual(block, nn.BatchNorm2d), nn.GELU(), channels=8)


def normalizing():
    mean, deviation = (torch.tensor(values).view(3, 1, 1) for values in ([0.485, 0.456, 0.406], [0.229, 0.224, 0.225]))
    return classifier(Call(lambda x: (x - mean) / deviation), unit(3, 4), channels=4)


BLOCKS = {
    "resnext": lambda: classifier(
        unit(3, 8), nn.MaxPool2d(3, 2, ceil_mode=True), resnet.Bottleneck(8, 2, groups=2), channels=8),
    "mobilenet": mobile,
    "shufflenet": lambda: classifier(
        unit(3, 4), shufflenetv2.InvertedResidual(4, 8, 2), shufflenetv2.InvertedResidual(8, 8, 1), channels=8),
    "unet": lambda: pytorch_models.unet(2),
    "detector": pytorch_models.detector,
    "normalizing": normalizing,
}


def write_all(folder):
    for name, build in BLOCKS.items():
        for exporter, dynamo in ("dynamo", True), ("script", False):
            torch.manual_seed(0)
            shape = (3, 10, 9) if name == "unet" else (3, 8, 8)
            model = pytorch_models.enliven(build(), shape)
            free = (0, 2, 3) if name == "unet" else ()
            pytorch_models.write(folder, f"{name}_{exporter}", model, shape, dynamo, None if dynamo else 11, free)
    for seed in 1, 2, 4, 5:
        torch.manual_seed(seed)
        model = pytorch_models.enliven(pytorch_models.random_network(random.Random(seed), (1, 7, 6), ["nearest", "bilinear"]), (1, 7, 6))
        pytorch_models.write(folder, f"sweep_{seed}", model, (1, 7, 6), False, 17, batch=3)

    torch.manual_seed(0)
    x = pytorch_models.images(2, (3, 8, 8))
    halves = pytorch_models.enliven(mobile(), (3, 8, 8)).half()
    pytorch_models.export(halves, folder / "halves.onnx", x[:1].half(), False, 13)
    cases.write(folder, "halves", x.numpy(), [halves.float()(x).numpy()], tolerance=2e-3)

    for operator in onnx_models.OF_NCHW + onnx_models.OF_ANY_LAYOUT:
        for seed in range(4):
            g, shape, y = onnx_models.graph_of(operator, seed, sides=(7, 8))
            x = g.numbers.normal(size=[1, *shape[1:]]).astype(np.float32)
            onnx_models.write(folder, f"{operator.__name__}_{seed}", g.model(shape, [y]), x)

    attention = Call(lambda x, layer: layer(x.flatten(2)), nn.TransformerEncoderLayer(4, 1, 4, batch_first=True))
    for name, model, shape, words in [
        ("transformer", attention, (3, 2, 2), "transformers"),
        ("conv1d", nn.Conv1d(3, 2, 3), (3, 8), "1D"),
        ("conv3d", nn.Conv3d(3, 2, 1), (3, 2, 2, 2), "3D"),
        ("argmax", Call(lambda x, conv: conv(x).argmax(1), nn.Conv2d(3, 2, 1)), (3, 4, 4), "extract_model"),
        ("bicubic", nn.Upsample(scale_factor=2, mode="bicubic"), (3, 4, 4), "(Resize), its mode is 'cubic'"),
    ]:
        pytorch_models.export(model.eval(), folder / f"{name}.onnx", torch.zeros(1, *shape), True)
        cases.write_refusal(folder, name, words)
    quantize_dynamic(folder / "resnext_script.onnx", folder / "quantized.onnx")
    cases.write_refusal(folder, "quantized", "quantized already")


def without_traces(path):
    """The exporter notes each node's source lines, with their paths."""
    model = onnx.load(path, load_external_data=False)
    for part in [model.graph, *model.graph.node, *model.graph.input, *model.graph.output, *model.graph.initializer]:
        part.ClearField("metadata_props")
        part.ClearField("doc_string")
    model.graph.ClearField("value_info")
    return model.SerializeToString()


def main():
    pytorch_models.IMAGES = 2
    with tempfile.TemporaryDirectory() as name, zipfile.ZipFile(sys.argv[1], "w") as archive:
        write_all(Path(name))
        for path in sorted(Path(name).iterdir()):
            content = without_traces(path) if path.suffix == ".onnx" else path.read_bytes()
            archive.writestr(zipfile.ZipInfo(path.name), content, zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    with torch.no_grad():
        main()
