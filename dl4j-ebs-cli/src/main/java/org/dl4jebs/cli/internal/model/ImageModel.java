package org.dl4jebs.cli.internal.model;

import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.bd.ExportOptions;
import org.dl4jebs.cli.internal.data.InputFormat;
import org.dl4jebs.cli.internal.data.InputShape;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.layers.internal.Network;
import org.dl4jebs.layers.internal.QuantizedConvolution;
import org.dl4jebs.layers.internal.Tensors;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.ViewIterator;

/** A DL4J network with the format of its input and the names of its classes. */
public final class ImageModel {
  private final Model network;
  private final InputFormat format;
  private final List<String> classNames;

  /** The class names may be empty, when they are not known. */
  public ImageModel(Model network, InputFormat format, List<String> classNames) {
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

  public InputType inputType() {
    return Topology.inputType(format.shape(), format.channelsLast());
  }

  public ModelSummary summary() {
    return ModelSummary.of(network, inputType());
  }

  /** Whether any layer is quantized already. */
  public boolean isQuantized() {
    return !Network.of(network).nodesOf(QuantizedConvolution.class).isEmpty();
  }

  /** A conversion that is calibrated on noise: good for sizes and timings, and nothing else. */
  public ImageModel convertedForMeasuring(Conversion conversion) {
    float[] pixels = new float[2 * format.shape().size()];
    SplittableRandom random = new SplittableRandom(0);
    for (int i = 0; i < pixels.length; i++) {
      pixels[i] = (float) random.nextDouble(-1, 1);
    }
    INDArray noise = format.toBatch(pixels);
    return withNetwork(
        Ebs.convert(network, new ViewIterator(new DataSet(noise, noise), 2), conversion));
  }

  /** The number of scores that the model gives an image; refuses a model that is no classifier. */
  public int classCount() {
    if (!isClassifier()) {
      throw new IllegalArgumentException(
          "The model's output is a map, not a score for each class. The command trains and"
              + " evaluates classifiers; use the Java API for other models.");
    }
    return Math.toIntExact(outputShape()[0]);
  }

  /** Whether the output is a list of scores, and not a map as a detector's is. */
  public boolean isClassifier() {
    return outputShape().length == 1;
  }

  private long[] outputShape() {
    return new Topology(network).outputShape(format.shape());
  }

  /** Text that changes if the weights or the input's format do. */
  public String fingerprint() {
    return format
        + ", weights "
        + Integer.toHexString(Arrays.hashCode(Tensors.toFloats(network.params())));
  }

  /** Everything that a packed model must carry to take the same images. */
  public ExportOptions exportOptions() {
    InputShape shape = format.shape();
    return ExportOptions.defaults()
        .withInputShape(shape.channels(), shape.height(), shape.width())
        .withChannelOrder(
            shape.channels() == 1 ? ChannelOrder.GREY : ChannelOrder.valueOf(format.order().name()))
        .withNormalizer(Normalization.perChannel(format))
        .withClassNames(classNames);
  }
}
