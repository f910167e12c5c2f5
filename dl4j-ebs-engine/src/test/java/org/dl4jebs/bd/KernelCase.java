package org.dl4jebs.bd;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.dl4jebs.bd.internal.graph.Axis;
import org.dl4jebs.bd.internal.graph.BitPlanes;
import org.dl4jebs.bd.internal.graph.ChannelSelection;
import org.dl4jebs.bd.internal.graph.Combination;
import org.dl4jebs.bd.internal.graph.Concatenation;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Input;
import org.dl4jebs.bd.internal.graph.LearnedRectifier;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.graph.Padding;
import org.dl4jebs.bd.internal.graph.Pooling;
import org.dl4jebs.bd.internal.graph.Rectifier;
import org.dl4jebs.bd.internal.graph.Resizing;
import org.dl4jebs.bd.internal.graph.Rounding;
import org.dl4jebs.bd.internal.graph.Sum;
import org.dl4jebs.bd.internal.graph.Upsampling;
import org.dl4jebs.bd.internal.graph.Window;

/** A graph and an input for it, chosen to be awkward for the kernels. */
public final class KernelCase {
  private static final int[] CHANNELS = {1, 3, 5, 16, 17, 31, 32, 33, 48, 64, 67, 130};

  public final String name;
  public final Graph graph;
  public final float[] pixels;

  private KernelCase(String name, Graph graph, float[] pixels) {
    this.name = name;
    this.graph = graph;
    this.pixels = pixels;
  }

  @Override
  public String toString() {
    return name;
  }

  /** Single convolutions with scale 1, whose outputs are the integer sums themselves. */
  public static List<KernelCase> convolutions(int weightBits, int activationBits) {
    Random random = new Random(weightBits * 8L + activationBits);
    List<KernelCase> cases = new ArrayList<>();
    for (int i = 0; i < 12; i++) {
      Window window =
          i < 6
              ? new Window(threeWide(random), threeWide(random))
              : new Window(anyAxis(random), anyAxis(random));
      Grid grid = new Grid(activationBits, i % 2 == 1, 1.25f);
      cases.add(
          convolution(
              random,
              window,
              CHANNELS[random.nextInt(CHANNELS.length - 1)],
              weightBits,
              grid,
              i % 6 / 2));
    }
    for (int i = 0; i < 9; i++) {
      Window window =
          i % 3 == 0
              ? new Window(threeWide(random), threeWide(random))
              : new Window(anyAxis(random), anyAxis(random));
      cases.add(
          general(
              random, i < 4 ? window.asDepthwise() : window, weightBits, activationBits, i % 3));
    }
    // Grouped, transposed, both, and transposed depthwise.
    for (int i = 0; i < 4; i++) {
      Window window =
          new Window(
              anyAxis(random).spreadBy(i == 0 ? 1 : 1 + random.nextInt(3)),
              anyAxis(random).spreadBy(i == 0 ? 1 : 2));
      window = i == 3 ? window.asDepthwise() : window.inGroups(i == 1 ? 1 : 2 + random.nextInt(6));
      cases.add(general(random, window, weightBits, activationBits, random.nextInt(3)));
    }
    // Only these widths, in multiples of 64 channels, reach the look-up kernel.
    for (int i = 0; weightBits <= 2 && activationBits <= 3 && i < 12; i++) {
      Window window = new Window(anyAxis(random), anyAxis(random));
      cases.add(
          convolution(
              random,
              window,
              new int[] {64, 50, 128, 192}[i % 4],
              weightBits,
              new Grid(activationBits, i % 5 == 1, 1),
              i % 3));
    }
    return cases;
  }

  private static Axis threeWide(Random random) {
    return new Axis(3, 1, 1, random.nextInt(3), random.nextInt(3));
  }

  private static Axis anyAxis(Random random) {
    return new Axis(
        1 + random.nextInt(4),
        1 + random.nextInt(3),
        1 + random.nextInt(2),
        random.nextInt(3),
        random.nextInt(4));
  }

