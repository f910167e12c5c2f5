package org.dl4jebs.bd;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.dl4jebs.bd.internal.graph.Affine;
import org.dl4jebs.bd.internal.graph.Axis;
import org.dl4jebs.bd.internal.graph.BitPlanes;
import org.dl4jebs.bd.internal.graph.Boxes;
import org.dl4jebs.bd.internal.graph.ChannelSelection;
import org.dl4jebs.bd.internal.graph.Combination;
import org.dl4jebs.bd.internal.graph.Concatenation;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.FloatConvolution;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Input;
import org.dl4jebs.bd.internal.graph.LearnedRectifier;
import org.dl4jebs.bd.internal.graph.LocalNormalization;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.graph.Padding;
import org.dl4jebs.bd.internal.graph.Pooling;
import org.dl4jebs.bd.internal.graph.Rearrangement;
import org.dl4jebs.bd.internal.graph.Rectifier;
import org.dl4jebs.bd.internal.graph.Resizing;
import org.dl4jebs.bd.internal.graph.Rounding;
import org.dl4jebs.bd.internal.graph.Shape;
import org.dl4jebs.bd.internal.graph.Sum;
import org.dl4jebs.bd.internal.graph.UnitLength;
import org.dl4jebs.bd.internal.graph.Upsampling;
import org.dl4jebs.bd.internal.graph.Window;

/** Builds graphs with seeded weights, scaled so that values stay near 1 from layer to layer. */
public final class RandomGraph {
  private final Random random;
  private final List<Op> nodes = new ArrayList<>();

  public RandomGraph(long seed, InputFormat format) {
    random = new Random(seed);
    nodes.add(new Input(format));
  }

  public Op last() {
    return nodes.get(nodes.size() - 1);
  }

  public <N extends Op> N add(N node) {
    nodes.add(node);
    return node;
  }

  public String name() {
    return "n" + nodes.size();
  }

  public float[] gaussians(int count, double deviation) {
    float[] values = new float[count];
    for (int i = 0; i < count; i++) {
      values[i] = (float) (random.nextGaussian() * deviation);
    }
    return values;
  }

  /** Of both signs, and one of them zero, as batch norms can be. */
  private float[] scales(int count, double size) {
    float[] scales = gaussians(count, size);
    if (count > 2) {
      scales[random.nextInt(count)] = 0;
    }
    return scales;
  }

  public Op floatConvolution(Op input, Window window, int outputs) {
    int size = (int) window.size(input.shape);
    float[] weights = gaussians(size * outputs, 1 / Math.sqrt(size));
    return add(
        new FloatConvolution(
            name(), input, window, weights, scales(outputs, 1), gaussians(outputs, 0.3)));
  }

  /** Weight codes are bell-shaped, like trained ones. */
  public Op packed(Op input, Window window, int outputs, int weightBits, Grid grid) {
    int size = (int) window.size(input.shape);
    int top = (1 << weightBits) - 1;
    byte[] codes = new byte[size * outputs];
    for (int i = 0; i < codes.length; i++) {
      double unit = (random.nextFloat() + random.nextFloat()) / 2;
      codes[i] = (byte) Math.round(unit * top);
    }
    double level = grid.isPerImage() ? 1 : grid.clip / grid.top();
    float[] scales = scales(outputs, 2 * level / top / Math.sqrt(size));
    BitPlanes planes = BitPlanes.of(weightBits, codes);
    return add(
        new PackedConvolution(
            name(), input, window, grid, planes, scales, gaussians(outputs, 0.3)));
  }

  public Op relu(Op input) {
    return add(Rectifier.relu(name(), input));
  }

  public Op affine(Op input) {
    int channels = input.shape.channels;
    return add(new Affine(name(), input, scales(channels, 1), gaussians(channels, 0.3)));
  }

  public Op residualBlock(Op input, int outputs, int stride, int weightBits, int activationBits) {
    Grid grid = new Grid(activationBits, false, 1.5f);
    Op branch = relu(packed(input, Window.square(3, stride, 1), outputs, weightBits, grid));
    branch = packed(branch, Window.square(3, 1, 1), outputs, weightBits, grid);
    Op shortcut =
        input.shape.equals(branch.shape)
            ? input
            : packed(
                input,
                Window.square(1, stride, 0),
                outputs,
                weightBits,
                new Grid(activationBits, false, 2));
    return relu(add(new Sum(name(), branch, shortcut)));
  }

