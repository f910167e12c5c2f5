"""Rewrites Keras 2 files in forms that no Keras of today writes, and in some that must be refused."""

import json
import os
import shutil

os.environ["TF_CPP_MIN_LOG_LEVEL"] = "3"
os.environ["TF_ENABLE_ONEDNN_OPTS"] = "1"

import h5py
import numpy as np
import tensorflow as tf
import tf_keras
from tf_keras import layers

import cases
from keras_models import IMAGES, Version, enliven, images, teachable

TWO = Version(2, tf_keras)


def keras_1(path, ordering):
    """Theano's order comes with Theano's mirrored kernels, and its padding of half a kernel."""
    theano = ordering == "th"
    form = {"data_format": "channels_first" if theano else "channels_last"}
    axis, shape = (1, (3, 8, 6)) if theano else (-1, (8, 6, 3))

    def convolution(filters, rows, columns, stride, activation):
        return dict(nb_filter=filters, nb_row=rows, nb_col=columns, subsample=[stride, stride], border_mode="same",
                    dim_ordering=ordering, activation=activation, bias=True, init="glorot_uniform", W_constraint=None)

    def network(x):
        x = layers.BatchNormalization(axis, name="norm")(
            layers.Conv2D(4, 3, 2, name="first", **form)(layers.ZeroPadding2D(1 if theano else ((0, 1), (0, 1)), **form)(x)))
        y = layers.ZeroPadding2D(((1, 0) if theano else (0, 1), (0, 0)), **form)(x)
        x = layers.Concatenate(axis)([x, layers.Conv2D(2, (2, 1), activation="tanh", name="second", **form)(y)])
        return layers.Dense(3, "softmax", name="scores")(layers.Flatten()(layers.MaxPooling2D(2, 1, **form)(x)))

    model = TWO.model(shape, network)
    enliven(model, images(16, shape))
    entries = [
        ("InputLayer", "image", [], dict(batch_input_shape=[None, *shape], input_dtype="float32", sparse=False)),
        ("Convolution2D", "first", ["image"], convolution(4, 3, 3, 2, "linear")),
        ("BatchNormalization", "norm", ["first"], dict(mode=0, axis=axis, epsilon=0.001, momentum=0.99)),
        ("Convolution2D", "second", ["norm"], convolution(2, 2, 1, 1, "tanh")),
        ("Merge", "both", ["norm", "second"], dict(mode="concat", mode_type="raw", concat_axis=axis, dot_axes=-1)),
        ("MaxPooling2D", "pool", ["both"], dict(pool_size=[2, 2], strides=[1, 1], border_mode="valid", dim_ordering=ordering)),
        ("Flatten", "flat", ["pool"], {}),
        ("Dropout", "drop", ["flat"], dict(p=0.5)),
        ("Dense", "scores", ["drop"], dict(output_dim=3, input_dim=36, activation="softmax", bias=True, init="uniform")),
    ]
    listed = [
        dict(class_name=kind, name=name, config=dict(config, name=name), inbound_nodes=[[[x, 0, 0] for x in inputs]] if inputs else [])
        for kind, name, inputs, config in entries
    ]
    config = dict(name="model", layers=listed, input_layers=[["image", 0, 0]], output_layers=[["scores", 0, 0]])
    with h5py.File(path, "w") as file:
        file.attrs["keras_version"] = np.bytes_("1.2.2")
        file.attrs["model_config"] = np.bytes_(json.dumps(dict(class_name="Model", config=config)))
        for _, name, _, _ in entries:
            arrays = model.get_layer(name).get_weights() if name in ("first", "norm", "second", "scores") else []
            roles = ["gamma", "beta", "running_mean", "running_std"] if name == "norm" else ["W", "b"]
            names = [f"{name}_{role}{'' if theano else ':0'}" for role in roles[: len(arrays)]]
            group = file.create_group(f"model_weights/{name}")
            group.attrs["weight_names"] = np.array(names, "S")
            for key, array in zip(names, arrays):
                group[key] = array[::-1, ::-1].transpose(3, 2, 0, 1) if theano and array.ndim == 4 else array
    return model, shape


def saved(path, make, shape):
    model = make(TWO, shape)
    enliven(model, images(16, shape))
    model.save(path)
    return model, shape


def edit_config(path, change):
    with h5py.File(path, "r+") as file:
        config = json.loads(file.attrs["model_config"])
        change(config)
        file.attrs["model_config"] = json.dumps(config)


def renamed_weights(path):
    """Teachable Machine's stacks have no input layers, and TensorFlow 1 numbers names that it has seen."""

    def drop_inputs(model):
        listed = model["config"]["layers"]
        if model["class_name"] == "Sequential" and listed[0]["class_name"] == "InputLayer":
            del listed[0]
        for layer in listed:
            if "layers" in layer["config"]:
                drop_inputs(layer)
        model["class_name"] = model["class_name"].replace("Functional", "Model")

    made = saved(path, teachable, (6, 6, 3))
    edit_config(path, drop_inputs)
    with h5py.File(path, "r+") as file:
        for group in file["model_weights"].values():
            names = list(group.attrs["weight_names"])
            for owner in list(group):
                group.move(owner, owner + "_7")
            group.attrs["weight_names"] = np.array([name.replace("/", "_7/") for name in names], "S")
    return made