  /** Style 0 is bell-shaped codes, 1 is only the extreme codes, 2 is one extreme throughout. */
  private static KernelCase convolution(
      Random random, Window window, int outputs, int bits, Grid grid, int style) {
    int channels = window.depthwise ? outputs : CHANNELS[random.nextInt(CHANNELS.length)];

    if (window.groups > 1) {
      channels = (1 + channels / 4) * window.groups;
      outputs = (1 + outputs / 4) * window.groups;
    }
    int height = window.y.span() + random.nextInt(5);
    int width = window.x.span() + random.nextInt(7);
    Input input = new Input(InputFormat.of(channels, height, width, random.nextBoolean()));
    int size = (int) window.size(input.shape);
    int top = (1 << bits) - 1;
    byte[] codes = new byte[size * outputs];
    for (int i = 0; i < codes.length; i++) {
      int bell = Math.round((random.nextFloat() + random.nextFloat()) / 2 * top);
      codes[i] = (byte) (style == 0 ? bell : top * (style == 1 ? random.nextInt(2) : i / size % 2));
    }
    float[] pixels = new float[input.shape.size()];
    for (int i = 0; i < pixels.length; i++) {
      pixels[i] =
          style == 0 ? (float) random.nextGaussian() : style == 2 || random.nextBoolean() ? 9 : -9;
    }
    float[] ones = new float[outputs];
    Arrays.fill(ones, 1);
    Op layer =
        new PackedConvolution(
            "conv", input, window, grid, BitPlanes.of(bits, codes), ones, new float[outputs]);
    String name =
        "W" + bits + "A" + grid.bits + " " + input.shape + " to " + layer.shape + " style " + style;
    return new KernelCase(name, new Graph(List.of(input, layer), List.of()), pixels);
  }

  /** With any zero point, a range for each channel, and mostly a zero level among the weights. */
  private static KernelCase general(
      Random random, Window window, int bits, int activationBits, int style) {
    KernelCase plain =
        convolution(
            random,
            window,
            CHANNELS[random.nextInt(CHANNELS.length - 1)],
            bits,
            new Grid(activationBits, false, 1),
            style);
    PackedConvolution layer = (PackedConvolution) plain.graph.firstOutput();
    Op changed =
        new PackedConvolution(
            "conv",
            layer.input(),
            window,
            anyGrid(random, activationBits, layer.input()),
            layer.weights,
            random.nextInt(4) > 0,
            layer.scale,
            layer.bias);
    return new KernelCase(
        plain.name + (window.depthwise ? " depthwise" : " general"),
        new Graph(List.of(layer.input(), changed), List.of()),
        plain.pixels);
  }

  private static Grid anyGrid(Random random, int bits, Op input) {
    byte[] scales = new byte[random.nextBoolean() ? input.shape.channels : 0];
    for (int c = 0; c < scales.length; c++) {
      scales[c] = (byte) (random.nextInt(33) - 16);
    }
    int zeroPoint = random.nextInt((1 << bits) - 1);
    return new Grid(
        bits, zeroPoint, (1 << bits) - 1 - zeroPoint, 0.5f + random.nextFloat(), scales);
  }

  /** A 2-bit 3x3 convolution in which every code is the highest. */
  public static KernelCase saturated(int channels) {
    Input input = new Input(InputFormat.of(channels, 3, 4, true));
    byte[] codes = new byte[64 * 9 * channels];
    Arrays.fill(codes, (byte) 3);
    float[] pixels = new float[input.shape.size()];
    Arrays.fill(pixels, 1);
    float[] ones = Arrays.copyOf(pixels, 64);
    Op layer =
        new PackedConvolution(
            "conv",
            input,
            Window.square(3, 1, 0),
            new Grid(2, false, 1),
            BitPlanes.of(2, codes),
            ones,
            new float[64]);
    return new KernelCase("saturated", new Graph(List.of(input, layer), List.of()), pixels);
  }

