"""Writes ONNX graphs of one operator each, with random settings, and what ONNX Runtime computes.

These reach the settings that no exporter writes today. Each operator reads a convolution's output,
as NCHW or, between transposes as in TensorFlow's exports, as NHWC.
"""

import random
import zlib

import numpy as np
import onnx
import onnxruntime
from onnx import TensorProto, helper, numpy_helper

import cases

IMAGES = 4
CHANNELS = 4


class Graph:
    """Calling graph.Relu(x) adds a node. Inputs that are not names become constants."""

    def __init__(self, seed, opset=None):
        self.r = random.Random(seed)
        self.numbers = np.random.default_rng(seed)
        self.opset = opset or self.r.randint(11, 22)
        self.nodes, self.weights = [], []

    def name(self, value):
        if value is None or isinstance(value, str):
            return value or ""
        array = np.asarray(value)
        array = array.astype(np.float32) if array.dtype == np.float64 else array
        self.weights.append(numpy_helper.from_array(array, f"constant{len(self.weights)}"))
        return self.weights[-1].name

    def __getattr__(self, operator):
        def add(*inputs, outputs=1, **attributes):
            name = f"{operator.lower()}{len(self.nodes)}"
            results = [f"{name}:{index}" for index in range(outputs)]
            self.nodes.append(helper.make_node(operator, map(self.name, inputs), results, name, **attributes))
            return results[0] if outputs == 1 else results

        return add

    def listing(self, operator, x, since, key, values, **attributes):
        """Gives a list as an attribute before an opset, and as an input from it on."""
        if self.opset >= since:
            return getattr(self, operator)(x, values, **attributes)
        return getattr(self, operator)(x, **{key: values}, **attributes)

    def normal(self, *sizes):
        return self.numbers.normal(size=sizes) / np.sqrt(np.prod(sizes[1:]))

    def pair(self, *values):
        return [self.r.choice(values), self.r.choice(values)]

    def model(self, shape, outputs):
        graph = helper.make_graph(
            self.nodes, "case", [helper.make_tensor_value_info("image", TensorProto.FLOAT, shape)],
            [helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in outputs], self.weights)
        return helper.make_model(graph, opset_imports=[helper.make_opsetid("", self.opset)], ir_version=10)


def window(g, kernel, automatic=("VALID", "SAME_UPPER", "SAME_LOWER")):
    settings = {"kernel_shape": kernel, "strides": g.pair(1, 1, 2, 3)}
    if g.r.random() < 0.35:
        return {**settings, "auto_pad": g.r.choice(automatic)}
    return {**settings, "pads": [g.r.randrange(size) for size in kernel + kernel]}


