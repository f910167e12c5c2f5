package org.dl4jebs.bd.internal.engine;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jebs.bd.internal.graph.Affine;
import org.dl4jebs.bd.internal.graph.Boxes;
import org.dl4jebs.bd.internal.graph.ChannelSelection;
import org.dl4jebs.bd.internal.graph.Combination;
import org.dl4jebs.bd.internal.graph.Concatenation;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.FloatConvolution;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Input;
import org.dl4jebs.bd.internal.graph.LearnedRectifier;
import org.dl4jebs.bd.internal.graph.LocalNormalization;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.OpVisitor;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.graph.Padding;
import org.dl4jebs.bd.internal.graph.Pooling;
import org.dl4jebs.bd.internal.graph.Rearrangement;
import org.dl4jebs.bd.internal.graph.Rectifier;
import org.dl4jebs.bd.internal.graph.Resizing;
import org.dl4jebs.bd.internal.graph.Rounding;
import org.dl4jebs.bd.internal.graph.Sum;
import org.dl4jebs.bd.internal.graph.UnitLength;
import org.dl4jebs.bd.internal.graph.Upsampling;
import org.dl4jebs.bd.internal.graph.Window;
import org.dl4jebs.bd.internal.kernel.Backend;
import org.dl4jebs.bd.internal.kernel.Buffers;
import org.dl4jebs.bd.internal.kernel.OutputStage;
import org.dl4jebs.bd.internal.kernel.Step;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.portable.PixelSteps;
import org.dl4jebs.bd.internal.kernel.portable.PlainSteps;
import org.jspecify.annotations.Nullable;

/**
 * Turns a graph into steps. Each convolution or pooling takes over the scale, residual addition and
 * rectifier that follow it, and writes its result in the forms that its readers need.
 */
public final class Planner implements OpVisitor<RuntimeException> {
  public final List<Step> steps = new ArrayList<>();
  public final Tensor image;

  /** One for each of the graph's outputs. */
  final List<Tensor> results = new ArrayList<>();

  /** Outputs that may overwrite a residual, if that is its last use. */
  final Map<Tensor, Tensor> overwrites = new HashMap<>();

  private final List<Op> outputs;
  private final Backend backend;
  private final Buffers memory;
  private final int threads;
  private final Readers readers;
  private final Set<Op> done = new HashSet<>();

  /** Parts that were written straight into their concatenation. */
  private final Set<Op> inPlace = new HashSet<>();

  private final Map<Op, Tensor> floats = new HashMap<>();
  private final Map<Op, Tensor> gapped = new HashMap<>();
  private final Map<Op, Tensor> inputCodes = new HashMap<>();

  public Planner(Graph graph, Backend backend, Buffers memory, int threads) {

    outputs = graph.outputs;
    readers = new Readers(graph);
    this.backend = backend;
    this.memory = memory;
    this.threads = threads;
    image = Tensor.image(graph.nodes.get(0).shape, graph.input().channelsLast());
    for (Op node : graph.nodes) {
      if (done.add(node)) {
        node.accept(this);
      }
    }
    for (Op output : outputs) {
      Tensor result = floatsOf(output);
      if (output.shape.pixels() > 1) {
        result = Tensor.image(output.shape, graph.input().channelsLast());
        steps.add(PlainSteps.copy(copyOf(output), floatsOf(output), result, 0, 0));
      }
      results.add(result);
    }
  }

  private Tensor floatsOf(Op node) {
    return floats.computeIfAbsent(node, unused -> Tensor.floats(node.shape));
  }

  private Tensor codesFor(PackedConvolution layer) {
    return inputCodes.computeIfAbsent(
        layer, unused -> Tensor.floats(layer.input().shape).codesFor(layer));
  }

  /** A pooling that changes nothing, through which a tensor reaches an output stage. */
  private static Pooling copyOf(Op node) {
    return new Pooling(node.name, node, Pooling.Kind.MAX, Window.POINT);
  }

  @Override
  public void visit(Input op) {
    planInput(op);
  }

