package org.dl4jebs.bd;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.io.StringReader;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.UUID;
import java.util.stream.Collectors;
import org.dl4jebs.bd.internal.engine.Backends;
import org.dl4jebs.bd.internal.engine.LatencySurvey;
import org.dl4jebs.bd.internal.format.ModelReader;
import org.dl4jebs.bd.internal.graph.Limits;

/**
 * One machine's time for each quantized layer of a network at each pair of bitwidths. Measuring
 * needs only this jar, so a table can be made on the target device and used where the search runs.
 *
 * <pre>{@code
 * LatencyTable.measure(Path.of("model-8bit.ebs"), BdOptions.defaults()).write(Path.of("device.latency"));
 * }</pre>
 */
public final class LatencyTable {
  private static final int FORMAT_VERSION = 1;
  private static final int WIDTHS = LatencySurvey.WIDTHS;
  private static final int LARGEST_FILE = 16 << 20;

  private final int threads;
  private final double fixedMillis;
  private final Map<String, Long> macs;
  private final Map<String, double[]> millis;

  private LatencyTable(
      int threads, double fixedMillis, Map<String, Long> macs, Map<String, double[]> millis) {
    this.threads = threads;
    this.fixedMillis = fixedMillis;
    this.macs = macs;
    this.millis = millis;
  }

  /**
   * Times the network of an {@code .ebs} file at all 64 pairs of bitwidths: seconds for a
   * ResNet-20, about a minute for a ResNet-18. The file's own bitwidths may be any, but 8-bit
   * weights tell best where Winograd's method will apply. Keep the machine otherwise idle.
   */
  public static LatencyTable measure(Path model, BdOptions options) throws IOException {
    LatencySurvey survey =
        new LatencySurvey(
            ModelReader.read(model), Backends.named(options.kernel()), options.threads());
    return new LatencyTable(options.threads(), survey.fixedMillis, survey.macs, survey.millis);
  }

  /** The quantized layers, in running order. */
  public List<String> layerNames() {
    return List.copyOf(millis.keySet());
  }

  /**
   * A layer's time at batch 1, with whatever is fused into it.
   *
   * @throws IllegalArgumentException if the table lacks the layer or the bitwidths
   */
  public double millis(String layer, int weightBits, int activationBits) {
    int row = Limits.within("The number of weight bits", weightBits, 1, WIDTHS) - 1;
    int column = Limits.within("The number of activation bits", activationBits, 1, WIDTHS) - 1;
    return entry(millis, layer)[row * WIDTHS + column];
  }

  /** The layer's multiply-adds, which tell whether a network is the one that was measured. */
  public long macs(String layer) {
    return entry(macs, layer);
  }

  private static <T> T entry(Map<String, T> entries, String layer) {
    T entry = entries.get(layer);
    if (entry == null) {
      throw new IllegalArgumentException(
          "The latency table has no layer '" + layer + "'. Measure it again for this network.");
    }
    return entry;
  }

  /** The time of all the rest: float layers, the stem, pooling. */
  public double fixedMillis() {
    return fixedMillis;
  }

  public int threads() {
    return threads;
  }

  /** Writes the table as Java properties, whole or not at all. */
  public void write(Path file) throws IOException {
    Properties values = new Properties();
    values.setProperty("formatVersion", String.valueOf(FORMAT_VERSION));
    values.setProperty("threads", String.valueOf(threads));
    values.setProperty("fixedMillis", String.valueOf(fixedMillis));
    values.setProperty("layers", String.valueOf(millis.size()));
    int index = 0;
    for (String name : millis.keySet()) {
      String prefix = "layer." + index++ + ".";
      values.setProperty(prefix + "name", name);
      values.setProperty(prefix + "macs", String.valueOf(macs(name)));
      values.setProperty(
          prefix + "millis",
          Arrays.stream(entry(millis, name))
              .mapToObj(String::valueOf)
              .collect(Collectors.joining(" ")));
    }
    Path partial =
        file.resolveSibling("." + file.getFileName() + "." + UUID.randomUUID() + ".partial");
    try {
      try (FileChannel out = FileChannel.open(partial, CREATE_NEW, WRITE)) {
        values.store(Channels.newOutputStream(out), "dl4j-ebs latency table");
        out.force(true);
      }
      Files.move(partial, file, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(partial);
    }
  }

  /**
   * Reads what {@link #write} wrote, also after an editor has changed its encoding or line ends.
   *
   * @throws ModelFormatException if the file is not such a table
   */
  public static LatencyTable read(Path file) throws IOException {
    try {
      Limits.within("its size", Files.size(file), 1, LARGEST_FILE);
      Properties values = new Properties();
      values.load(new StringReader(decode(Files.readAllBytes(file))));
      if (whole(values, "formatVersion", 1, Integer.MAX_VALUE) > FORMAT_VERSION) {
        throw new ModelFormatException(file + " is a newer latency table. Upgrade dl4j-ebs.");
      }
      return parse(values);
    } catch (IllegalArgumentException e) {
      throw new ModelFormatException(
          file + " is not a valid latency table: " + e.getMessage() + ". Measure it again.");
    }
  }

  private static String decode(byte[] bytes) {
    boolean wide = (bytes[0] & 0xfe) == 0xfe;
    return new String(bytes, wide ? StandardCharsets.UTF_16 : StandardCharsets.UTF_8)
        .replace("\uFEFF", "");
  }

  private static LatencyTable parse(Properties values) {
    Map<String, Long> macs = new HashMap<>();
    Map<String, double[]> millis = new LinkedHashMap<>();
    for (int i = 0; i < whole(values, "layers", 0, Limits.NODES); i++) {
      String name = text(values, "layer." + i + ".name");
      macs.put(name, Long.parseLong(text(values, "layer." + i + ".macs").trim()));
      millis.put(name, times(values, "layer." + i + ".millis", WIDTHS * WIDTHS));
    }
    return new LatencyTable(
        whole(values, "threads", 1, Integer.MAX_VALUE),
        times(values, "fixedMillis", 1)[0],
        macs,
        millis);
  }

  private static String text(Properties values, String key) {
    String value = values.getProperty(key);
    if (value == null) {
      throw new IllegalArgumentException("it has no " + key);
    }
    return value;
  }

  private static int whole(Properties values, String key, int lowest, int highest) {
    return Limits.within(key, Integer.parseInt(text(values, key).trim()), lowest, highest);
  }

  private static double[] times(Properties values, String key, int count) {
    double[] times =
        Arrays.stream(text(values, key).trim().split("\\s+", -1))
            .mapToDouble(Double::parseDouble)
            .toArray();
    if (times.length != count
        || !Arrays.stream(times).allMatch(time -> time >= 0 && Double.isFinite(time))) {
      throw new IllegalArgumentException(
          key + " must hold " + count + " times, none of them negative");
    }
    return times;
  }
}
