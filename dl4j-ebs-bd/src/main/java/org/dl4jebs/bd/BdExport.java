package org.dl4jebs.bd;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Optional;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jebs.bd.internal.export.OnnxExport;
import org.dl4jebs.bd.internal.export.PackedLayer;
import org.dl4jebs.bd.internal.export.Ranges;
import org.dl4jebs.bd.internal.export.Support;
import org.dl4jebs.bd.internal.export.Translator;
import org.dl4jebs.bd.internal.format.ModelWriter;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Shape;
import org.dl4jebs.bd.internal.inputs.InputSize;
import org.dl4jebs.bd.internal.inputs.Normalizers;
import org.dl4jebs.layers.EBSDense;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.files.AtomicFiles;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.dataset.api.preprocessor.DataNormalization;

/**
 * Exports a {@code MultiLayerNetwork} or {@code ComputationGraph} whose bitwidths are fixed.
 *
 * <pre>{@code
 * BdExport.write(net, Path.of("model.ebs"),
 *     ExportOptions.defaults().withNormalizer(normalizer).withClassNames(labels));
 * }</pre>
 */
public final class BdExport {
  private BdExport() {}

  /** As {@link #write(Model, Path, ExportOptions)} with the default options. */
  public static void write(Model net, Path file) throws IOException {
    write(net, file, ExportOptions.defaults());
  }

  /**
   * Writes the file whole or not at all, replacing one that exists. The extension chooses the
   * format: {@code .ebs} for {@link BdModel}, {@code .onnx}, or {@code .zip} for a DL4J model with
   * {@link BDConv} layers, which of the options keeps only the normalizer.
   *
   * @throws UnsupportedModelException if the network cannot take that format
   */
  public static void write(Model net, Path file, ExportOptions options) throws IOException {
    String name = file.toString().toLowerCase(Locale.ROOT);
    if (name.endsWith(".ebs")) {
      Graph graph = graph(net, options);
      AtomicFiles.write(file, out -> ModelWriter.write(graph, out));
    } else if (name.endsWith(".onnx")) {
      AtomicFiles.write(file, OnnxExport.of(graph(net, options), null)::writeTo);
    } else if (name.endsWith(".zip")) {
      if (options.stemBits != Float.SIZE) {
        throw new UnsupportedModelException(
            "A .zip keeps its stem in float. Export to .ebs for an 8-bit stem.");
      }
      writeZip(toBdConv(net), options.normalizer, file);
    } else {
      throw new IllegalArgumentException(
          file + " must end in .ebs, .zip or .onnx, to choose a format");
    }
  }

  /**
   * Writes an ONNX model whose quantized layers run in integers. It is faster than that of {@link
   * #write}, but not exact: what passes between blocks is rounded to 8 bits.
   *
   * @param sample a hundred or so typical examples, raw, as {@link BdModel#predictBatch} takes
   *     them. They set the ranges of those 8 bits
   * @throws IllegalArgumentException unless the sample is whole examples, all finite
   * @throws UnsupportedModelException if the network cannot be packed
   */
  public static void writeIntegerOnnx(Model net, Path file, ExportOptions options, float[] sample)
      throws IOException {
    Graph graph = graph(net, options);
    Ranges ranges = new Ranges(graph, sample, part -> new BdModel(part, BdOptions.defaults()));
    AtomicFiles.write(file, OnnxExport.of(graph, ranges)::writeTo);
  }

  private static void writeZip(Model net, @Nullable DataNormalization normalizer, Path file)
      throws IOException {
    // Given a normalizer, writeModel fails with the commons-io that DL4J brings.
    Path draft = Files.createTempFile("dl4j-ebs-", ".zip");
    try {
      ModelSerializer.writeModel(net, draft.toFile(), false);
      if (normalizer != null) {
        ModelSerializer.addNormalizerToModel(draft.toFile(), Normalizers.savable(normalizer));
      }
      AtomicFiles.write(file, out -> Files.copy(draft, out));
    } finally {
      Files.deleteIfExists(draft);
    }
  }

