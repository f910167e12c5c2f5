package org.dl4jebs.compress.internal.model;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.deeplearning4j.nn.api.Model;
import org.dl4jebs.bd.ExportOptions;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.compress.internal.data.InputShape;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.layers.internal.QuantizedConvolution;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Head;
import org.dl4jebs.layers.internal.network.Network;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.ViewIterator;

/** A DL4J network with the format of its input and the names of its classes. */
public final class ImageModel {
  private final Model network;
  private final InputFormat format;
  private final List<String> classNames;
  private final int stemBits;

  /** The class names may be empty, when they are not known. */
  public ImageModel(Model network, InputFormat format, List<String> classNames) {
    this(network, format, classNames, Float.SIZE);
  }

  private ImageModel(Model network, InputFormat format, List<String> classNames, int stemBits) {
    this.stemBits = stemBits;
    this.network = network;
    this.format = format;
    this.classNames = List.copyOf(classNames);
  }

  public Model network() {
    return network;
  }

  public InputFormat format() {
    return format;
  }

  public List<String> classNames() {
    return classNames;
  }

  /** Another form of the same model, such as its quantized one. */
  public ImageModel withNetwork(Model other) {
    return new ImageModel(other, format, classNames);
  }

  public ImageModel withClassNames(List<String> names) {
    return new ImageModel(network, format, names);
  }

  public ImageModel withFormat(InputFormat other) {
    return new ImageModel(network, other, classNames);
  }

  /** This network, to be exported with such a first convolution. No other copy inherits that. */
  public ImageModel withStemBits(int bits) {
    return new ImageModel(network, format, classNames, bits);
  }

  public int stemBits() {
    return stemBits;
  }

  /** With a network of its own. */
  public ImageModel copy() {
    return withNetwork(
        Network.of(network).rebuild((node, layer) -> node.withFreezing(layer)).model());
  }

  public ModelSummary summary() {
    return ModelSummary.of(
        network, Topology.inputType(InputShape.of(format), format.channelsLast()));
  }

  /** Whether any layer is quantized already. */
  public boolean isQuantized() {
    return !Network.of(network).nodesOf(QuantizedConvolution.class).isEmpty();
  }

  /** A conversion that is calibrated on noise: good for sizes and timings, and nothing else. */
  public ImageModel convertedForMeasuring(Conversion conversion) {
    float[] pixels = new float[2 * Inputs.size(format)];
    SplittableRandom random = new SplittableRandom(0);
    for (int i = 0; i < pixels.length; i++) {
      pixels[i] = (float) random.nextDouble(-1, 1);
    }
    INDArray noise = Inputs.toBatch(pixels, format);
    return withNetwork(
        Ebs.convert(
            network, new ViewIterator(new DataSet(noise, noise), 2), conversion.refit(false)));
  }

  /** What the first output is like. */
  public Output output() {
    return outputs().get(0);
  }

  public List<Output> outputs() {
    Map<String, long[]> shapes = new Topology(network).shapes(InputShape.of(format));
    List<Output> outputs = new ArrayList<>();
    for (Head head : Head.of(Network.of(network))) {
      long[] sizes = requireNonNull(shapes.get(head.output().name()));
      boolean last =
          sizes.length == 3 ? format.channelsLast() : head.channelAxis(sizes.length + 1) > 1;
      outputs.add(
          new Output(
              head.output().name(), sizes, last, head.kind(), head.activatedIn().isPresent()));
    }
    return outputs;
  }

  /** The number of values that all its layers put out for one image. */
  public long activationCount() {
    return new Topology(network)
        .shapes(InputShape.of(format)).values().stream()
            .mapToLong(sizes -> Arrays.stream(sizes).reduce(1, Math::multiplyExact))
            .sum();
  }

  /** Text that changes if the weights or the input's format do. */
  public String fingerprint() {
    return Inputs.fingerprint(format)
        + ", weights "
        + Integer.toHexString(Arrays.hashCode(Tensors.toFloats(network.params())));
  }

  /** Everything that a packed model must carry to take the same images. */
  public ExportOptions exportOptions() {
    return ExportOptions.defaults()
        .withInputShape(format.channels(), format.height(), format.width())
        .withChannelOrder(format.channelOrder())
        .withResize(format.resize())
        .withResizeFilter(format.resizeFilter())
        .withNormalizer(Normalization.perChannel(format))
        .withClassNames(classNames)
        .withStemBits(stemBits);
  }
}