  /** A seeded tangle of the kinds of node that have vector kernels, with an exact output. */
  public static KernelCase network(long seed) {
    Random random = new Random(seed);
    InputFormat format =
        InputFormat.of(
            1 + random.nextInt(4),
            5 + random.nextInt(14),
            5 + random.nextInt(20),
            random.nextBoolean());
    int size = format.channels() * format.height() * format.width();
    RandomGraph source = new RandomGraph(seed, format);
    float[] deviations = new float[random.nextBoolean() ? size : format.channels()];
    for (int i = 0; i < deviations.length; i++) {
      deviations[i] = 0.5f + random.nextFloat();
    }
    RandomGraph g =
        new RandomGraph(
            seed, format.withNormalization(source.gaussians(deviations.length, 1), deviations));
    List<Op> recent = new ArrayList<>(List.of(g.last()));
    if (random.nextBoolean()) {
      recent.add(
          g.packed(g.last(), Window.square(3, 1 + random.nextInt(2), 1), 40, 8, Grid.PER_IMAGE));
    }
    if (seed % 3 == 0) {
      Op stem =
          recent.size() > 1
              ? g.last()
              : g.floatConvolution(g.last(), Window.square(2, 1, 0), CHANNELS[random.nextInt(9)]);
      Op rectified = random.nextBoolean() ? g.relu(stem) : stem;
      Axis axis =
          new Axis(
              2 + random.nextInt(2),
              1 + random.nextInt(3),
              1,
              random.nextInt(2),
              random.nextInt(2));
      recent =
          new ArrayList<>(
              List.of(
                  g.add(
                      new Pooling(g.name(), rectified, Pooling.Kind.MAX, new Window(axis, axis)))));
    }
    for (int i = 0; i < 14; i++) {
      recent.add(seed % 2 == 1 && i % 3 == 1 ? reshape(g, random) : grow(g, random, recent));
    }
    return new KernelCase("network " + seed, g.build(), source.gaussians(size, 1));
  }

  /** The ops that move values about, and the curves and convolutions that came with them. */
  private static Op reshape(RandomGraph g, Random random) {
    Op x = g.last();
    int[] picks = random.ints(3 * (1 + random.nextInt(14)), 0, x.shape.channels).toArray();
    switch (random.nextInt(x.shape.pixels() > 100 ? 4 : 6)) {
      case 0:
        Op picked = g.add(new ChannelSelection(g.name(), x, picks));
        return g.floatConvolution(picked, Window.square(3, 1, 1).inGroups(3), 51);
      case 1:
        float[] rows = places(random, x.shape.height);
        return g.add(new Resizing(g.name(), x, rows, places(random, x.shape.width)));
      case 2:
        return g.add(new LearnedRectifier(g.name(), x, g.gaussians(x.shape.channels, 1)));
      case 3:
        if (x.shape.pixels() > 1 && random.nextBoolean()) {
          return g.add(new Curve(g.name(), x, Curve.Kind.SOFTMAX, 0));
        }
        Curve.Kind[] curves = {Curve.Kind.GELU, Curve.Kind.GELU_TANH, Curve.Kind.GELU_SIGMOID};
        return g.add(new Curve(g.name(), x, curves[random.nextInt(3)], 0.044715f));
      case 4:
        return g.add(new Upsampling(g.name(), x, 2, 1 + random.nextInt(2), true));
      default:
        Axis axis = new Axis(2 + random.nextInt(2), 1, 1, 1, 1).spreadBy(2);
        return g.packed(x, new Window(axis, axis), 32, 4, anyGrid(random, 6, x));
    }
  }

  private static float[] places(Random random, int size) {
    float[] places = new float[3 + random.nextInt(9)];
    for (int i = 0; i < places.length; i++) {
      places[i] = random.nextInt(3 * size - 2) / 3f;
    }
    return places;
  }

