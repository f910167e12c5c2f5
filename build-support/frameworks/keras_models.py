"""Writes models with Keras 3 and Keras 2, in both formats and through tf2onnx, with their outputs."""

import contextlib
import io
import logging
import os
import random
import warnings

os.environ["TF_CPP_MIN_LOG_LEVEL"] = "3"
os.environ["TF_ENABLE_ONEDNN_OPTS"] = "1"  # Without it Keras 2 cannot run channels_first on a CPU.

import keras
import numpy as np
import onnx
import tensorflow as tf
import tf2onnx
import tf_keras

import cases

IMAGES = 4
CLASSES = 10


class Version:
    """One Keras, and its way to write what is not a layer."""

    def __init__(self, number, package):
        self.number = number
        self.keras = package
        self.layers = package.layers

    def pick(self, in_keras_2, in_keras_3):
        return in_keras_2 if self.number == 2 else in_keras_3

    def model(self, shape, function):
        x = self.keras.Input(shape)
        return self.keras.Model(x, function(x))

    def stack(self, shape, *layers):
        return self.keras.Sequential([self.keras.Input(shape), *layers])

    def unit(self, x, filters, kernel=3, stride=1, **settings):
        x = self.layers.Conv2D(filters, kernel, stride, "same", use_bias=False, **settings)(x)
        axis = 1 if settings.get("data_format") == "channels_first" else -1
        return self.layers.ReLU()(self.layers.BatchNormalization(axis)(x))


def application(name, module, side, **settings):
    """A frozen base inside a classifier, as the guides to transfer learning build it."""

    def build(k):
        shape = (side, side, 3)
        base = getattr(k.keras.applications, name)(include_top=False, weights=None, input_shape=shape, **settings)
        prepare = getattr(k.keras.applications, module).preprocess_input
        enliven(base, prepare(pixels(16, shape)))
        base.trainable = False

        def classify(x):
            x = k.keras.Sequential([k.layers.RandomFlip(), k.layers.RandomRotation(0.1)])(x, training=False)
            x = k.layers.GlobalAveragePooling2D()(base(prepare(x), training=False))
            return k.layers.Dense(CLASSES)(k.layers.Dropout(0.2)(x))

        return k.model(shape, classify), pixels(IMAGES, shape)

    return build


def lively(shape, make, bytes_=False):
    """For a model whose weights are still to be set. Its shape may leave the size open."""

    def build(k):
        model = make(k, shape)
        draw = pixels if bytes_ else images
        given = tuple(size or 12 for size in shape)
        enliven(model, draw(16, given))
        return model, draw(IMAGES, given)

    return build


def unet(k, shape, width=4):
    def segment(x):
        first = k.unit(k.layers.Rescaling(1 / 255)(x), width)
        second = k.unit(k.layers.MaxPooling2D()(first), 2 * width)
        x = k.unit(k.layers.MaxPooling2D()(second), 2 * width)
        x = k.layers.Conv2DTranspose(width, 3, 2, "same", activation="relu")(x)
        x = k.unit(k.layers.Concatenate()([x, second]), width)
        x = k.layers.UpSampling2D(interpolation="bilinear")(x)
        return k.layers.Conv2D(3, 1, activation="softmax")(k.unit(k.layers.concatenate([x, first]), width))

    return k.model(shape, segment)


def transfer(k, shape):
    """Nested twice, partly frozen, with Caffe's preparation and a loss on logits."""
    layers = k.layers
    base = k.model((None, None, 3), lambda x: k.unit(k.unit(layers.Normalization()(x), 4), 4, stride=2))
    base.layers[2].trainable = False

    def classify(x):
        x = k.keras.applications.resnet50.preprocess_input(layers.RandomFlip()(x))
        x = k.keras.Sequential([base, layers.GlobalAveragePooling2D()])(x)
        return layers.Dense(3, name="scores")(layers.Dropout(0.1)(x))

    model = k.model(shape, classify)
    model.compile("sgd", k.keras.losses.SparseCategoricalCrossentropy(from_logits=True))
    return model