  public Op classifier(Op input, int classes) {
    Op pooled = add(new Pooling(name(), input, Pooling.Kind.AVERAGE, Window.covering(input.shape)));
    return add(
        new Curve(name(), floatConvolution(pooled, Window.POINT, classes), Curve.Kind.SOFTMAX, 0));
  }

  public Graph build(String... classNames) {
    return new Graph(nodes, List.of(classNames));
  }

  /** A small network with two outputs, that has every kind of node which version 2 added. */
  public static Graph ofEveryLaterKind(long seed) {
    RandomGraph g =
        new RandomGraph(
            seed,
            InputFormat.of(3, 4, 6, false)
                .withNormalization(new float[] {120, 125, 130}, new float[] {60, 62, 64}));
    Window depthwise = Window.square(3, 1, 1).asDepthwise();
    Op x = g.floatConvolution(g.last(), depthwise, 3);
    PackedConvolution odd =
        (PackedConvolution)
            g.packed(x, depthwise, 3, 4, new Grid(4, 5, 10, 2, new byte[] {-3, 0, 9}));
    x =
        g.add(
            new PackedConvolution(
                g.name(), x, depthwise, odd.grid, odd.weights, true, odd.scale, odd.bias));
    x = g.add(new Rounding(g.name(), x, new Grid(6, 20, 43, 3, new byte[0])));
    x =
        g.add(
            new Combination(
                g.name(),
                x,
                g.add(new Curve(g.name(), x, Curve.Kind.HARD_SWISH, 0.2f)),
                Combination.Kind.MAXIMUM));
    x = g.add(new Upsampling(g.name(), x, 2, 1, true));
    x =
        g.add(
            new Rearrangement(
                g.name(), x, new int[] {4, 2, 3, 6}, new int[] {0, 2, 1, 3}, new Shape(12, 4, 3)));
    x = g.add(new LocalNormalization(g.name(), x, 2, 2, 0.1f, 0.75f));
    x = g.add(new LearnedRectifier(g.name(), x, g.gaussians(12, 1)));
    Op unit = g.add(new UnitLength(g.name(), x, 1e-8f, false));
    return new Graph(
        g.nodes,
        List.of(g.add(new Boxes(g.name(), x, new float[] {2, 3})), unit),
        List.of("boxes", "embedding"),
        List.of());
  }

  /** A small network that has every kind of node which version 3 added. */
  public static Graph ofEveryThirdKind(long seed) {
    RandomGraph g =
        new RandomGraph(
            seed,
            InputFormat.of(4, 3, 4, false)
                .withNormalization(new float[] {1, 2, 3, 4}, new float[] {90, 92, 94, 96}));
    Op x = g.floatConvolution(g.last(), Window.square(2, 1, 1).inGroups(2), 6);
    x = g.add(new Curve(g.name(), x, Curve.Kind.GELU, 0));
    Axis spread = new Axis(3, 1, 1, 1, 2).spreadBy(2);
    x = g.packed(x, new Window(spread, spread).inGroups(3), 6, 3, new Grid(5, true, 2));
    x = g.add(new Resizing(g.name(), x, new float[] {0.5f, 7}, new float[] {0, 2.25f, 9}));
    x = g.add(new ChannelSelection(g.name(), x, new int[] {5, 0, 2, 2}));
    x = g.add(new UnitLength(g.name(), x, 1e-8f, true));
    g.add(new Curve(g.name(), x, Curve.Kind.LOG_SOFTMAX, 0));
    return g.build();
  }

  /** A small network that has every kind of node of version 1. */
  public static Graph ofEveryKind(long seed) {
    InputFormat format =
        InputFormat.of(3, 12, 10, false)
            .withChannelOrder(ChannelOrder.BGR)
            .withNormalization(new float[] {120, 125, 130}, new float[] {60, 62, 64});
    RandomGraph g = new RandomGraph(seed, format);
    Op image = g.last();
    Op stem = g.relu(g.packed(image, Window.square(3, 1, 1), 8, 8, Grid.PER_IMAGE));
    Op side = g.floatConvolution(image, Window.square(3, 1, 1), 3);
    Op x = g.add(new Concatenation(g.name(), List.of(stem, side)));
    x = g.add(new Padding(g.name(), x, 1, 0, -1, 2));
    x = g.affine(g.add(new Pooling(g.name(), x, Pooling.Kind.MAX, Window.square(3, 2, 1))));
    x = g.add(new Rounding(g.name(), x, new Grid(6, true, 3)));
    x = g.residualBlock(x, 16, 1, 3, 2);
    g.classifier(x, 3);
    return g.build("cat", "café", "猫");
  }
}
