package org.dl4jebs.search.internal.training;

import static java.util.Objects.requireNonNull;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.OptionalDouble;
import java.util.function.Function;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import java.util.zip.CheckedOutputStream;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.files.AtomicFiles;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * The file that lets one run go on: a magic number and version, the run's fingerprint, its step,
 * its learning rate and its batch norms' mode (from version 2), the network's parameters and
 * updater state, a search's or the settling's state, and a CRC-32 of all that. Every length comes
 * from the run that is reading, never from the file.
 */
public final class Checkpoint {
  private static final long MAGIC = 0x4542_5343_4b50_540aL; // "EBSCKPT\n"
  private static final int FORMAT_VERSION = 3;

  /** What a run keeps besides its network. */
  public interface State {
    State NONE =
        new State() {
          @Override
          public void save(DataOutputStream out) {}

          @Override
          public void restore(DataInputStream in) {}
        };

    void save(DataOutputStream out) throws IOException;

    void restore(DataInputStream in) throws IOException;

    default State and(State next) {
      State first = this;
      return new State() {
        @Override
        public void save(DataOutputStream out) throws IOException {
          first.save(out);
          next.save(out);
        }

        @Override
        public void restore(DataInputStream in) throws IOException {
          first.restore(in);
          next.restore(in);
        }
      };
    }
  }

  private final Path file;
  private final Network network;
  private final State state;
  private final long fingerprint;

  /** What the first release made of the same run, when it read Keras files without loss layers. */
  private final long earlierFingerprint;

  /** The network must be as the run starts it; {@code settings} is all else that shapes the run. */
  public Checkpoint(Path file, Network network, State state, String settings) {
    this.file = file;
    this.network = network;
    this.state = state;
    fingerprint = fingerprintOf(network, settings, Node::name);
    earlierFingerprint = fingerprintOf(network, settings, node -> earlierName(network, node));
  }

  /** Training used to append its own loss layer, to a final activation of no parameters too. */
  private static String earlierName(Network network, Node node) {
    String name = node.name();
    if (name.endsWith("/output")) {
      return name.replaceFirst("/output$", "/loss");
    }
    boolean wasActivation = network.outputNames().contains(name) && !name.endsWith("/loss");
    return wasActivation ? name + "0" + name + "/loss" : name;
  }

  private static long fingerprintOf(
      Network network, String settings, Function<Node, String> names) {
    CRC32 checksum = new CRC32();
    checksum.update(settings.getBytes(StandardCharsets.UTF_8));
    for (Node node : network.nodesOf(Layer.class)) {
      Object bits =
          node.config() instanceof QuantizedLayer
              ? ((QuantizedLayer) node.config()).fixedBits().map(Bits::toString).orElse("open")
              : "";
      checksum.update(
          (names.apply(node) + node.runtime().numParams() + bits).getBytes(StandardCharsets.UTF_8));
      // Not the calibrated parameters, whose last bits depend on the CPU and the thread count.
      INDArray weights = node.runtime().paramTable().get(Params.WEIGHTS);
      if (weights != null && !mayBeRefitted(node)) {
        checksum.update(bytesOf(weights));
      }
    }
    return checksum.getValue();
  }

  private static boolean mayBeRefitted(Node node) {
    return node.runtime().paramTable().containsKey(Params.LOG_SCALES)
        && ((QuantizedLayer) requireNonNull(node.config())).fixedBits().isPresent();
  }

  /**
   * Without a learning rate, which only a stage with automatic settings needs, it is version 1.
   * Only a stage whose layers settle is in version 3, which adds their state.
   */
  public void save(int step, OptionalDouble learningRate, boolean holdsStatistics, boolean settles)
      throws IOException {
    Interrupts.despite(() -> write(step, learningRate, holdsStatistics, settles));
  }

  private void write(
      int step, OptionalDouble learningRate, boolean holdsStatistics, boolean settles)
      throws IOException {
    AtomicFiles.write(
        file,
        stream -> {
          CheckedOutputStream checked = new CheckedOutputStream(stream, new CRC32());
          DataOutputStream out = new DataOutputStream(checked);
          out.writeLong(MAGIC);
          out.writeInt(learningRate.isEmpty() ? 1 : settles ? FORMAT_VERSION : 2);
          out.writeLong(fingerprint);
          out.writeInt(step);
          if (learningRate.isPresent()) {
            out.writeDouble(learningRate.getAsDouble());
            out.writeBoolean(holdsStatistics);
          }
          for (INDArray array : arrays()) {
            out.write(bytesOf(array));
          }
          state.save(out);
          out.writeInt((int) checked.getChecksum().getValue());
        });
  }