def shared(k, shape):
    """A layer and a model that are each called twice, arithmetic, and two outputs."""
    layers = k.layers
    again = layers.Conv2D(4, 3, padding="same", groups=2, activation="gelu")
    block = k.model((None, None, 4), lambda x: layers.PReLU(shared_axes=[1, 2])(layers.SeparableConv2D(4, 1)(x)))

    def heads(x):
        x = block(again(block(again(layers.Conv2D(4, 3)(x)))))
        gate = layers.Dense(4, "hard_sigmoid")(layers.GlobalAveragePooling2D()(x))
        x = layers.Multiply()([x, layers.Reshape((1, 1, 4))(gate)]) + (1 - x[..., ::-1]) / 4
        x = layers.Flatten()(layers.AveragePooling2D(3, 2, "same")(x[:, 1:, :-1]))
        return [layers.Dense(2, "softmax", name="kind")(x), layers.Dense(3, name="tags")(x)]

    model = k.model(shape, heads)
    model.compile("sgd", {"kind": "mse", "tags": k.keras.losses.BinaryCrossentropy(from_logits=True)})
    return model


def channels_first(k, shape):
    first = {"data_format": "channels_first"}
    layers = k.layers
    return k.stack(
        shape, layers.Conv2D(4, 3, padding="same", **first), layers.BatchNormalization(1, center=False),
        layers.ReLU(), layers.MaxPooling2D(**first), layers.Conv2D(2, 1, **first),
        layers.Flatten(**first), layers.Dense(3, "softmax"),
    )


def flat(k, shape):
    layers = k.layers
    return k.stack(
        shape, layers.Reshape((6, 8, 1)), layers.DepthwiseConv2D(2, 3, "same", 3), layers.BatchNormalization(2),
        layers.Permute((3, 1, 2)), layers.Flatten(), layers.Dense(4), layers.Dense(3),
    )


def teachable(k, shape):
    """Stacks within a stack, as Teachable Machine saves them."""
    layers = k.layers

    def mobile(x):
        x = k.unit(layers.ZeroPadding2D(((0, 1), (0, 1)))(x), 4)
        y = layers.ReLU(6.0)(layers.BatchNormalization()(layers.DepthwiseConv2D(3, padding="same")(x)))
        return layers.Add()([x, y])

    features = k.keras.Sequential([k.model(shape, mobile), layers.GlobalAveragePooling2D()])
    head = k.keras.Sequential([layers.Dense(5, "relu", input_shape=(4,)), layers.Dense(2, "softmax", False)])
    return k.keras.Sequential([features, head])


def half_precision(k, shape):
    half = {"dtype": "mixed_float16"}
    layers = k.layers
    return k.stack(
        shape, layers.Conv2D(4, 3, activation="relu", **half), layers.Conv2D(2, 1, dtype="float16"),
        layers.Flatten(**half), layers.Dense(3, **half), layers.Activation("linear", dtype="float32"),
    )


def resizing(k, shape):
    layers = k.layers
    return k.stack(
        shape, layers.Resizing(12, 12), layers.Rescaling(1 / 127.5, -1), layers.CenterCrop(9, 10),
        layers.Conv2D(4, 3), layers.Resizing(5, 11, "nearest"), layers.Conv2D(4, 1), layers.Dense(2),
        layers.Reshape((-1, 2)), layers.Softmax(),
    )


def perceptron(k, shape):
    layers = k.layers
    hidden = layers.Dense(5, "selu"), layers.Dense(5, layers.LeakyReLU(0.1))
    return k.stack(shape, layers.Flatten(), layers.Rescaling(1 / 255), *hidden, layers.Dense(3), layers.UnitNormalization())


def side_by_side(k, shape, branches):
    def network(x):
        x = k.layers.Conv2D(4, 1)(k.layers.Conv2D(4, 1)(x))
        return k.layers.Dense(6)(k.layers.Concatenate()([k.layers.Flatten()(y) for y in branches(x)]))

    return k.model(shape, network)


