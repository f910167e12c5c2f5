package org.dl4jebs.search.internal.tuning;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.function.DoubleConsumer;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.api.layers.IOutputLayer;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.dl4jebs.layers.internal.arrays.OpenMp;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.Separables;
import org.dl4jebs.layers.internal.network.Walker;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.dl4jebs.search.Batches;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.internal.training.Checkpoint;
import org.dl4jebs.search.internal.training.StageOptions;
import org.dl4jebs.search.internal.tuning.Samples.Sample;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.learning.config.Sgd;

/**
 * Trains one block after another to give the float network's values, from what the quantized blocks
 * before it give, as BRECQ does (Li et al., 2021).
 */
public final class BlockTuning {
  /** 512 MB. */
  private static final long MOST_VALUES = 128L << 20;

  private static final int VALIDATION_BATCHES = 8;
  private static final int MOST_PROBES = 8;
  private static final int STEPS_FOR_EACH_PROBE = 16;

  private final Network network;
  private final Network student;
  private final Network teacher;
  private final Recipe recipe;
  private final StageOptions options;
  private final DoubleConsumer progress;
  private final Set<String> frozen;
  private final List<Node> floatNodes = new ArrayList<>();
  private final List<String> ends = new ArrayList<>();
  private final List<Block> blocks;
  private final Map<String, Importance> importance = new HashMap<>();
  private double reported;

  public BlockTuning(
      Network network,
      Network original,
      Recipe recipe,
      StageOptions options,
      DoubleConsumer progress) {
    this.network = network;
    this.recipe = recipe;
    this.options = options;
    this.progress = progress;
    Set<String> names = names(network);
    student = PlainCopy.of(network, network.outputNames());
    teacher =
        PlainCopy.of(
            Separables.split(original, name -> names.contains(Separables.depthwiseName(name))),
            network.outputNames());
    frozen =
        network.nodes().stream()
            .filter(BlockTuning::isFrozen)
            .map(Node::name)
            .collect(Collectors.toSet());
    // Any loss layer that is left passes no gradient without labels, so tuning ends before it.
    Map<String, List<String>> shared = new HashMap<>();
    for (Node node : teacher.nodes()) {
      boolean loss = node.config() != null && node.runtime() instanceof IOutputLayer;
      if (!loss) {
        shared.put(node.name(), node.inputs());
        floatNodes.add(node);
      }
      if (teacher.outputNames().contains(node.name())) {
        ends.addAll(loss ? node.inputs() : List.of(node.name()));
      }
    }
    List<Node> nodes =
        student.nodes().stream()
            .filter(node -> node.inputs().equals(shared.get(node.name())))
            .collect(Collectors.toList());
    if (nodes.size() != shared.size()) {
      throw anotherNetwork();
    }
    blocks = Block.partition(nodes, ends);
  }

  private static boolean isFrozen(Node node) {
    return node.isFrozen()
        || (Block.isQuantized(node)
            && new Sgd(0).equals(requireNonNull(node.config()).getUpdaterByParam(Params.WEIGHTS)));
  }

  private static Set<String> names(Network network) {
    return network.nodes().stream().map(Node::name).collect(Collectors.toSet());
  }

  private static IllegalArgumentException anotherNetwork() {
    return new IllegalArgumentException(
        "The original has other layers than the network: give the one that it was converted from");
  }

  /** Changes the network only at the end. */
  @SuppressWarnings("try")
  public void run(Batches data, Batches validation) throws IOException {
    if (student.nodes().stream().noneMatch(BlockSteps::canMove)) {
      return;
    }
    Slices slices = new Slices(data);
    int steps =
        (int)
            Math.min(
                (recipe.tunedExamples() + slices.size - 1) / slices.size,
                slices.count * recipe.tunedEpochs());
    Checkpoint checkpoint =
        options.checkpoint == null
            ? null
            : new Checkpoint(
                options.checkpoint,
                student,
                Checkpoint.State.NONE,
                "tune" + List.of(options.seed, steps, slices.count));
    int done = options.resumes() ? requireNonNull(checkpoint).restore() : 0;
    long room = Math.min(MOST_VALUES, Runtime.getRuntime().maxMemory() / 4 / Float.BYTES);
    try (OpenMp single = OpenMp.hold();
        Samples training = new Samples(slices, blocks, student, teacher);
        Samples held = new Samples(new Slices(validation), blocks, student, teacher)) {
      for (int index = done + 1; index < blocks.size(); index++) {
        if (importance.isEmpty()) {
          weigh(slices, Math.min(MOST_PROBES, 1 + steps / STEPS_FOR_EACH_PROBE));
        }
        // A batch that is seen twice costs the passes that bring it here only once.
        List<Sample> pool = training.at(index, (steps + 1) / 2, room, this::stopIfAsked);
        tune(index, pool, steps, held, held.at(index, VALIDATION_BATCHES, room / 4, () -> {}));
        if (checkpoint != null) {
          checkpoint.save(index, OptionalDouble.empty(), false, false);
        }
      }
    }
    network.copyParams(student);
    progress.accept(1);
  }