  @Override
  public void visit(FloatConvolution op) {
    planConvolution(op);
  }

  @Override
  public void visit(PackedConvolution op) {
    planConvolution(op);
  }

  @Override
  public void visit(Affine op) {
    planElementwise(op, output -> output.scaleBy(op.scale, op.bias));
  }

  @Override
  public void visit(Sum op) {
    planElementwise(op, output -> output.add(floatsOf(op.inputs.get(1))));
  }

  @Override
  public void visit(Rectifier op) {
    planElementwise(op, output -> output.activate(op));
  }

  @Override
  public void visit(Curve op) {
    if (OutputStage.canActivate(op)) {
      planElementwise(op, output -> output.activate(op));
    } else if (op.kind == Curve.Kind.SOFTMAX && op.shape.pixels() > 1) {
      planStage(op, output -> backend.softmax(op, floatsOf(op.input()), output, memory, threads));
    } else {
      planPixels(op, pixels -> pixels.curve(op));
    }
  }

  @Override
  public void visit(Rounding op) {
    planPixels(op, pixels -> pixels.round(op));
  }

  @Override
  public void visit(Pooling op) {
    planStage(op, output -> backend.pool(op, floatsOf(op.input()), output, memory, threads));
  }

  @Override
  public void visit(Concatenation op) {
    planConcatenation(op);
  }

  @Override
  public void visit(Padding op) {
    steps.add(PlainSteps.copy(op, floatsOf(op.input()), floatsOf(op), op.top, op.left));
    quantizeFor(op, readers.packed(op));
  }

  @Override
  public void visit(Combination op) {
    if (op.isGate()) {
      planElementwise(op, output -> output.scaleBy(floatsOf(op.inputs.get(1))));
    } else {
      planPixels(op, pixels -> pixels.combine(op));
    }
  }

  @Override
  public void visit(Upsampling op) {
    if (op.repeats) {
      float[] rows = Resizing.repeating(op.input().shape.height, op.down);
      float[] columns = Resizing.repeating(op.input().shape.width, op.across);
      planResizing(op, new Resizing(op.name, op.input(), rows, columns));
    } else {
      planPixels(op, pixels -> pixels.spread(op));
    }
  }

  @Override
  public void visit(Resizing op) {
    planResizing(op, op);
  }

  private void planResizing(Op node, Resizing op) {
    planStage(node, output -> backend.resize(op, floatsOf(op.input()), output, memory, threads));
  }

  @Override
  public void visit(ChannelSelection op) {
    if (hasGaps(op.input())) {
      int[] places = placesOf(op.input());
      planSelection(
          op, withGaps(op.input()), IntStream.of(op.channels).map(c -> places[c]).toArray());
    } else {
      planSelection(op, floatsOf(op.input()), op.channels);
    }
  }

  private void planSelection(Op node, Tensor source, int[] channels) {
    planStage(node, output -> backend.select(node, channels, source, output, memory, threads));
  }

  @Override
  public void visit(Rearrangement op) {
    planPixels(op, pixels -> pixels.rearrange(op));
  }

  @Override
  public void visit(LocalNormalization op) {
    planPixels(op, pixels -> pixels.normalize(op));
  }

  @Override
  public void visit(UnitLength op) {
    planPixels(op, pixels -> pixels.normalize(op));
  }

  @Override
  public void visit(LearnedRectifier op) {
    if (OutputStage.canActivate(op)) {
      planElementwise(op, output -> output.activate(op));
    } else {
      planPixels(op, pixels -> pixels.rectify(op));
    }
  }

  @Override
  public void visit(Boxes op) {
    planPixels(op, pixels -> pixels.boxes(op));
  }

  private void planPixels(Op node, Function<PixelSteps, Step> step) {
    steps.add(
        step.apply(
            new PixelSteps(
                node.inputs.stream().map(this::floatsOf).collect(Collectors.toList()),
                floatsOf(node),
                threads)));
    quantizeFor(node, readers.packed(node));
  }