def windows(k, shape):
    """Windows that are shorter than their stride, as long, and longer."""
    layers = k.layers

    def branches(x):
        for padding in "same", "valid":
            for window in ((2, 1), (3, 3)), ((2, 3), (2, 2)), ((4, 3), (3, 1)):
                yield layers.Conv2D(1, *window, padding)(x)
                yield layers.AveragePooling2D(*window, padding)(x)
                for extra in None, (1, 0):
                    yield layers.AveragePooling2D(3)(layers.Conv2DTranspose(1, *window, padding, output_padding=extra)(x))
        yield layers.MaxPooling2D(2, 3, "same")(x)
        yield layers.Conv2DTranspose(1, 2, padding="same", dilation_rate=2)(x)

    return side_by_side(k, shape, branches)


def functions(k, shape):
    layers, ops = k.layers, k.pick(tf, keras.ops)

    def branches(x):
        for name in ACTIVATIONS + ["softmax", "log_softmax"] + k.pick([], ["hard_silu", "hard_tanh", "celu"]):
            yield layers.Activation(name)(x * 3.0)
        y = x[:, ::-1]
        yield from (layers.Minimum()([x, y]), layers.Average()([x, y, x]), ops.maximum(x, 0.3), ops.minimum(x, y), -x)
        yield from (layers.ReLU(1.0, 0.2)(x), layers.ReLU(1.0, 0.0, 0.1)(x), layers.Softmax(1)(x))
        yield from (ops.stack([x, y], 2), ops.transpose(x, (0, 3, 1, 2)), ops.reshape(x, (-1, 8, 2)), x[:, 1, None, 1:])
        yield ops.squeeze(ops.expand_dims(x, -2), 3)
        yield ops.image.resize(x, (3, 5))
        yield ops.split(x, [1, 3], -1)[1]
        if k.number == 2:
            yield from (tf.nn.depth_to_space(x, 2), tf.nn.space_to_depth(x, 2), tf.math.l2_normalize(x, -1))
            yield from (tf.clip_by_value(x, -0.5, 0.2), tf.reduce_sum(x, [1, 3]), tf.nn.gelu(x, True), tf.nn.silu(x))
            yield from (tf.nn.leaky_relu(x, 0.1), tf.sigmoid(x), tf.nn.softmax(x), layers.ThresholdedReLU(0.2)(x))
        else:
            yield from (ops.normalize(x), ops.clip(x, -0.5, 0.2), ops.sum(x, (1, 3)), ops.gelu(x), ops.silu(x))
            yield from (ops.leaky_relu(x, 0.1), ops.sigmoid(x), ops.softmax(x), ops.hard_sigmoid(x), ops.hard_silu(x))
            yield from (keras.activations.relu(x), keras.activations.gelu(x), ops.cast(x, "float32"))

    return side_by_side(k, shape, branches)


NAMED = {
    "mobilenet_v2": application("MobileNetV2", "mobilenet_v2", 64),
    "mobilenet_v3": application("MobileNetV3Small", "mobilenet_v3", 64),
    "efficientnet_b0": application("EfficientNetB0", "efficientnet", 64),
    "resnet50_v2": application("ResNet50V2", "resnet_v2", 64),
    "densenet121": application("DenseNet121", "densenet", 64),
    "xception": application("Xception", "xception", 75),
    "unet": lively((32, 32, 3), lambda k, shape: unet(k, shape, 8), True),
    # These are written only for a pattern that says "extra".
    "extra_efficientnet_v2": application("EfficientNetV2B0", "efficientnet_v2", 64),
    "extra_inception_v3": application("InceptionV3", "inception_v3", 107),
    "extra_inception_resnet": application("InceptionResNetV2", "inception_resnet_v2", 107),
    "extra_nasnet": application("NASNetMobile", "nasnet", 65),
    "extra_vgg16": application("VGG16", "vgg16", 32),
    # The tests' fixtures are among these.
    "tiny_unet": lively((None, None, 3), unet, True),
    "tiny_transfer": lively((8, 6, 3), transfer, True),
    "tiny_shared": lively((8, 7, 2), shared),
    "tiny_channels_first": lively((3, 8, 6), channels_first),
    "tiny_flat": lively((48,), flat),
    "tiny_teachable": lively((6, 6, 3), teachable),
    "tiny_half_precision": lively((6, 6, 3), half_precision),
    "tiny_resizing": lively((None, None, 3), resizing, True),
    "tiny_windows": lively((5, 4, 1), windows),
    "tiny_functions": lively((2, 2, 3), functions),
    "tiny_perceptron": lively((6, 7), perceptron, True),
}

