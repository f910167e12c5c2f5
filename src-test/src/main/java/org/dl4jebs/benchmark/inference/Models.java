package org.dl4jebs.benchmark.inference;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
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
import org.dl4jebs.zoo.ResNet;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.ViewIterator;
import org.nd4j.linalg.factory.Nd4j;

/** One ResNet with seeded weights, written in each runtime's format as the files are asked for. */
final class Models {
  /** The plan that a search for the 3-bit budget found on CIFAR-10. */
  static final String SEARCHED = "searched";

  final int depth;
  final int side;
  private final Path folder;

  private interface Maker {
    void write(Path file) throws IOException;
  }

  Models(int depth, Path folder) {
    this.depth = depth;
    this.side = depth == 18 ? 224 : 32;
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
    return ResNet.builder(depth)
        .numClasses(depth == 18 ? 1000 : 10)
        .inputShape(3, side, side)
        .seed(1)
        .build()
        .init();
  }

  private ExportOptions shape() {
    return ExportOptions.defaults().withInputShape(3, side, side);
  }

  private Path path(String name) {
    return folder.resolve("resnet" + depth + "-" + name);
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

  /** {@code bits} is {@link #SEARCHED} or such as {@code w1a2}. */
  Path packed(String bits, int stemBits) throws IOException {
    return file(
        bits + "-stem" + stemBits + ".ebs",
        unused -> {
          DataSet batch =
              new DataSet(
                  Nd4j.createFromArray(image(side, 2)).reshape(2, 3, side, side), Nd4j.zeros(2, 1));
          ComputationGraph net =
              Ebs.convert(network(), new ViewIterator(batch, 2), conversion(bits));
          for (int stem : new int[] {8, 32}) {
            BdExport.write(net, path(bits + "-stem" + stem + ".ebs"), shape().withStemBits(stem));
          }
        });
  }

  private Conversion conversion(String bits) throws IOException {
    if (!bits.equals(SEARCHED)) {
      return Conversion.defaults().bits(Bits.parse(bits));
    }
    Path plan =
        file(
            "plan.json",
            file -> {
              try (InputStream in = Models.class.getResourceAsStream("resnet20-3bit-plan.json")) {
                Files.copy(Objects.requireNonNull(in), file);
              }
            });
    return Conversion.defaults().plan(BitwidthPlan.read(plan));
  }
}