  private void planInput(Input input) {
    steps.add(backend.normalize(input, image, memory));
    if (outputs.contains(input) || !readers.of(input).stream().allMatch(Readers::readsImage)) {
      steps.add(PlainSteps.copy(input, image, floatsOf(input), 0, 0));
      quantizeFor(input, readers.packed(input));
    }
  }

  private void planConvolution(Convolution layer) {
    Pooling pooling = stemPooling(layer);
    OutputStage output = new OutputStage(pooling == null ? layer.shape : pooling.shape);
    output.scaleBy(layer.scale, layer.bias);
    Tensor source;
    if (layer instanceof FloatConvolution) {
      source = Readers.readsImage(layer) ? image : floatsOf(layer.input());
      if (layer.window.isPadded()) {
        Tensor bordered = source.bordered(layer.window);
        steps.add(PlainSteps.addBorder(copyOf(layer.input()), source, bordered));
        source = bordered;
      }
    } else if (Readers.readsImage(layer)) {
      source = image.codesFor((PackedConvolution) layer);
      Grid grid = ((PackedConvolution) layer).grid;
      steps.add(backend.quantizeImage((Input) layer.input(), image, grid, source));
      if (grid.isPerImage()) {
        output.scalePerImage();
      }
    } else {
      source = codesFor((PackedConvolution) layer);
    }
    Op last = absorbAfter(layer, output);
    if (pooling != null) {
      output.pool(pooling);
      done.add(pooling);
      last = pooling;
    }
    List<PackedConvolution> rest = store(last, output);
    steps.add(backend.convolve(layer, source, output, memory, threads));
    quantizeFor(last, rest);
  }

  /** The max pooling that follows a stem, with at most a rising rectifier between them. */
  private @Nullable Pooling stemPooling(Convolution layer) {
    Op next = readers.only(layer);
    if (next instanceof Rectifier && ((Rectifier) next).slope >= 0) {
      next = readers.only(next);
    }
    return Readers.readsImage(layer) && next instanceof Pooling && backend.poolsStem((Pooling) next)
        ? (Pooling) next
        : null;
  }

  private void planElementwise(Op node, Consumer<OutputStage> work) {
    OutputStage output = new OutputStage(node.shape);
    work.accept(output);
    planStage(
        node,
        output,
        stage -> backend.pool(copyOf(node), floatsOf(node.input()), stage, memory, threads));
  }

  private void planStage(Op node, Function<OutputStage, Step> step) {
    planStage(node, new OutputStage(node.shape), step);
  }

  /** The step and its {@code output} already do the work of {@code node}. */
  private void planStage(Op node, OutputStage output, Function<OutputStage, Step> step) {
    Op last = absorbAfter(node, output);
    List<PackedConvolution> rest = store(last, output);
    steps.add(step.apply(output));
    quantizeFor(last, rest);
  }

  /**
   * Whether the parts of a concatenation, each in whole blocks, leave channels unused among them.
   */
  private static boolean hasGaps(Op node) {
    return node instanceof Concatenation
        && node.inputs.stream()
            .limit(node.inputs.size() - 1L)
            .anyMatch(part -> !Tensor.fillsBlocks(part.shape.channels));
  }

  /** The channel at which a part starts, counting the gaps. */
  private static int startOf(Op concatenation, int part) {
    return concatenation.inputs.stream()
        .limit(part)
        .mapToInt(earlier -> Tensor.wholeBlocks(earlier.shape.channels))
        .sum();
  }

  private Tensor withGaps(Op node) {
    return gapped.computeIfAbsent(
        node, unused -> Tensor.floats(node.shape.withChannels(startOf(node, node.inputs.size()))));
  }

  /** Where each channel of a concatenation lies among the gaps. */
  private static int[] placesOf(Op node) {
    IntStream.Builder places = IntStream.builder();
    int start = 0;
    for (Op part : node.inputs) {
      IntStream.range(start, start + part.shape.channels).forEach(places);
      start += Tensor.wholeBlocks(part.shape.channels);
    }
    return places.build().toArray();
  }