REFUSED = {
    "convnext": (lambda k: k.keras.applications.ConvNeXtTiny(weights=None, input_shape=(32, 32, 3)), "LayerNormalization"),
    "lambda": (lambda k: k.stack((4, 4, 3), k.layers.Lambda(lambda x: x * 2, name="own")), "'own' (Lambda)"),
    "conv1d": (lambda k: k.stack((8, 3), k.layers.Conv1D(2, 3)), "Conv1D"),
    "bicubic": (lambda k: k.stack((4, 4, 3), k.layers.UpSampling2D(interpolation="bicubic")), "interpolation"),
}

ACTIVATIONS = "relu relu6 elu selu gelu swish mish sigmoid hard_sigmoid tanh softplus softsign leaky_relu".split()


def random_layer(k, r, x, data_format):
    """A function of x, which has an even number of channels."""

    def pair(*values):
        return r.choice(values), r.choice(values)

    layers, ops = k.layers, k.pick(tf, keras.ops)
    axis = -1 if data_format == "channels_last" else 1
    sides = (1, 2) if axis == -1 else (2, 3)
    channels, filters = x.shape[axis], r.choice([4, 8, 12])
    form = {"data_format": data_format}
    activation = r.choice(ACTIVATIONS + k.pick([], ["hard_swish", "hard_tanh"]))
    window = dict(form, padding=r.choice(["same", "valid"]), strides=pair(1, 1, 2, 3))
    conv = dict(window, kernel_size=pair(1, 2, 3, 5), use_bias=r.random() < 0.5, activation=r.choice([None, activation]))
    if r.random() < 0.25:
        conv.update(strides=(1, 1), dilation_rate=pair(1, 2))
    square = dict(conv, strides=conv["strides"][0], depth_multiplier=r.choice([1, 2]))
    extra = r.choice([None, tuple(r.randrange(stride) for stride in conv["strides"])])
    merge = r.choice([layers.Add, layers.Subtract, layers.Multiply, layers.Average, layers.Maximum, layers.Minimum])
    constants = np.linspace(0.5, 1.5, channels, dtype=np.float32).reshape((-1,) if axis == -1 else (-1, 1, 1))
    mean, largest, join = k.pick((tf.reduce_mean, tf.reduce_max, tf.concat), (keras.ops.mean, keras.ops.max, keras.ops.concatenate))

    def branch(y):
        return k.unit(y, y.shape[axis], **form)

    def excite(y):
        gate = layers.GlobalAveragePooling2D(keepdims=True, **form)(y)
        return y * layers.Conv2D(channels, 1, activation="hard_sigmoid", **form)(gate)

    def attend(y):
        summary = join([mean(y, axis, keepdims=True), largest(y, axis, keepdims=True)], axis)
        return layers.Multiply()([y, layers.Conv2D(1, 3, padding="same", activation="sigmoid", **form)(summary)])

    def halves(y):
        first, second = ops.split(y, 2, axis)
        return layers.Concatenate(axis)([branch(second), first])

    def shuffle(y):
        height, width = (y.shape[side] for side in sides)
        split, order = ((height, width, 2, -1), (1, 2, 4, 3)) if axis == -1 else ((2, -1, height, width), (2, 1, 3, 4))
        return layers.Reshape(y.shape[1:])(layers.Permute(order)(layers.Reshape(split)(y)))

    return r.choice([
        lambda: layers.Conv2D(filters, **conv),
        lambda: layers.Conv2D(filters, groups=2, **conv),
        lambda: layers.DepthwiseConv2D(**square),
        lambda: layers.SeparableConv2D(filters, **square),
        lambda: layers.Conv2DTranspose(filters, output_padding=extra, **conv),
        lambda: layers.Dense(filters, activation),
        lambda: layers.BatchNormalization(
            r.choice([axis, axis, 2]), epsilon=r.choice([1e-5, 0.1]), center=r.random() < 0.7, scale=r.random() < 0.7),
        lambda: layers.Activation(activation),
        lambda: layers.ReLU(r.choice([None, 1.0, 6.0]), *r.choice([(0.0, 0.0), (0.2, 0.0), (0.0, 0.1)])),
        lambda: r.choice([layers.LeakyReLU, layers.ELU])(r.choice([0.1, 0.7])),
        lambda: layers.PReLU(shared_axes=r.choice([None, sides, [1], [1, 2, 3]])),
        lambda: layers.Softmax(r.choice([axis, 2])),
        lambda: r.choice([layers.MaxPooling2D, layers.AveragePooling2D])(pair(1, 2, 3), **window),
        lambda: layers.UpSampling2D(pair(1, 2, 3), interpolation=r.choice(["nearest", "bilinear"]), **form),
        lambda: layers.Resizing(*pair(7, 11, 13), r.choice(["nearest", "bilinear"]), **k.pick({}, form)),
        lambda: r.choice([layers.ZeroPadding2D, layers.Cropping2D])((pair(0, 1, 2), pair(0, 1, 2)), **form),
        lambda: layers.Normalization(axis, constants - 1, constants, r.random() < 0.3),
        lambda: layers.UnitNormalization(r.choice([axis, [1, 2, 3]])),
        lambda: layers.Permute((2, 1, 3) if axis == -1 else (1, 3, 2)),
        lambda: lambda y: merge()([y, branch(y)]),
        lambda: lambda y: layers.Concatenate(r.choice([axis, 2]))([y, branch(y)]),
        lambda: lambda y: (2 - y) * constants + branch(y) / 3,
        lambda: lambda y: y * (layers.ReLU(6.0)(y + 3.0) * (1.0 / 6.0)),
        lambda: lambda y: y[:, ::2, 1:-1] if axis == -1 else y[..., 1:, ::-1],
        lambda: lambda y: ops.pad(y, [[0, 0]] + [[0, 0] if side == axis % 4 else [1, 2] for side in (1, 2, 3)]),
        lambda: k.pick(lambda y: tf.nn.depth_to_space(layers.Conv2D(8, 1)(y), 2), layers.Identity()),
        lambda: excite, lambda: attend, lambda: halves, lambda: shuffle,
    ])()


