package org.dl4jebs.benchmark.frameworks;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.BiFunction;
import java.util.function.IntToDoubleFunction;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jebs.bd.BdExport;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.ExportOptions;
import org.dl4jebs.importer.ImportOptions;
import org.dl4jebs.importer.ImportedModel;
import org.dl4jebs.importer.ModelImport;
import org.dl4jebs.importer.ModelImportException;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.ViewIterator;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Takes each case in a folder, as {@code build-support/frameworks/cases.py} describes them, through
 * import, saving, a backward pass and packing, and compares its outputs with its framework's.
 *
 * <p>The arguments are the folder, optionally a pattern for the names, and then optionally {@code
 * import}, to stop before packing.
 */
public final class FrameworkComparison {
  /** For the largest error, as a share of the largest output. */
  private static final double TOLERANCE = 1e-4;

  /**
   * For the error at 8 bits, as a share of how much the outputs differ from image to image. A
   * network that ignored its input would have at least 1.
   */
  private static final double ROUNDING = 0.35;

  private final Path file;
  private final StringBuilder report = new StringBuilder();
  private final List<float[]> expected = new ArrayList<>();

  private FrameworkComparison(Path file) {
    this.file = file;
  }

  public static void main(String[] arguments) throws IOException {
    Pattern only = Pattern.compile(arguments.length > 1 ? arguments[1] : "");
    List<FrameworkComparison> cases;
    try (Stream<Path> files = Files.list(Path.of(arguments[0]))) {
      cases =
          files
              .filter(
                  file ->
                      file.toString().matches(".*\\.(onnx|keras|h5)")
                          && only.matcher(String.valueOf(file.getFileName())).find())
              .sorted()
              .map(FrameworkComparison::new)
              .collect(Collectors.toList());
    }
    int failures = 0;
    for (FrameworkComparison each : cases) {
      String verdict = "ok  ";
      try {
        each.run(arguments.length < 3);
      } catch (IOException | RuntimeException e) {
        verdict = "FAIL";
        failures++;
        each.report.append("  ").append(e);
      }
      System.out.printf("%s %-36s%s%n", verdict, each.file.getFileName(), each.report);
    }
    System.out.printf("%d of %d cases passed.%n", cases.size() - failures, cases.size());
    System.exit(failures == 0 && !cases.isEmpty() ? 0 : 1);
  }

  private Path beside(String extension) {
    return Path.of(file.toString().replaceFirst("\\.\\w+$", "." + extension));
  }

  private void run(boolean packs) throws IOException {
    if (Files.exists(beside("refused"))) {
      checkRefusal(Files.readString(beside("refused")).strip());
      return;
    }
    INDArray given = Nd4j.createFromNpyFile(beside("input.npy").toFile());
    for (int i = 0; Files.exists(beside("output" + i + ".npy")); i++) {
      expected.add(
          Tensors.toFloats(Nd4j.createFromNpyFile(beside("output" + i + ".npy").toFile())));
    }
    double tolerance =
        Files.exists(beside("tolerance"))
            ? Double.parseDouble(Files.readString(beside("tolerance")))
            : TOLERANCE;
    ImportedModel model = open(given);
    INDArray images =
        given.reshape(
            IntStream.concat(IntStream.of((int) given.size(0)), Arrays.stream(model.inputShape()))
                .toArray());
    ComputationGraph network = model.network();
    INDArray[] outputs = network.output(images.dup());
    check("import", largestError(floats(outputs)), tolerance);
    check("saved", largestError(floats(savedAndLoaded(network).output(images.dup()))), tolerance);
    if (packs) {
      check("float .ebs", largestError(packed(network, model, images)), tolerance);
      ComputationGraph converted =
          Ebs.convert(
              network,
              new ViewIterator(new DataSet(images, images), (int) images.size(0)),
              Conversion.defaults().bits(Bits.of(8, 8)).quantize("*").refit(false));
      check(
          "8-bit .ebs",
          errorOverSpread(packed(converted, model, images), (int) images.size(0)),
          ROUNDING);
    }
    checkBackwardPass(network, images, outputs);
  }

  private void checkRefusal(String words) throws IOException {
    try {
      ModelImport.network(file);
    } catch (ModelImportException e) {
      if (!String.valueOf(e.getMessage()).replace(file.toString(), "").contains(words)) {
        throw e;
      }
      report.append("  refused, as it must be");
      return;
    }
    throw new IllegalStateException("It must be refused for: " + words);
  }

