package org.dl4jebs.importer;

import java.util.List;
import java.util.Optional;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jebs.importer.internal.operations.Blueprint;
import org.dl4jebs.importer.internal.operations.Shape;
import org.jspecify.annotations.Nullable;

/** A network, and what its file says of its first input and its classes. */
public final class ImportedModel {
  private final ComputationGraph network;
  private final Shape input;
  private final boolean channelsLast;
  private final boolean hasFreeSize;
  private final List<String> classNames;
  private final @Nullable PixelScaling scaling;

  ImportedModel(ComputationGraph network, Blueprint blueprint, @Nullable PixelScaling scaling) {
    this.network = network;
    this.input = blueprint.inputs.get(0).shape;
    this.channelsLast = blueprint.channelsLast;
    this.hasFreeSize = blueprint.hasFreeSize;
    this.classNames = blueprint.classNames;
    this.scaling = scaling;
  }

  /** Ready to run, train and save. Each output ends in a loss layer. */
  public ComputationGraph network() {
    return network;
  }

  /**
   * The sizes of one example as the network takes it: [channels, height, width], [height, width,
   * channels] if {@link #channelsLast()}, or one length if the input is not an image.
   */
  public int[] inputShape() {
    return input.sizes(channelsLast);
  }

  /** Whether the network takes and gives images as NHWC, and not as NCHW. */
  public boolean channelsLast() {
    return channelsLast;
  }

  /**
   * Whether the file leaves the image's size open. Padding and resizing may depend on the size, so
   * the network is exact for {@link #inputShape()}; import the file again for another.
   */
  public boolean hasFreeSize() {
    return hasFreeSize;
  }

  /** Empty if the file has none. */
  public List<String> classNames() {
    return classNames;
  }

  /** The scaling that {@link ImportOptions#withScalingApart} left out of the network, if any. */
  public Optional<PixelScaling> scaling() {
    return Optional.ofNullable(scaling);
  }
}