  private void stopIfAsked() {
    if (options.isAskedToStop()) {
      throw new CancellationException("Stopped while tuning");
    }
  }

  /** Finds the {@link Importance} of every block's outputs. */
  private void weigh(Slices slices, int probes) {
    Set<String> outputs = new HashSet<>();
    blocks.forEach(block -> outputs.addAll(block.outputs));
    boolean channelsLast =
        teacher.nodes().stream().anyMatch(node -> node.layout() == CNN2DFormat.NHWC);
    Random random = new Random(options.seed);
    try (Backpropagation passes = new Backpropagation(teacher);
        Walker walker = new Walker(teacher)) {
      for (int probe = 0; probe < probes; probe++) {
        stopIfAsked();
        INDArray[] features = slices.get(probe);
        if (features == null) {
          break;
        }
        // A few examples at a time, since this holds the whole network's values.
        for (INDArray[] few : Walker.slices(features, features[0].size(0))) {
          passes.run(
              floatNodes,
              Values.of(walker.named(few)),
              ends,
              (name, value) -> randomSigns((int) value.length(), random),
              node -> outputs.contains(node.name()),
              new Backpropagation.Listener() {
                @Override
                public void output(Node node, INDArray gradient) {
                  if (outputs.contains(node.name())) {
                    importance
                        .computeIfAbsent(
                            node.name(), name -> new Importance(gradient.shape(), channelsLast))
                        .add(Tensors.toFloats(gradient), (int) gradient.size(0));
                  }
                }
              });
        }
      }
    }
  }

  private static float[] randomSigns(int count, Random random) {
    float[] signs = new float[count];
    for (int i = 0; i < count; i++) {
      signs[i] = random.nextBoolean() ? 1 : -1;
    }
    return signs;
  }

  /**
   * In a layer of few weights, or many for its examples, new codes may do more harm than good. Then
   * the gains, offsets and clips are tried alone.
   */
  private void tune(int index, List<Sample> pool, int steps, Samples held, List<Sample> judged) {
    Block block = blocks.get(index);
    double before = harm(block, held, judged);
    IdentityHashMap<INDArray, float[]> saved = new IdentityHashMap<>();
    block.nodes.stream()
        .filter(node -> node.config() != null && node.runtime().numParams() > 0)
        .flatMap(node -> node.runtime().paramTable().values().stream())
        .forEach(param -> saved.put(param, Tensors.toFloats(param)));
    for (boolean codes : List.of(true, false)) {
      train(index, new BlockSteps(block, frozen, codes), pool, codes ? steps : steps / 4);
      if (harm(block, held, judged) < before) {
        return;
      }
      saved.forEach(Tensors::assign);
    }
  }

  private void train(int index, BlockSteps moves, List<Sample> pool, int steps) {
    Block block = blocks.get(index);
    List<Sample> order = new ArrayList<>(pool);
    Random random = new Random(options.seed + index);
    try (Backpropagation passes = new Backpropagation(student)) {
      for (int step = 0; step < steps && !moves.isEmpty(); step++) {
        stopIfAsked();
        reported = Math.max(reported, (index - 1 + (double) step / steps) / (blocks.size() - 1));
        progress.accept(reported);
        if (step % order.size() == 0) {
          Collections.shuffle(order, random);
        }
        Sample sample = order.get(step % order.size());
        moves.setDone((double) step / steps);
        passes.run(
            block.nodes,
            sample.input,
            block.outputs,
            (name, value) -> {
              float[] gradient = Tensors.toFloats(value);
              harm(name, gradient, sample);
              return gradient;
            },
            moves::moves,
            moves);
      }
    }
    moves.finish();
  }

  private double harm(Block block, Samples held, List<Sample> judged) {
    double sum = 0;
    for (Sample sample : judged) {
      Values made = held.outputs(block, sample);
      for (String name : block.outputs) {
        sum += harm(name, made.get(name), sample);
      }
    }
    return sum;
  }

  /** Overwrites the values with the gradient. */
  private double harm(String name, float[] values, Sample sample) {
    float[] targets = sample.target.get(name);
    if (values.length != targets.length) {
      throw anotherNetwork();
    }
    return requireNonNull(importance.get(name))
        .harm(values, targets, (int) sample.target.shape(name)[0]);
  }
}
