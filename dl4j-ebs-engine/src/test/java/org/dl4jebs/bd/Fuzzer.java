package org.dl4jebs.bd;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.Padding;
import org.dl4jebs.bd.internal.graph.Pooling;
import org.dl4jebs.bd.internal.graph.Window;

/** Loads and runs seeded mutations of a file. Anything but a result or a clear refusal escapes. */
public final class Fuzzer {
  private static final int[] AWKWARD = {
    0,
    1,
    2,
    3,
    4,
    7,
    8,
    9,
    16,
    17,
    31,
    255,
    8192,
    65_536,
    1 << 20,
    1 << 28,
    -1,
    -2,
    -8192,
    Integer.MAX_VALUE,
    Integer.MIN_VALUE,
    0x7fc00000,
    0x7f800000,
    0x7f7fffff
  };

  private Fuzzer() {}

  /** Takes a scratch file and the number of mutations. */
  public static void main(String[] arguments) throws IOException {
    Path file = Path.of(arguments[0]);
    List<byte[]> originals =
        List.of(
            PackedFiles.bytes(RandomGraph.ofEveryKind(1)),
            PackedFiles.bytes(tiny()),
            PackedFiles.bytes(RandomGraph.ofEveryLaterKind(1)),
            PackedFiles.bytes(RandomGraph.ofEveryThirdKind(1)));
    List<String> kernels = BdModel.availableKernels();
    Random random = new Random(6);
    int ran = 0;
    int count = Integer.parseInt(arguments[1]);
    for (int i = 0; i < count; i++) {
      byte[] bytes = mutate(originals.get(i % originals.size()), random);
      Files.write(file, i % 11 == 0 ? bytes : PackedFiles.resealed(bytes));
      BdOptions options =
          BdOptions.defaults()
              .withThreads(1)
              .withKernel(kernels.get(random.nextInt(kernels.size())));
      try (BdModel model = BdModel.load(file, options)) {
        ran += run(model) ? 1 : 0;
      } catch (ModelFormatException e) {
        if (!e.getMessage().contains(file.toString())) {
          throw new AssertionError("A refusal does not name the file", e);
        }
      }
    }
    System.out.println("ran " + ran + " of " + count);
  }

  private static boolean run(BdModel model) {
    try {
      return model.predict(PackedFiles.pixels(model.inputSize())).length == model.outputSize();
    } catch (IllegalArgumentException e) {
      // A mutated normalizer can overflow.
      if (!e.getMessage().contains("infinite")) {
        throw e;
      }
      return false;
    }
  }

  /** Nearly all structure and no weights, and valid at many sizes. */
  private static Graph tiny() {
    RandomGraph g = new RandomGraph(2, InputFormat.of(1, 6, 5, true));
    Op x = g.packed(g.last(), Window.square(3, 1, 1), 2, 8, Grid.PER_IMAGE);
    x = g.add(new Pooling("", x, Pooling.Kind.MAX, Window.square(2, 1, 1)));
    x = g.packed(x, Window.square(3, 1, 1), 2, 2, new Grid(3, true, 1));
    g.packed(
        g.add(new Padding("", x, 1, 1, 1, 1)), Window.square(2, 2, 1), 1, 1, new Grid(1, false, 1));
    return g.build();
  }

  private static byte[] mutate(byte[] original, Random random) {
    byte[] bytes = original.clone();
    for (int edits = 1 + random.nextInt(2); edits > 0 && bytes.length > 8; edits--) {
      int at = random.nextInt(bytes.length - 4);
      ByteBuffer buffer = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
      int kind = random.nextInt(10);
      if (kind == 0) {
        bytes = Arrays.copyOf(bytes, random.nextInt(bytes.length + 20));
      } else if (kind == 1) {
        int from = random.nextInt(bytes.length);
        System.arraycopy(bytes, from, bytes, at, random.nextInt(bytes.length - Math.max(from, at)));
      } else if (kind < 4) {
        bytes[at] ^= (byte) (1 << random.nextInt(8));
      } else {
        // Sizes are small integers, so seek one.
        while (at < bytes.length - 4 && (bytes[at] == 0 || buffer.getInt(at) >>> 6 != 0)) {
          at++;
        }
        buffer.putInt(at, AWKWARD[random.nextInt(AWKWARD.length)]);
      }
    }
    return bytes;
  }
}
