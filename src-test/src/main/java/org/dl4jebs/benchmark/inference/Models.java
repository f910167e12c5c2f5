package org.dl4jebs.benchmark.inference;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jebs.bd.BdExport;
import org.dl4jebs.bd.ExportOptions;
import org.dl4jebs.bd.internal.format.ModelReader;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.LayerSummary;
import org.dl4jebs.layers.ModelSummary;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.ViewIterator;
import org.nd4j.linalg.factory.Nd4j;

/** One network, written in each runtime's format as the files are asked for. */
final class Models {
  /** The plan that a search for the 3-bit budget found on CIFAR-10. */
  static final String SEARCHED = "searched";

  final Architecture architecture;
  final int side;
  private final Path folder;
  private final @Nullable TrainedFilters filters;

  private interface Maker {
    void write(Path file) throws IOException;
  }

  Models(Architecture architecture, Path folder, @Nullable TrainedFilters filters) {
    this.filters = filters;
    this.architecture = architecture;
    this.side = architecture.side;
    this.folder = folder;
  }

  static float[] image(int side, int count) {
    Random random = new Random(0);
    float[] values = new float[count * 3 * side * side];
    for (int i = 0; i < values.length; i++) {
      values[i] = (float) random.nextGaussian();
    }
    return values;
  }

  private ComputationGraph network() {
    ComputationGraph net = architecture.build();
    if (filters != null) {
      filters.lendTo(net);
    }
    return net;
  }

  private ExportOptions shape() {
    return ExportOptions.defaults().withInputShape(3, side, side);
  }

  private Path path(String name) {
    String weights = filters == null ? "-" : "-trained-";
    return folder.resolve(architecture.name().toLowerCase(Locale.ROOT) + weights + name);
  }

  private Path file(String name, Maker maker) throws IOException {
    if (!Files.exists(path(name))) {
      System.err.println("Making " + path(name).getFileName());
      maker.write(path(name));
    }
    return path(name);
  }

  Path stock() throws IOException {
    return file("stock.zip", file -> ModelSerializer.writeModel(network(), file.toFile(), false));
  }

  Path onnxFloat() throws IOException {
    return file("float.onnx", file -> BdExport.write(network(), file, shape()));
  }

  Path onnxInt8() throws IOException {
    Path source = file("float.ebs", file -> BdExport.write(network(), file, shape()));
    return file("int8.onnx", file -> Int8Baseline.write(ModelReader.read(source), file));
  }

  /**
   * {@code bits} is {@link #SEARCHED} or such as {@code w1a2}.
   *
   * @param lastBits of the classifier: 32 as {@code compress} leaves it under a cost target, or 8
   *     as in the baseline. The stem has 8
   */
  Path packed(String bits, int lastBits) throws IOException {
    return file(
        bits + "-last" + lastBits + ".ebs",
        file -> BdExport.write(converted(bits, lastBits), file, shape().withStemBits(Byte.SIZE)));
  }

  /**
   * The ONNX export of a model such as {@link #packed} writes, in its exact or its integer form.
   */
  Path exported(String bits, boolean integers) throws IOException {
    ExportOptions options = shape().withStemBits(Byte.SIZE);
    return integers
        ? file(
            bits + "-integer.onnx",
            file ->
                BdExport.writeIntegerOnnx(
                    converted(bits, Float.SIZE), file, options, image(side, 2)))
        : file(
            bits + "-exact.onnx",
            file -> BdExport.write(converted(bits, Float.SIZE), file, options));
  }

  private ComputationGraph converted(String bits, int lastBits) throws IOException {
    DataSet batch =
        new DataSet(
            Nd4j.createFromArray(image(side, 2)).reshape(2, 3, side, side), Nd4j.zeros(2, 1));
    ComputationGraph original = network();
    Map<String, Bits> plan = new LinkedHashMap<>(plan(original, bits).layers());
    List<LayerSummary> layers = ModelSummary.of(original, batch.getFeatures()).layers();
    plan.put(layers.get(layers.size() - 1).name(), Bits.of(lastBits, lastBits));
    return Ebs.convert(
        original,
        new ViewIterator(batch, 2),
        Conversion.defaults().plan(BitwidthPlan.of(plan)).refit(false));
  }

  private BitwidthPlan plan(ComputationGraph net, String bits) throws IOException {
    if (!bits.equals(SEARCHED)) {
      return BitwidthPlan.uniform(net, Bits.parse(bits));
    }
    Path plan =
        file(
            "plan.json",
            file -> {
              try (InputStream in = Models.class.getResourceAsStream("resnet20-3bit-plan.json")) {
                Files.copy(Objects.requireNonNull(in), file);
              }
            });
    return BitwidthPlan.read(plan);
  }
}