  private static Op grow(RandomGraph g, Random random, List<Op> earlier) {
    Op x = g.last();
    int outputs = CHANNELS[1 + random.nextInt(8)];
    Grid grid = new Grid(1 + random.nextInt(8), random.nextBoolean(), 0.5f + random.nextFloat());
    int bits = 1 + random.nextInt(8);
    Op other = earlier.get(random.nextInt(earlier.size()));
    Window same = Window.square(3, 1, 1);
    switch (random.nextInt(16)) {
      case 10:
        return g.floatConvolution(x, same.asDepthwise(), x.shape.channels);
      case 11:
        return g.relu(
            g.packed(x, same.asDepthwise(), x.shape.channels, bits, anyGrid(random, grid.bits, x)));
      case 12:
        Curve.Kind[] curves = {Curve.Kind.SWISH, Curve.Kind.HARD_SWISH, Curve.Kind.HARD_SIGMOID};
        return g.add(
            new Curve(
                g.name(),
                g.packed(x, Window.POINT, outputs, bits, anyGrid(random, grid.bits, x)),
                curves[random.nextInt(3)],
                0.25f));
      case 13:
        Op pooled = g.add(new Pooling(g.name(), x, Pooling.Kind.AVERAGE, Window.covering(x.shape)));
        return g.add(
            new Combination(
                g.name(),
                x,
                random.nextBoolean() ? pooled : g.affine(x),
                Combination.Kind.values()[random.nextInt(4) % 3]));
      case 0:
        return g.floatConvolution(x, random.nextBoolean() ? same : Window.POINT, outputs);
      case 1:
        return g.affine(x);
      case 2:
        return g.add(new Rectifier(g.name(), x, random.nextBoolean() ? 0.1f : 1, -0.5f, 2));
      case 3:
        Pooling.Kind kind = Pooling.Kind.values()[random.nextInt(3)];
        return g.add(new Pooling(g.name(), x, kind, Window.square(3, 1 + random.nextInt(2), 1)));
      case 4:
        return g.add(new Sum(g.name(), x, other.shape.equals(x.shape) ? other : x));
      case 5:
        boolean fits = other.shape.withChannels(1).equals(x.shape.withChannels(1));
        return g.add(new Concatenation(g.name(), List.of(x, fits ? other : x)));
      case 6:
        return g.add(new Padding(g.name(), x, 1, -1, -1, 2));
      case 7:
        return g.add(
            random.nextBoolean()
                ? new Rounding(g.name(), x, grid)
                : new Curve(g.name(), x, Curve.Kind.SIGMOID, 0));
      case 8:
        List<Op> branches = new ArrayList<>();
        for (int i = 0; i < 3; i++) {
          branches.add(g.relu(g.packed(x, i == 0 ? Window.POINT : same, 16, bits, grid)));
        }
        return g.add(new Concatenation(g.name(), branches));
      case 9:
        return g.packed(x, same, outputs, bits, grid);
      default:
        return g.residualBlock(
            x, random.nextBoolean() ? Math.min(64, x.shape.channels) : outputs, 1, bits, grid.bits);
    }
  }

  /** Large enough for several chunks per thread, and for splitting by channels. */
  public static KernelCase wideResNet(int weightBits, int activationBits) {
    RandomGraph g = new RandomGraph(weightBits, InputFormat.of(3, 53, 58, false));
    Op x = g.relu(g.floatConvolution(g.last(), Window.square(5, 1, 2), 16));
    x = g.add(new Pooling(g.name(), x, Pooling.Kind.MAX, Window.square(3, 2, 1)));
    for (int channels : new int[] {16, 48, 64, 192}) {
      x = g.residualBlock(x, channels, channels == 16 ? 1 : 2, weightBits, activationBits);
    }
    return new KernelCase(
        "ResNet W" + weightBits + "A" + activationBits, g.build(), g.gaussians(3 * 53 * 58, 1));
  }
}