def random_network(k, r):
    layers = k.layers
    data_format = r.choice(["channels_last"] * 3 + ["channels_first"])
    axis = -1 if data_format == "channels_last" else 1
    form = {"data_format": data_format}
    sides, colours = (r.randint(9, 16), r.randint(9, 16)), (r.choice([1, 3]),)
    image = k.keras.Input(sides + colours if axis == -1 else colours + sides)
    x = k.unit(k.unit(image, 4, **form), 4, 1, **form)
    added = 0
    while added < 5:
        try:
            y = random_layer(k, r, x, data_format)(x)
            made = k.keras.Model(image, y)(np.zeros((1, *image.shape[1:]), np.float32))
        except (ValueError, tf.errors.OpError):  # It does not fit, or TensorFlow cannot run it on a CPU.
            continue
        if made.shape[1:] == y.shape[1:] and min(y.shape[1:]) >= 3 and y.shape[axis] % 2 == 0 and np.size(made) < 8000:
            x = y
            added += 1
    head = r.choice([
        lambda: [layers.GlobalAveragePooling2D(**form), layers.Dropout(0.1), layers.Dense(5)],
        lambda: [layers.GlobalMaxPooling2D(**form), layers.Dense(5), layers.UnitNormalization()],
        lambda: [layers.Flatten(**form), layers.Dense(6), layers.BatchNormalization(), layers.Dense(5, "softmax")],
        lambda: [layers.Flatten(), layers.Dense(5, "log_softmax")],
        lambda: [layers.Conv2D(3, 1, **form), layers.Softmax(axis)],
        lambda: [layers.Conv2D(1, 1, activation="sigmoid", **form)],
    ])()
    for layer in head:
        x = layer(x)
    model = k.keras.Model(image, x)
    enliven(model, images(16, image.shape[1:]))
    return model, images(IMAGES, image.shape[1:])


