package org.dl4jebs.bd;

import java.util.List;
import java.util.Objects;
import org.dl4jebs.bd.internal.graph.Shape;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.dataset.api.preprocessor.DataNormalization;

/** What {@link BdExport} stores beside a network's weights. Instances are immutable. */
public final class ExportOptions {
  final @Nullable DataNormalization normalizer;
  final List<String> classNames;
  final ChannelOrder channelOrder;
  final @Nullable Shape inputShape;
  final int stemBits;
  final Resize resize;
  final ResizeFilter filter;

  private ExportOptions(
      @Nullable DataNormalization normalizer,
      List<String> classNames,
      ChannelOrder channelOrder,
      @Nullable Shape inputShape,
      int stemBits,
      Resize resize,
      ResizeFilter filter) {
    this.filter = filter;
    this.resize = resize;
    this.normalizer = normalizer;
    this.classNames = classNames;
    this.channelOrder = channelOrder;
    this.inputShape = inputShape;
    this.stemBits = stemBits;
  }

  /** No normalizer or class names, the input size that the network knows, and a float stem. */
  public static ExportOptions defaults() {
    return new ExportOptions(
        null,
        List.of(),
        ChannelOrder.UNSPECIFIED,
        null,
        Float.SIZE,
        Resize.CROP,
        ResizeFilter.ANTIALIASED);
  }

  /**
   * The normalizer that the network was trained with, so that the packed model takes raw pixels: a
   * {@code NormalizerStandardize}, {@code NormalizerMinMaxScaler}, {@code ImagePreProcessingScaler}
   * or {@code VGG16ImagePreProcessor}.
   */
  public ExportOptions withNormalizer(@Nullable DataNormalization value) {
    return new ExportOptions(value, classNames, channelOrder, inputShape, stemBits, resize, filter);
  }

  /** In the order of the network's outputs. */
  public ExportOptions withClassNames(List<String> names) {
    return new ExportOptions(
        normalizer, List.copyOf(names), channelOrder, inputShape, stemBits, resize, filter);
  }

  public ExportOptions withChannelOrder(ChannelOrder order) {
    return new ExportOptions(
        normalizer,
        classNames,
        Objects.requireNonNull(order),
        inputShape,
        stemBits,
        resize,
        filter);
  }

  /** How {@link BdModel} is to fit images of other sizes. The default is {@link Resize#CROP}. */
  public ExportOptions withResize(Resize value) {
    return new ExportOptions(
        normalizer,
        classNames,
        channelOrder,
        inputShape,
        stemBits,
        Objects.requireNonNull(value),
        filter);
  }

  /** How it is to scale them. The default is {@link ResizeFilter#ANTIALIASED}. */
  public ExportOptions withResizeFilter(ResizeFilter value) {
    return new ExportOptions(
        normalizer,
        classNames,
        channelOrder,
        inputShape,
        stemBits,
        resize,
        Objects.requireNonNull(value));
  }

  /** The size of one input image, given in this order also for an NHWC network. */
  public ExportOptions withInputShape(int channels, int height, int width) {
    return new ExportOptions(
        normalizer,
        classNames,
        channelOrder,
        new Shape(channels, height, width),
        stemBits,
        resize,
        filter);
  }

  /**
   * 8 runs a float first convolution in 8-bit integers, which is faster; 32 leaves it alone.
   *
   * @throws IllegalArgumentException unless it is 8 or 32
   */
  public ExportOptions withStemBits(int bits) {
    if (bits != Byte.SIZE && bits != Float.SIZE) {
      throw new IllegalArgumentException("The stem can have 8 or 32 bits, not " + bits);
    }
    return new ExportOptions(
        normalizer, classNames, channelOrder, inputShape, bits, resize, filter);
  }
}