  /** Whether the file is in version 1, in which a stage with no automatic settings is saved. */
  public static boolean isVersionOne(Path file) throws IOException {
    return version(file) == 1;
  }

  /** Whether the file is of a stage whose layers all train to its end. */
  static boolean predatesSettling(Path file) throws IOException {
    int version = version(file);
    return version == 1 || version == 2;
  }

  /** Zero if the file is not a checkpoint. */
  private static int version(Path file) throws IOException {
    if (!Files.isRegularFile(file) || Files.size(file) < Long.BYTES + Integer.BYTES) {
      return 0;
    }
    try (DataInputStream in = open(file)) {
      return in.readLong() == MAGIC ? in.readInt() : 0;
    }
  }

  private static DataInputStream open(Path file) throws IOException {
    return new DataInputStream(new BufferedInputStream(Files.newInputStream(file)));
  }

  /** The rate that the run began with, which version 1 does not hold. */
  OptionalDouble learningRate() throws IOException {
    verify();
    try (DataInputStream in = open(file)) {
      return readHeader(in).learningRate;
    }
  }

  /** Whether the run's batch norms keep to their stored statistics, as none did in version 1. */
  boolean holdsStatistics() throws IOException {
    try (DataInputStream in = open(file)) {
      return readHeader(in).holdsStatistics;
    }
  }

  private Header readHeader(DataInputStream in) throws IOException {
    in.readLong();
    int version = in.readInt();
    long stored = in.readLong();
    if (stored != fingerprint && stored != earlierFingerprint) {
      throw refusal(
          "belongs to a run with another model, data, budget, recipe or seed: repeat those, or"
              + " delete it to start again"
              + (version == 1
                  ? ". If an earlier release wrote it, convert the network with"
                      + " recipe.withoutAuto().conversion()"
                  : ""));
    }
    return new Header(
        in.readInt(),
        version == 1 ? OptionalDouble.empty() : OptionalDouble.of(in.readDouble()),
        version > 1 && in.readBoolean());
  }

  /** Puts the run back where the file has it, and returns the number of steps done. */
  public int restore() throws IOException {
    verify();
    try (DataInputStream in = open(file)) {
      int step = readHeader(in).step;
      for (INDArray array : arrays()) {
        byte[] bytes = new byte[Math.toIntExact(array.length() * Float.BYTES)];
        in.readFully(bytes);
        float[] values = new float[bytes.length / Float.BYTES];
        ByteBuffer.wrap(bytes).asFloatBuffer().get(values);
        Tensors.assign(array, values);
      }
      state.restore(in);
      return step;
    }
  }

  private void verify() throws IOException {
    try (CheckedInputStream checked =
        new CheckedInputStream(new BufferedInputStream(Files.newInputStream(file)), new CRC32())) {
      DataInputStream in = new DataInputStream(checked);
      if (in.readLong() != MAGIC) {
        throw refusal("is not a checkpoint: move it away");
      }
      if (in.readInt() > FORMAT_VERSION) {
        throw refusal("was written by a newer dl4j-ebs: upgrade to resume it");
      }
      in.skip(Files.size(file) - Long.BYTES - 2 * Integer.BYTES);
      int computed = (int) checked.getChecksum().getValue();
      if (in.readInt() != computed) {
        throw new EOFException();
      }
    } catch (EOFException e) {
      throw refusal("is damaged or cut short: delete it to start again");
    }
  }

  private IOException refusal(String why) {
    return new IOException("The checkpoint " + file + " " + why);
  }

  private static byte[] bytesOf(INDArray array) {
    ByteBuffer bytes = ByteBuffer.allocate(Math.toIntExact(array.length() * Float.BYTES));
    bytes.asFloatBuffer().put(Tensors.toFloats(array));
    return bytes.array();
  }

  private List<INDArray> arrays() {
    INDArray updaterState = network.updaterState();
    return updaterState == null
        ? List.of(network.model().params())
        : List.of(network.model().params(), updaterState);
  }

  public static void write(DataOutputStream out, double[][] vectors) throws IOException {
    for (double[] vector : vectors) {
      for (double value : vector) {
        out.writeDouble(value);
      }
    }
  }

  public static void read(DataInputStream in, double[][] vectors) throws IOException {
    for (double[] vector : vectors) {
      for (int i = 0; i < vector.length; i++) {
        vector[i] = in.readDouble();
      }
    }
  }

  private static final class Header {
    final int step;
    final OptionalDouble learningRate;
    final boolean holdsStatistics;

    Header(int step, OptionalDouble learningRate, boolean holdsStatistics) {
      this.holdsStatistics = holdsStatistics;
      this.step = step;
      this.learningRate = learningRate;
    }
  }
}