  /** The packed model, ready to run, without a file in between. */
  public static BdModel compile(Model net, ExportOptions export, BdOptions options) {
    return new BdModel(graph(net, export), options);
  }

  /**
   * A copy of the network with {@link BDConv} and {@link BDDense} layers in place of its quantized
   * ones.
   *
   * @throws IllegalArgumentException if a layer is still searching its bitwidths
   */
  @SuppressWarnings("unchecked") // Checked by the cast to the original's own class.
  public static <M extends Model> M toBdConv(M net) {
    Network network = Network.of(net);
    requireFixed(network);
    Network.Rewrite packing =
        (node, layer) -> node.withFreezing(isPackable(node) ? packedForm(node) : layer);
    return (M) net.getClass().cast(network.rebuild(packing).model());
  }

  /** As {@link #check(Model, ExportOptions)} with the default options. */
  public static void check(Model net) {
    check(net, ExportOptions.defaults());
  }

  /**
   * Tells, before any training, whether a float, searching or fixed network will export to {@code
   * .ebs}. Where the size of the input is unknown, only the kinds of layer are checked.
   *
   * @throws UnsupportedModelException if it will not
   */
  public static void check(Model net, ExportOptions options) {
    Network network = Network.of(net);
    Support.check(network);
    inputShape(network, options).ifPresent(shape -> translate(network, shape, options));
  }

  static Graph graph(Model net, ExportOptions options) {
    Network network = Network.of(net);
    Support.check(network);
    requireFixed(network);
    Shape shape =
        inputShape(network, options)
            .orElseThrow(
                () ->
                    new UnsupportedModelException(
                        "This network does not record the size of its input. Give it with"
                            + " ExportOptions.withInputShape(channels, height, width)."));
    return translate(network, shape, options);
  }

  private static Optional<Shape> inputShape(Network network, ExportOptions options) {
    return Optional.ofNullable(options.inputShape).or(() -> InputSize.of(network));
  }

  private static Graph translate(Network network, Shape shape, ExportOptions options) {
    InputFormat format =
        InputFormat.of(shape.channels, shape.height, shape.width, network.channelsLast())
            .withChannelOrder(options.channelOrder)
            .withResize(options.resize)
            .withResizeFilter(options.filter);
    if (options.normalizer != null) {
      format = Normalizers.apply(options.normalizer, format);
    }
    return Translator.translate(
        network, format, options.stemBits == Byte.SIZE, options.classNames, BdExport::packed);
  }

  private static @Nullable PackedLayer packed(Node node) {
    Layer layer = node.config();
    if (layer instanceof BDConv) {
      return ((BDConv) layer).packed();
    }
    if (layer instanceof BDDense) {
      return ((BDDense) layer).product().packed();
    }
    return isPackable(node) ? PackedLayer.of(node) : null;
  }

  private static boolean isPackable(Node node) {
    return node.config() instanceof QuantizedWeightLayer
        && !isSearching(node)
        && !((QuantizedWeightLayer) node.config()).isFloat();
  }

  private static Layer packedForm(Node node) {
    QuantizedWeightLayer layer = (QuantizedWeightLayer) requireNonNull(node.config());
    BDConv packed = new BDConv(node.name(), packedOrRefused(node), layer.networkInputShape());
    return layer instanceof EBSDense ? new BDDense(packed) : packed;
  }

  private static PackedLayer packedOrRefused(Node node) {
    try {
      return PackedLayer.of(node);
    } catch (IllegalArgumentException e) {
      throw new UnsupportedModelException(
          "Layer '"
              + node.name()
              + "' cannot be packed: "
              + e.getMessage()
              + ". Export a checkpoint from before training diverged.");
    }
  }

  private static boolean isSearching(Node node) {
    return node.config() instanceof QuantizedLayer
        && ((QuantizedLayer) node.config()).fixedBits().isEmpty();
  }

  private static void requireFixed(Network network) {
    for (Node node : network.nodes()) {
      if (isSearching(node)) {
        throw new UnsupportedModelException(
            "Layer '"
                + node.name()
                + "' is still searching its bitwidths. Apply a plan to the network before exporting"
                + " it.");
      }
    }
  }
}