def images(count, shape):
    """Smooth noise whose strength and colour differ by image, so that pooling leaves a difference."""
    x = np.random.randn(count, *(min(size, 5) for size in shape))
    for axis, size in enumerate(shape, 1):
        x = x.take(np.arange(size) * x.shape[axis] // size, axis)
    strength = 0.5 + np.random.rand(count, *[1] * len(shape))
    return (x * strength + 0.3 * np.random.randn(count, *shape)).astype(np.float32)


def pixels(count, shape):
    return np.clip(128 + 50 * images(count, shape), 0, 255).round()


def enliven(model, x):
    """Sets the weights and statistics so that signals neither die nor grow, and no two are alike."""
    norms = []
    for layer in model._flatten_layers(include_self=False):
        if hasattr(layer, "layers"):
            continue
        for weight in layer.weights:
            role, shape = weight.name.split("/")[-1].split(":")[0], tuple(weight.shape)
            if role.endswith("kernel"):
                spreads = role.startswith("depthwise") or "Depthwise" in type(layer).__name__
                values = np.random.randn(*shape) * np.sqrt(2 / np.prod(shape[: 2 if spreads else -1]))
            else:
                # With half of all values cut off at each layer, a random network is chaotic, as no
                # trained one is. A positive beta tames it.
                ranges = {"gamma": (0.4, 0.8), "beta": (0.4, 1), "alpha": (0.05, 0.5), "variance": (0.5, 2), "count": (0, 0)}
                values = np.random.uniform(*ranges.get(role, (-0.2, 0.2)), shape)
            weight.assign(values.astype(weight.numpy().dtype))
        if hasattr(layer, "finalize_state"):
            layer.finalize_state()
        if hasattr(layer, "moving_mean"):
            norms.append((layer, layer.momentum))
            layer.momentum = 0.0
    if norms:
        model(x, training=True)
    for layer, momentum in norms:
        layer.momentum = momentum


def export(k, model, x, path):
    """Both ways go through tf2onnx."""
    signature = [tf.TensorSpec((None, *x.shape[1:]), name="image")]
    with contextlib.redirect_stdout(io.StringIO()):
        if k.number == 2:
            tf2onnx.convert.from_keras(model, signature, output_path=str(path))
        else:
            model.export(str(path), format="onnx", input_signature=signature)
    graph = onnx.load(path).graph
    if len(graph.input) > 1 or any("PartitionedCall" in node.op_type for node in graph.node):
        raise ValueError("tf2onnx left a part of it unconverted")


def write(given, k, name, build, formats):
    formats = {f"keras{k.number}_{name}_{suffix}": suffix for suffix in formats}
    formats = {case: suffix for case, suffix in formats.items() if given.only.search(case)}
    if not formats:
        return
    k.keras.backend.clear_session()
    k.keras.utils.set_random_seed(0)
    model, x = build(k)
    for case, suffix in formats.items():
        path = given.folder / f"{case}.{'onnx' if suffix == 'tf2onnx' else suffix}"
        try:
            if suffix == "tf2onnx":
                export(k, model, x, path)
            else:
                model.save(path)
        except (TypeError, ValueError) as error:
            path.unlink(missing_ok=True)
            print(f"{case}: it cannot be saved: {str(error).splitlines()[0][:100]}")
            continue
        if isinstance(x, str):
            cases.write_refusal(given.folder, case, x)
        else:
            outputs = tf.nest.flatten(model(x, training=False))
            cases.write(given.folder, case, x, outputs, 5e-3 if "half_precision" in name else None)


def main():
    given = cases.arguments(__doc__, sweep=40)
    versions = Version(3, keras), Version(2, tf_keras)
    for name, build in NAMED.items():
        for k in versions if "extra" in given.only.pattern or "extra" not in name else []:
            write(given, k, name, build, ["keras", "h5", "tf2onnx"])
    for name, (build, words) in REFUSED.items():
        for k in versions:
            write(given, k, f"refused_{name}", lambda k: (build(k), words), [k.pick("h5", "keras")])
    for seed in range(given.sweep):
        build = lambda k: random_network(k, random.Random(seed))
        write(given, versions[seed % 2], f"sweep_{seed}", build, ["keras", "h5", "tf2onnx"])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.ERROR)
    tf.config.threading.set_intra_op_parallelism_threads(1)
    tf.config.threading.set_inter_op_parallelism_threads(1)
    main()