def graph_operations(path):
    """TensorFlow 2.0 to 2.3 write arithmetic as nodes of a graph."""

    def network(x):
        x = layers.Conv2D(4, 1)(layers.Conv2D(4, 3)(x / 4.0 - 1.0))
        return layers.Dense(2)(tf.nn.relu6(x) * x)

    def as_nodes(model):
        names = {"math.truediv": "RealDiv", "math.subtract": "Sub", "math.multiply": "Mul", "nn.relu6": "Relu6"}
        for layer in model["config"]["layers"]:
            if layer["class_name"] == "TFOpLambda":
                *first, arguments = layer["inbound_nodes"][0]
                other = arguments.get("y")
                layer["class_name"] = "TensorFlowOpLayer"
                layer["inbound_nodes"] = [[first + [{}]] + ([other + [{}]] if isinstance(other, list) else [])]
                layer["config"]["node_def"] = dict(op=names[layer["config"].pop("function")], attr={"T": {"type": "DT_FLOAT"}})
                layer["config"]["constants"] = {"1": other} if isinstance(other, float) else {}

    made = saved(path, lambda k, shape: k.model(shape, network), (6, 5, 3))
    edit_config(path, as_nodes)
    return made


def plain(k, shape):
    return k.stack(shape, layers.Conv2D(4, 3, name="first"), layers.Conv2D(4, 1), layers.Flatten(), layers.Dense(3))


def repacked(path, libver, **storage):
    """As h5repack would leave it, and with the layers in a bare list, as before Keras 2.2.3."""
    made = saved(path, plain, (6, 5, 3))
    edit_config(path, lambda model: model.update(config=model["config"]["layers"]))
    copy = path.with_suffix(".copy")
    with h5py.File(path) as source, h5py.File(copy, "w", libver=libver) as target:

        def move(name, node):
            if isinstance(node, h5py.Dataset):
                blocks = {"chunks": tuple(min(2, size) for size in node.shape)} if storage else {}
                target.create_dataset(name, data=node[()].astype(">f8"), **blocks, **storage)
            else:
                target.require_group(name).attrs.update(node.attrs)

        target.attrs.update(source.attrs)
        target.attrs.update({f"note{i}": "so many are kept in an index" for i in range(10)})
        for i in range(10):
            target.create_group(f"model_weights/empty{i}")
        source.visititems(move)
    shutil.move(copy, path)
    return made


def with_kernel(path, replace):
    saved(path, plain, (6, 5, 3))
    with h5py.File(path, "r+") as file:
        del file["model_weights/first/first/kernel:0"]
        replace(file["model_weights/first/first"])


def external_link(group):
    group["kernel:0"] = h5py.ExternalLink("other.h5", "/kernel")


def external_values(group):
    group.create_dataset("kernel:0", (3, 3, 3, 4), "f4", external=[("other.bin", 0, 432)])


def unwritten(group):
    group.create_dataset("kernel:0", (3, 3, 3, 100_000_000), "f4")


def huge_kernel(path):
    with_kernel(path, unwritten)
    edit_config(path, lambda model: model["config"]["layers"][1]["config"].update(filters=100_000_000))


def weights_only(path):
    plain(TWO, (6, 5, 3)).save_weights(path)


READ = {
    "keras1_tf": lambda path: keras_1(path, "tf"),
    "keras1_theano": lambda path: keras_1(path, "th"),
    "keras2_renamed_weights": renamed_weights,
    "keras2_graph_operations": graph_operations,
    "keras2_compressed": lambda path: repacked(path, "earliest", compression="gzip", shuffle=True, fletcher32=True),
    "keras2_latest_hdf5": lambda path: repacked(path, "latest"),
}

REFUSED = {
    "keras2_external_link": (lambda path: with_kernel(path, external_link), "link to another place"),
    "keras2_external_values": (lambda path: with_kernel(path, external_values), "HDF5 structure"),
    "keras2_huge_kernel": (huge_kernel, "at layer 'first' (Conv2D), an array has the sizes [3, 3, 3, 100000000]"),
    "keras2_weights_only": (weights_only, "holds only weights"),
}


def main():
    given = cases.arguments(__doc__, sweep=0)
    for name, write in READ.items():
        if given.only.search(name):
            tf_keras.backend.clear_session()
            tf_keras.utils.set_random_seed(0)
            model, shape = write(given.folder / f"{name}.h5")
            x = images(IMAGES, shape)
            cases.write(given.folder, name, x, [model(x)])
    for name, (write, words) in REFUSED.items():
        if given.only.search(name):
            write(given.folder / f"{name}.h5")
            cases.write_refusal(given.folder, name, words)


if __name__ == "__main__":
    main()
