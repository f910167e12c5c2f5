"""Writes PyTorch models as ONNX, by both of its exporters, with what PyTorch computes for them."""

import contextlib
import io
import logging
import random
import warnings

import timm
import torch
import torch.nn.functional as F
from torch import nn
from torchvision import models

import cases

IMAGES = 4
CLASSES = 10


class Call(nn.Module):
    """A function of the input and of some layers."""

    def __init__(self, function, *layers):
        super().__init__()
        self.function = function
        self.layers = nn.ModuleList(layers)

    def forward(self, x):
        return self.function(x, *self.layers)


def unit(inputs, outputs, kernel=3, stride=1, activation=nn.ReLU):
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, kernel, stride, kernel // 2, bias=False),
        nn.BatchNorm2d(outputs),
        activation(),
    )


def unet(width=8):
    def forward(x, down1, down2, middle, up2, join2, join1, head):
        first = down1(x)
        second = down2(F.max_pool2d(first, 2))
        y = up2(middle(F.max_pool2d(second, 2)))
        rows, columns = second.size(2) - y.size(2), second.size(3) - y.size(3)
        y = F.pad(y, [columns // 2, columns - columns // 2, rows // 2, rows - rows // 2])
        y = join2(torch.cat([second, y], 1))
        y = F.interpolate(y, first.shape[2:], mode="bilinear", align_corners=True)
        return head(join1(torch.cat([first, y], 1))).softmax(1)

    w = width
    return Call(
        forward, unit(3, w), unit(w, 2 * w), unit(2 * w, 4 * w), nn.ConvTranspose2d(4 * w, 2 * w, 2, 2),
        unit(4 * w, 2 * w), unit(3 * w, w), nn.Conv2d(w, 3, 1),
    )


def detector():
    """Slices pixels into channels, and decodes boxes at two scales, as the YOLOs do."""
    bins, classes = 4, 3

    def decode(y, stride):
        batch, _, height, width = y.shape
        rows, columns = torch.meshgrid(torch.arange(height), torch.arange(width), indexing="ij")
        centres = torch.stack([columns, rows]).view(1, 2, -1) + 0.5
        sides, scores = y.view(batch, 4 * bins + classes, -1).split([4 * bins, classes], 1)
        shares = sides.view(batch, 4, bins, -1).transpose(2, 1).softmax(1)
        reach = F.conv2d(shares, torch.arange(bins).float().view(1, bins, 1, 1)).view(batch, 4, -1)
        before, after = reach.chunk(2, 1)
        return torch.cat([(centres - before) * stride, (centres + after) * stride, scores.sigmoid()], 1)

    def forward(x, stem, down, merge, fine, coarse):
        x = stem(torch.cat([x[..., ::2, ::2], x[..., 1::2, ::2], x[..., ::2, 1::2], x[..., 1::2, 1::2]], 1))
        low = down(x)
        x = merge(torch.cat([x, F.interpolate(F.max_pool2d(low, 5, 1, 2), scale_factor=2.0)], 1))
        return torch.cat([decode(fine(x), 2), decode(coarse(low), 4)], 2)

    heads = [nn.Conv2d(8, 4 * bins + classes, 1) for _ in range(2)]
    return Call(forward, unit(12, 8, 3, 1, nn.SiLU), unit(8, 8, 3, 2, nn.SiLU), unit(16, 8, 1, 1, nn.SiLU), *heads)


def vision(name, **settings):
    return lambda: models.get_model(name, weights=None, num_classes=CLASSES, **settings)


def segmenter(name):
    return lambda: Call(lambda x, net: net(x)["out"], vision(name, weights_backbone=None)())


def from_timm(name):
    return lambda: timm.create_model(name, num_classes=CLASSES)


# Each with the side of its images.
NAMED = {
    "resnet18": (vision("resnet18"), 64),
    "resnext50": (vision("resnext50_32x4d"), 64),
    "mobilenet_v2": (vision("mobilenet_v2"), 64),
    "mobilenet_v3": (vision("mobilenet_v3_small"), 64),
    "efficientnet_b0": (vision("efficientnet_b0"), 64),
    "shufflenet_v2": (vision("shufflenet_v2_x0_5"), 64),
    "densenet121": (vision("densenet121"), 64),
    "squeezenet": (vision("squeezenet1_1"), 66),
    "unet": (unet, 30),
    "detector": (detector, 16),
}

# These take long, so they are written only when a pattern asks for "extra".
EXTRA = {
    "googlenet": (vision("googlenet", aux_logits=False, transform_input=True, init_weights=False), 64),
    "inception_v3": (vision("inception_v3", aux_logits=False, init_weights=False), 107),
    "mnasnet": (vision("mnasnet0_5"), 64),
    "alexnet": (vision("alexnet"), 224),
    "lraspp": (segmenter("lraspp_mobilenet_v3_large"), 65),
    "deeplab_v3": (segmenter("deeplabv3_mobilenet_v3_large"), 64),
    "regnet_y": (from_timm("regnety_002"), 64),
    "ghostnet": (from_timm("ghostnet_050"), 64),
    "mixnet": (from_timm("tf_mixnet_s"), 64),
    "resnest": (from_timm("resnest14d"), 64),
    "eca_resnet": (from_timm("eca_resnext26ts"), 64),
    "rexnet": (from_timm("rexnet_100"), 64),
    "mobilenet_v4": (from_timm("mobilenetv4_conv_small"), 64),
}

REFUSED = {
    "convnext": (from_timm("convnext_atto"), (3, 32, 32), "LayerNormalization"),
    "transformer": (from_timm("test_vit"), (3, 160, 160), "transformers"),
    "conv1d": (lambda: nn.Conv1d(3, 4, 3), (3, 16), "1D"),
    "conv3d": (lambda: nn.Conv3d(3, 4, 3), (3, 4, 4, 4), "3D"),
}

ACTIVATIONS = [
    nn.ReLU, nn.ReLU6, nn.SiLU, nn.GELU, nn.Hardswish, nn.Hardsigmoid, nn.Mish, nn.ELU, nn.SELU,
    nn.Sigmoid, nn.Tanh, nn.Hardtanh, nn.Softplus, nn.Softsign, nn.PReLU,
    lambda: nn.GELU("tanh"), lambda: nn.LeakyReLU(0.2), lambda: Call(lambda x: x * F.relu6(x + 3) / 6),
]


def random_layer(r, channels, modes):
    """A layer for an input of so many channels, which is even, and some ways to resize."""

    def pair(*values):
        return r.choice(values), r.choice(values)

    outputs = r.choice([4, 8, 12])
    kernel, stride = pair(1, 2, 3, 5), pair(1, 1, 2, 3)
    padding = tuple(r.randint(0, k // 2) for k in kernel)
    groups = r.choice([1, 1, 2])
    mode = r.choice(modes)
    corners = r.random() < 0.5 if mode == "bilinear" else None
    pads = [r.randint(-1, 2) for _ in range(4)]

    def excite(x, squeeze):
        return x * squeeze(x.mean((2, 3))).view(x.size(0), -1, 1, 1).expand_as(x)

    def attend(x, conv):
        return x * conv(torch.cat([x.mean(1, True), x.amax(1, True)], 1)).sigmoid()

    def shuffle(x):
        return x.view(x.size(0), 2, -1, *x.shape[2:]).transpose(1, 2).reshape(x.shape)

    def halves(x, conv):
        first, second = x.chunk(2, 1)
        return torch.cat([conv(second), first], 1)

    return r.choice([
        lambda: nn.Conv2d(channels, outputs, kernel, stride, padding, pair(1, 1, 2), groups, r.random() < 0.5),
        lambda: nn.Conv2d(channels, outputs, kernel, padding="same", padding_mode=r.choice(["zeros", "reflect"])),
        lambda: nn.Conv2d(channels, channels * r.choice([1, 2]), kernel, stride, padding, groups=channels),
        lambda: nn.ConvTranspose2d(
            channels, outputs, kernel, stride, padding, tuple(r.randrange(s) for s in stride), groups,
            dilation=pair(1, 1, 2)),
        lambda: nn.BatchNorm2d(channels, affine=r.random() < 0.8),
        lambda: r.choice(ACTIVATIONS)(),
        lambda: r.choice(ACTIVATIONS)(),
        lambda: nn.PReLU(channels),
        lambda: nn.MaxPool2d(kernel, stride, padding, ceil_mode=r.random() < 0.6),
        lambda: nn.AvgPool2d(kernel, stride, padding, r.random() < 0.6, r.random() < 0.5),
        lambda: nn.Upsample(scale_factor=pair(0.5, 1.5, 2.0, 3.0), mode=mode, align_corners=corners),
        lambda: nn.Upsample(pair(7, 11, 13), mode="bilinear", align_corners=r.random() < 0.5),
        lambda: nn.ZeroPad2d(pads),
        lambda: nn.Sequential(nn.Conv2d(channels, 16, 1), nn.PixelShuffle(2)),
        lambda: nn.PixelUnshuffle(2),
        lambda: Call(excite, nn.Sequential(nn.Linear(channels, channels), nn.Hardsigmoid())),
        lambda: Call(attend, nn.Conv2d(2, 1, 3, padding=1)),
        lambda: Call(shuffle),
        lambda: Call(halves, unit(channels // 2, channels // 2)),
        lambda: Call(lambda x, branch: x + 0.5 * branch(x), unit(channels, channels)),
        lambda: Call(lambda x, branch: torch.maximum(x, branch(x)), unit(channels, channels)),
        lambda: Call(lambda x: F.normalize(x, dim=1)),
        lambda: Call(lambda x, dense: dense(x.permute(0, 2, 3, 1)).permute(0, 3, 1, 2), nn.Linear(channels, outputs)),
    ])()


def random_network(r, shape, modes):
    layers = [unit(shape[0], 4)]
    x = layers[0](torch.randn(2, *shape))
    while len(layers) < 6:
        try:
            layer = random_layer(r, x.size(1), modes)
            y = layer(x)
        except RuntimeError:  # The layer does not fit the image.
            continue
        if 3 <= min(y.shape[2:]) and y[0].numel() < 8000 and y.isfinite().all():
            layers.append(layer)
            x = y
    channels, size = x.size(1), x[0].numel()
    head = r.choice([
        lambda: [nn.AdaptiveAvgPool2d(1), nn.Flatten(), nn.Dropout(), nn.Linear(channels, 5)],
        lambda: [nn.AdaptiveMaxPool2d(1), nn.Flatten(), nn.Linear(channels, 5), Call(F.normalize)],
        lambda: [nn.Flatten(), nn.Linear(size, 6), nn.BatchNorm1d(6), nn.ReLU(), nn.Linear(6, 5), nn.Softmax(1)],
        lambda: [Call(lambda x: x.reshape(x.size(0), -1)), nn.Linear(size, 5), nn.LogSoftmax(1)],
        lambda: [nn.Conv2d(channels, 3, 1), nn.Softmax(1)],
        lambda: [nn.Conv2d(channels, 1, 1), nn.Sigmoid()],
    ])()
    return nn.Sequential(*layers, *head)


def images(count, shape):
    """Smooth noise whose strength and colour differ by image, so that pooling leaves a difference."""
    coarse = F.interpolate(torch.randn(count, shape[0], 5, 5), shape[1:], mode="bilinear")
    return coarse * (0.5 + torch.rand(count, 1, 1, 1)) + 0.3 * torch.randn(count, *shape)


def enliven(model, shape):
    """Sets the weights and statistics so that signals neither die nor grow, and no two are alike."""
    for layer in model.modules():
        if isinstance(layer, (nn.Conv2d, nn.Linear)):
            nn.init.kaiming_normal_(layer.weight)
            if layer.bias is not None:
                nn.init.normal_(layer.bias, 0, 0.1)
        elif isinstance(layer, nn.PReLU):
            nn.init.uniform_(layer.weight, 0.05, 0.5)
        elif isinstance(layer, nn.modules.batchnorm._BatchNorm):
            layer.momentum = 1
            if layer.affine:
                # With half of all values cut off at each layer, a random network is chaotic, as no
                # trained one is. A positive shift tames it.
                nn.init.uniform_(layer.weight, 0.4, 0.8)
                nn.init.uniform_(layer.bias, 0.4, 1.0)
    model.eval()
    for layer in model.modules():
        if isinstance(layer, nn.modules.batchnorm._BatchNorm):
            layer.train()
    model(images(16, shape))
    return model.eval()


def tells_images_apart(model, shape):
    """Rounding is judged against how outputs differ by image, so they must differ by more than 8 bits show."""
    with torch.random.fork_rng():
        y = model(images(IMAGES, shape))
    return (y - y.mean(0)).norm() > 0.02 * y.norm()


def export(model, path, x, dynamo, opset=None, free=()):
    """Free names the input's axes that the file leaves open."""
    if dynamo:
        options = {"dynamic_shapes": ({axis: torch.export.Dim.AUTO for axis in free},)}
    else:
        options = {"dynamic_axes": {"image": {axis: f"size{axis}" for axis in free}}}
    with contextlib.redirect_stdout(io.StringIO()):
        torch.onnx.export(model, (x,), path, input_names=["image"], dynamo=dynamo, opset_version=opset, **options)


def write(folder, name, model, shape, dynamo, opset=None, free=(), batch=1):
    x = images(IMAGES, shape)
    export(model, folder / f"{name}.onnx", x[: 2 if 0 in free else batch], dynamo, opset, free)
    cases.write(folder, name, x.numpy(), [model(x).numpy()])


def main():
    given = cases.arguments(__doc__, sweep=60)
    extra = {f"extra_{name}": case for name, case in EXTRA.items() if "extra" in given.only.pattern}
    for name, (build, side) in {**NAMED, **extra}.items():
        for exporter, dynamo in ("dynamo", True), ("script", False):
            case = f"torch_{name}_{exporter}"
            if given.only.search(case):
                torch.manual_seed(0)
                shape = (3, side, side)
                free = (0, 2, 3) if name in ("unet", "resnet18", "extra_lraspp") else () if dynamo else (0,)
                write(given.folder, case, enliven(build(), shape), shape, dynamo, None if dynamo else 13, free)
    for name, (build, shape, words) in REFUSED.items():
        case = f"torch_refused_{name}"
        if given.only.search(case):
            export(build().eval(), given.folder / f"{case}.onnx", torch.zeros(1, *shape), True)
            cases.write_refusal(given.folder, case, words)
    for seed in range(given.sweep):
        case = f"torch_sweep_{seed}"
        if given.only.search(case):
            torch.manual_seed(seed)
            r = random.Random(seed)
            shape = (r.choice([1, 3]), r.randint(9, 16), r.randint(9, 16))
            dynamo = seed % 3 == 0
            modes = ["nearest", "bilinear", "nearest-exact" if dynamo else "bilinear"]
            model = enliven(random_network(r, shape, modes), shape)
            while not tells_images_apart(model, shape):
                model = enliven(random_network(r, shape, modes), shape)
            opset, batch = (None, 1) if dynamo else (r.randint(12, 20), r.choice([1, 3]))
            write(given.folder, case, model, shape, dynamo, opset, r.choice([(), (), (0,), (0, 2, 3)]), batch)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    torch.set_num_threads(1)
    with torch.no_grad():
        main()
