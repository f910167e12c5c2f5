package org.dl4jebs.bd.internal.inputs;

import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.UnsupportedModelException;
import org.dl4jebs.bd.internal.export.Scaling;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.preprocessor.DataNormalization;
import org.nd4j.linalg.dataset.api.preprocessor.ImagePreProcessingScaler;
import org.nd4j.linalg.dataset.api.preprocessor.NormalizerMinMaxScaler;
import org.nd4j.linalg.dataset.api.preprocessor.NormalizerStandardize;
import org.nd4j.linalg.dataset.api.preprocessor.VGG16ImagePreProcessor;
import org.nd4j.linalg.factory.Nd4j;

/** ND4J's normalizers as a mean and a deviation. */
public final class Normalizers {
  private Normalizers() {}

  public static InputFormat apply(DataNormalization normalizer, InputFormat format) {
    Class<?> type = normalizer.getClass();
    if (type == NormalizerStandardize.class) {
      NormalizerStandardize standardize = (NormalizerStandardize) normalizer;
      return with(
          format, Tensors.toFloats(standardize.getMean()), Tensors.toFloats(standardize.getStd()));
    }
    if (type == VGG16ImagePreProcessor.class) {
      return with(
          format,
          Tensors.toFloats(VGG16ImagePreProcessor.VGG_MEAN_OFFSET_BGR),
          new float[] {1, 1, 1});
    }
    if (type == ImagePreProcessingScaler.class) {
      ImagePreProcessingScaler scaler = (ImagePreProcessingScaler) normalizer;
      float[] highest = Scaling.rounded(Scaling.filled(format.channels(), scaler.getMaxPixelVal()));
      return ranged(
          format, new float[highest.length], highest, scaler.getMinRange(), scaler.getMaxRange());
    }
    if (type == NormalizerMinMaxScaler.class) {
      NormalizerMinMaxScaler scaler = (NormalizerMinMaxScaler) normalizer;
      return ranged(
          format,
          Tensors.toFloats(scaler.getMin()),
          Tensors.toFloats(scaler.getMax()),
          scaler.getTargetMin(),
          scaler.getTargetMax());
    }
    throw new UnsupportedModelException(
        "A packed model cannot store a "
            + type.getName()
            + ". Use NormalizerStandardize,"
            + " NormalizerMinMaxScaler, ImagePreProcessingScaler or VGG16ImagePreProcessor, or"
            + " export without a normalizer and apply it before predict.");
  }

  /** The normalizer, or one that does the same where DL4J cannot save it. */
  public static DataNormalization savable(DataNormalization normalizer) {
    if (normalizer.getClass() != VGG16ImagePreProcessor.class) {
      return normalizer;
    }
    INDArray mean = VGG16ImagePreProcessor.VGG_MEAN_OFFSET_BGR.castTo(DataType.FLOAT).reshape(1, 3);
    return new NormalizerStandardize(mean, Nd4j.onesLike(mean));
  }

  /** Maps each range from {@code lowest} to {@code highest} onto {@code from} to {@code to}. */
  private static InputFormat ranged(
      InputFormat format, float[] lowest, float[] highest, double from, double to) {
    float[] mean = new float[lowest.length];
    float[] deviation = new float[lowest.length];
    for (int i = 0; i < mean.length; i++) {
      double step = Math.max(highest[i] - lowest[i], Nd4j.EPS_THRESHOLD) / (to - from);
      mean[i] = (float) (lowest[i] - from * step);
      deviation[i] = (float) step;
    }
    return with(format, mean, deviation);
  }

  private static InputFormat with(InputFormat format, float[] mean, float[] deviation) {
    int row = format.width() * format.channels();
    if (mean.length == format.channels() || mean.length == format.height() * row) {
      return format.withNormalization(mean, deviation);
    }
    // Fitted to NHWC images, ND4J takes their rows for channels.
    if (format.channelsLast() && mean.length == format.height()) {
      return format.withNormalization(repeated(mean, row), repeated(deviation, row));
    }
    throw new UnsupportedModelException(
        "The normalizer has statistics for "
            + mean.length
            + " features, but the input is "
            + format
            + ". Fit it to this network's data.");
  }

  private static float[] repeated(float[] values, int times) {
    float[] result = new float[values.length * times];
    for (int i = 0; i < result.length; i++) {
      result[i] = values[i / times];
    }
    return result;
  }
}