def convolution(g, x, sizes):
    groups, kernel = g.r.choice([1, 2, CHANNELS]), g.pair(1, 2, 3, 4)
    outputs, settings = groups * g.r.randint(1, 3), window(g, kernel)
    if "pads" in settings:
        settings["dilations"] = g.pair(1, 1, 2)
    bias = g.normal(outputs) if g.r.random() < 0.5 else None
    return g.Conv(x, g.normal(outputs, CHANNELS // groups, *kernel), bias, group=groups, **settings)


def transposed(g, x, sizes):
    groups, kernel, each = g.r.choice([1, 2, CHANNELS]), g.pair(1, 2, 3, 4), g.r.randint(1, 3)
    settings = window(g, kernel)
    if "pads" in settings:
        settings.update(dilations=g.pair(1, 1, 2), output_padding=[g.r.randrange(s) for s in settings["strides"]])
    else:
        settings["strides"] = [min(pair) for pair in zip(settings["strides"], kernel)]
        if g.r.random() < 0.5:
            whole = [(n - 1) * s + k for n, s, k in zip(sizes[2:], settings["strides"], kernel)]
            settings.update(output_shape=[n - g.r.randint(0, 3) for n in whole], auto_pad=g.r.choice(["NOTSET", "SAME_UPPER"]))
    return g.ConvTranspose(x, g.normal(CHANNELS, each, *kernel), g.normal(each * groups), group=groups, **settings)


def pooling(g, x, sizes):
    kernel = g.pair(1, 2, 3, 4)
    settings = window(g, kernel)
    if "pads" in settings:
        settings["ceil_mode"] = g.r.randint(0, 1)
    else:
        settings["strides"] = [min(pair) for pair in zip(settings["strides"], kernel)]
    if g.r.random() < 0.4:
        return g.MaxPool(x, **settings)
    g.opset = max(g.opset, 19)  # Before this, ONNX Runtime counts what ceil_mode adds, unlike PyTorch.
    return g.AveragePool(x, count_include_pad=g.r.randint(0, 1), **settings)


def resize(g, x, sizes):
    settings = {
        "mode": g.r.choice(["nearest", "linear"]),
        "nearest_mode": g.r.choice(["round_prefer_floor", "round_prefer_ceil", "floor", "ceil"]),
        "coordinate_transformation_mode": g.r.choice(["half_pixel", "pytorch_half_pixel", "align_corners", "asymmetric"]),
    }
    nothing = np.zeros(0, np.float32)
    # Ratios that floats hold exactly, so that no pixel depends on how a tie was rounded.
    factors = g.pair(0.5, 1.0, 2.0, 4.0)
    if g.r.random() < 0.5:
        return g.Resize(x, nothing, [1.0, 1.0, *factors], **settings)
    return g.Resize(x, nothing, nothing, [1, CHANNELS, *(int(n * max(f, 1)) for n, f in zip(sizes[2:], factors))], **settings)


def blocks(g, x, sizes):
    if g.r.random() < 0.6:
        return g.DepthToSpace(g.Concat(x, g.Relu(x), axis=1), blocksize=2, mode=g.r.choice(["DCR", "CRD"]))
    return g.SpaceToDepth(g.Slice(x, [0, 1], [6, 7], [2, 3]), blocksize=2)


def normalization(g, x, sizes):
    if g.r.random() < 0.4:
        return g.LRN(x, size=g.r.choice([1, 3, 5]), alpha=0.3, beta=0.6, bias=1.5)
    scale, shift, mean = (g.normal(CHANNELS) for _ in range(3))
    return g.BatchNormalization(x, scale, shift, mean, abs(g.normal(CHANNELS)) + 0.1, epsilon=0.01)


def pad(g, x, sizes):
    mode = g.r.choice(["constant", "constant", "reflect", "edge"])
    least = -1 if mode == "constant" else 0
    amounts = [g.r.choice([0, 0, least, 1, 2]) if index % 4 else 0 for index in range(8)]
    return g.Pad(x, amounts, mode=mode)


def selection(g, x, sizes):
    axis = g.r.randint(1, 3)
    return g.r.choice([
        lambda: g.Slice(x, [g.r.choice([0, 1, -3])], [g.r.choice([3, -1, 2**62])], [axis - 4], [g.r.randint(1, 2)]),
        lambda: g.Slice(x, [-1], [-(2**62)], [axis], [-g.r.randint(1, 2)]),
        lambda: g.Gather(x, g.r.choice([2, [2, -1, 0, 2], [[0, 1], [3, 1]]]), axis=axis),
        lambda: g.Tile(x, [1, *g.pair(1, 2), 2]),
        lambda: g.Concat(x, g.Tanh(x), x, axis=axis),
        lambda: g.Concat(*reversed(g.listing("Split", x, 13, "split", [1, sizes[axis] - 1], axis=axis, outputs=2)), axis=axis),
    ])()


def reshape(g, x, sizes):
    x = g.Transpose(x, perm=[0, *g.r.sample([1, 2, 3], 3)])
    x = g.Transpose(g.Reshape(x, [0, 2, -1, 2]), perm=[0, *g.r.sample([1, 2, 3], 3)])
    return g.r.choice([lambda: x, lambda: g.Flatten(x), lambda: g.Reshape(x, [1, 4, -1])])()


def reduction(g, x, sizes):
    axes = sorted(g.r.sample([1, 2, 3], g.r.randint(1, 3)))
    kind = g.r.choice(["Mean", "Max", "Min", "Sum"])
    return g.listing("Reduce" + kind, x, 13 if kind == "Sum" else 18, "axes", axes, keepdims=g.r.randint(0, 1))


def arithmetic(g, x, sizes):
    axes = g.r.sample([1, 2, 3], g.r.randint(0, 3))
    if g.r.random() < 0.5:
        constant = g.numbers.uniform(0.5, 2, [1 if axis in axes else size for axis, size in enumerate(sizes)][1:])
        return g.r.choice([g.Add, g.Sub, g.Mul, g.Div, g.PRelu, lambda a, b: g.Sub(b, a)])(x, constant)
    other = g.listing("ReduceMean", g.Sigmoid(x), 18, "axes", axes) if axes else g.Sigmoid(x)
    return g.r.choice([g.Add, g.Sub, g.Mul, g.Max, g.Min, g.Sum])(*g.r.sample([x, other], 2))


def along(g, x, sizes):
    axis = g.r.randint(1, 3)
    squares = lambda: g.listing("ReduceSum", g.Mul(x, x), 13, "axes", [axis])
    return g.r.choice([
        lambda: g.Softmax(x, axis=axis),
        lambda: g.LogSoftmax(x, axis=axis),
        lambda: g.LpNormalization(x, axis=axis),
        lambda: g.Conv(g.Reshape(x, [1, 2, -1]), g.normal(3, 2, 3), pads=[1, 2], strides=[2], dilations=[2]),
        lambda: g.Mul(x, g.Reciprocal(g.Sqrt(g.Max(squares(), 0.5)))),
        lambda: g.Add(g.MatMul(x, g.normal(sizes[3], 3)), g.normal(3)),
        lambda: g.Gemm(g.Flatten(x), g.normal(np.prod(sizes), 3), g.normal(1, 3), alpha=0.5, beta=2.0),
    ])()


def activation(g, x, sizes):
    x = g.Mul(x, 3.0)
    cubic = lambda: g.Mul(g.Add(x, g.Mul(g.Pow(x, 3.0), 0.044715)), (2 / np.pi) ** 0.5)
    return g.r.choice([
        lambda: g.Clip(x, *g.r.choice([(0.0, 6.0), (-1.0, 0.5), (None, 1.0), (0.2, None)])),
        lambda: g.HardSigmoid(x, alpha=0.3, beta=0.4),
        lambda: g.Elu(x, alpha=0.7),
        lambda: g.r.choice([g.Abs, g.Neg, g.Selu, g.Softplus, g.Softsign, g.LeakyRelu, g.Elu])(x),
        lambda: g.Mul(g.Mul(x, 0.5), g.Add(g.Erf(g.Div(x, 2**0.5)), 1.0)),
        lambda: g.Mul(x, g.Mul(g.Add(g.Tanh(cubic()), 1.0), 0.5)),
        lambda: g.Div(g.Mul(x, g.Clip(g.Add(x, 3.0), 0.0, 6.0)), 6.0),
        lambda: g.Div(g.Mul(x, g.Clip(g.Add(x, 3.0), 0.0, 6.0)), 6.01),
        lambda: g.Mul(x, g.Sigmoid(g.Mul(x, 1.702))),
        lambda: g.Where(g.Greater(x, 0.0), x, g.Mul(x, 0.1)),
        lambda: g.Min(g.Max(x, 0.0), 6.0),
        lambda: g.Mean(x, g.Relu(x), g.Pow(x, 2.0)),
    ])()


OF_NCHW = [convolution, transposed, pooling, resize, blocks, normalization]
OF_ANY_LAYOUT = [pad, selection, reshape, reduction, arithmetic, along, activation]


def graph_of(operator, seed, sides=(7, 8, 9, 10)):
    g = Graph(seed + zlib.crc32(operator.__name__.encode()))
    height, width = g.pair(*sides)
    last = g.r.random() < 0.4
    x = g.Transpose("image", perm=[0, 3, 1, 2]) if last else "image"
    x = g.Conv(x, g.normal(CHANNELS, 3, 1, 1), g.normal(CHANNELS))
    if not last:
        return g, [1, 3, height, width], operator(g, x, [1, CHANNELS, height, width])
    if operator in OF_NCHW:
        y = g.Transpose(operator(g, x, [1, CHANNELS, height, width]), perm=[0, 2, 3, 1])
    else:
        y = operator(g, g.Transpose(x, perm=[0, 2, 3, 1]), [1, height, width, CHANNELS])
    return g, [1, height, width, 3], y


def write(folder, name, model, x, tolerance=None, **saving):
    """Runs one image at a time, as the model is written for."""
    options = onnxruntime.SessionOptions()
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
    options.intra_op_num_threads, options.log_severity_level = 1, 3
    session = onnxruntime.InferenceSession(model.SerializeToString(), options)
    results = [session.run(None, {session.get_inputs()[0].name: image[None]}) for image in x]
    cases.write(folder, name, x, [np.concatenate(output) for output in zip(*results)], tolerance)
    onnx.save(model, folder / f"{name}.onnx", **saving)


def main():
    given = cases.arguments(__doc__, sweep=30)
    for operator in OF_NCHW + OF_ANY_LAYOUT:
        for seed in range(given.sweep):
            name = f"onnx_{operator.__name__}_{seed}"
            if given.only.search(name):
                g, shape, y = graph_of(operator, seed)
                x = g.numbers.normal(size=[IMAGES, *shape[1:]]).astype(np.float32)
                write(given.folder, name, g.model(shape, [y]), x)


if __name__ == "__main__":
    main()