  private ImportedModel open(INDArray images) throws IOException {
    ImportedModel model = null;
    try {
      model = ModelImport.read(file, ImportOptions.defaults());
    } catch (ModelImportException e) {
      // A file with a free size may still fit only the size that it was written for.
      if (images.rank() != 4) {
        throw e;
      }
    }
    if (model != null && !model.hasFreeSize()) {
      return model;
    }
    int rows =
        images.rank() == 3 || (model == null ? images.size(3) <= 4 : model.channelsLast()) ? 1 : 2;
    return ModelImport.read(
        file,
        ImportOptions.defaults()
            .withImageSize((int) images.size(rows), (int) images.size(rows + 1)));
  }

  /** What a zip holds, without the time that it takes to deflate the weights. */
  private static ComputationGraph savedAndLoaded(ComputationGraph network) {
    ComputationGraph loaded =
        new ComputationGraph(
            ComputationGraphConfiguration.fromJson(network.getConfiguration().toJson()));
    loaded.init(network.numParams() == 0 ? null : network.params(), false);
    return loaded;
  }

  private static void checkBackwardPass(
      ComputationGraph network, INDArray images, INDArray[] outputs) {
    network.setInputs(images);
    network.setLabels(
        Arrays.stream(outputs).map(output -> output.like().assign(0.5)).toArray(INDArray[]::new));
    if (network.numParams() > 0) {
      network.computeGradientAndScore();
      double length = network.getFlattenedGradients().norm2Number().doubleValue();
      if (!Double.isFinite(length) || length == 0) {
        throw new IllegalStateException("The gradient's length is " + length);
      }
    }
  }

  private static List<float[]> packed(
      ComputationGraph network, ImportedModel model, INDArray images) throws IOException {
    int[] sizes = model.inputShape();
    ExportOptions options =
        sizes.length == 1
            ? ExportOptions.defaults().withInputShape(sizes[0], 1, 1)
            : model.channelsLast()
                ? ExportOptions.defaults().withInputShape(sizes[2], sizes[0], sizes[1])
                : ExportOptions.defaults().withInputShape(sizes[0], sizes[1], sizes[2]);
    Path packed = Files.createTempFile("imported", ".ebs");
    try {
      BdExport.write(network, packed, options);
      try (BdModel loaded = BdModel.load(packed)) {
        return List.copyOf(loaded.predictAllBatch(Tensors.toFloats(images)).values());
      }
    } finally {
      Files.delete(packed);
    }
  }

  private static List<float[]> floats(INDArray[] outputs) {
    return Arrays.stream(outputs).map(Tensors::toFloats).collect(Collectors.toList());
  }

  private void check(String what, double error, double tolerance) {
    report.append(String.format(Locale.ROOT, "  %s %.1e", what, error));
    if (Double.isNaN(error) || error > tolerance) {
      throw new IllegalStateException("That is more than " + tolerance);
    }
  }

  private double worst(List<float[]> outputs, BiFunction<float[], float[], Double> error) {
    if (outputs.size() != expected.size()
        || IntStream.range(0, outputs.size())
            .anyMatch(i -> outputs.get(i).length != expected.get(i).length)) {
      throw new IllegalStateException("The outputs differ in number or in size");
    }
    return IntStream.range(0, outputs.size())
        .mapToDouble(i -> error.apply(outputs.get(i), expected.get(i)))
        .max()
        .orElseThrow();
  }

  private double largestError(List<float[]> outputs) {
    return worst(
        outputs,
        (got, right) ->
            largest(right.length, i -> got[i] - right[i]) / largest(right.length, i -> right[i]));
  }

  private static double largest(int count, IntToDoubleFunction value) {
    return IntStream.range(0, count).mapToDouble(value).map(Math::abs).max().orElseThrow();
  }

  private double errorOverSpread(List<float[]> outputs, int images) {
    return worst(
        outputs,
        (got, right) -> {
          int each = right.length / images;
          double[] means = new double[each];
          IntStream.range(0, right.length)
              .forEach(i -> means[i % each] += (double) right[i] / images);
          return length(right.length, i -> got[i] - right[i])
              / length(right.length, i -> right[i] - means[i % each]);
        });
  }

  private static double length(int count, IntToDoubleFunction value) {
    return Math.sqrt(IntStream.range(0, count).mapToDouble(value).map(x -> x * x).sum());
  }
}