  /** Has the stage store one part; returns the readers that it has no room to serve. */
  private List<PackedConvolution> storePart(Op concatenation, int part, OutputStage output) {
    output.startAt(startOf(concatenation, part));
    if (!hasGaps(concatenation)) {
      return storeFor(concatenation, output);
    }
    output.storeFloats(withGaps(concatenation));
    return List.of();
  }

  private void planConcatenation(Op node) {
    List<PackedConvolution> rest = List.of();
    for (int i = 0; i < node.inputs.size(); i++) {
      Op part = node.inputs.get(i);
      OutputStage output = new OutputStage(part.shape);
      rest = storePart(node, i, output);
      if (!inPlace.contains(part)) {
        Pooling copy = new Pooling(node.name, part, Pooling.Kind.MAX, Window.POINT);
        steps.add(backend.pool(copy, floatsOf(part), output, memory, threads));
      }
    }
    quantizeFor(node, rest);
    boolean onlySelected =
        !outputs.contains(node)
            && readers.of(node).stream().allMatch(ChannelSelection.class::isInstance);
    if (hasGaps(node) && !onlySelected) {
      planSelection(node, withGaps(node), placesOf(node));
    }
  }

  /** Moves what follows {@code node} into the stage, in the stage's order; returns the last. */
  private Op absorbAfter(Op node, OutputStage output) {
    Op last = node;
    Op next = readers.only(last);
    boolean unscaled =
        last instanceof Pooling
            || last instanceof Resizing
            || last instanceof ChannelSelection
            || last instanceof Concatenation;
    if (next instanceof Affine && unscaled) {
      output.scaleBy(((Affine) next).scale, ((Affine) next).bias);
      done.add(next);
      last = next;
      next = readers.only(last);
    }
    Tensor residual = null;
    if (next instanceof Sum && !(last instanceof Sum) && !OutputStage.canActivate(last)) {
      Op other = next.inputs.get(1 - next.inputs.indexOf(last));
      if (done.contains(other)) {
        residual = floatsOf(other);
        output.add(residual);
        done.add(next);
        last = next;
        next = readers.only(last);
      }
    }
    if (next != null && OutputStage.canActivate(next) && !OutputStage.canActivate(last)) {
      output.activate(next);
      done.add(next);
      last = next;
    }
    if (residual != null && node instanceof PackedConvolution) {
      overwrites.put(floatsOf(last), residual);
    }
    return last;
  }

  /** Has the stage store what the readers need; returns those that it has no room to serve. */
  private List<PackedConvolution> store(Op node, OutputStage output) {
    Op reader = readers.only(node);
    if (!(reader instanceof Concatenation)) {
      return storeFor(node, output);
    }
    storePart(reader, reader.inputs.indexOf(node), output);
    inPlace.add(node);
    return List.of();
  }

  private List<PackedConvolution> storeFor(Op node, OutputStage output) {
    List<PackedConvolution> packed = readers.packed(node);
    List<PackedConvolution> rest = storeCodes(packed, output);
    if (outputs.contains(node) || packed.size() < readers.of(node).size() || !rest.isEmpty()) {
      output.storeFloats(floatsOf(node));
    }
    return rest;
  }

  private List<PackedConvolution> storeCodes(List<PackedConvolution> layers, OutputStage output) {
    int served = Math.min(layers.size(), OutputStage.MOST_CODES);
    layers.subList(0, served).forEach(layer -> output.storeCodes(codesFor(layer), layer.grid));
    return layers.subList(served, layers.size());
  }

  /** Makes the layers' input codes from the floats of {@code node}. */
  private void quantizeFor(Op node, List<PackedConvolution> layers) {
    for (List<PackedConvolution> rest = layers; !rest.isEmpty(); ) {
      OutputStage output = new OutputStage(node.shape);
      rest = new ArrayList<>(storeCodes(rest, output));
      steps.add(backend.pool(copyOf(node), floatsOf(node), output, memory, threads));
    }
  }
}
