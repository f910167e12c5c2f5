package org.dl4jebs.compress.internal.model;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.util.stream.IntStream;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.Resize;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.dataset.api.preprocessor.DataNormalization;
import org.nd4j.linalg.dataset.api.preprocessor.ImagePreProcessingScaler;
import org.nd4j.linalg.dataset.api.preprocessor.NormalizerStandardize;
import org.nd4j.linalg.dataset.api.preprocessor.VGG16ImagePreProcessor;
import org.nd4j.linalg.dataset.api.preprocessor.serializer.NormalizerSerializer;
import org.nd4j.linalg.factory.Nd4j;

/** Means and deviations, to and from the normalizers that DL4J keeps in a model's zip. */
final class Normalization {
  final float[] means;
  final float[] deviations;

  Normalization(float[] means, float[] deviations) {
    this.means = means;
    this.deviations = deviations;
  }

  static Normalization read(byte[] stored) throws IOException {
    DataInputStream in = new DataInputStream(new ByteArrayInputStream(stored));
    if (!in.readUTF().equals("NORMALIZER") || in.readInt() != 1) {
      throw new IOException("its normalizer has an unknown header");
    }
    String type = in.readUTF();
    if (type.equals("IMAGE_MIN_MAX")) {
      double low = in.readDouble();
      double high = in.readDouble();
      return ofRanges(new float[] {0}, new float[] {(float) in.readDouble()}, low, high);
    }
    if (type.equals("IMAGE_VGG16")) {
      return new Normalization(
          Tensors.toFloats(VGG16ImagePreProcessor.VGG_MEAN_OFFSET_BGR), new float[] {1});
    }
    in.readBoolean(); // Whether labels are normalized too.
    if (type.equals("STANDARDIZE")) {
      return new Normalization(vector(in), vector(in));
    }
    if (type.equals("MIN_MAX")) {
      double low = in.readDouble();
      double high = in.readDouble();
      return ofRanges(vector(in), vector(in), low, high);
    }
    throw new IOException("its normalizer, of type " + type + ", is not one for a single image");
  }

  /** The normalizer for DL4J's own use; null if DL4J has none that would do the same. */
  static byte @Nullable [] write(InputFormat format) throws IOException {
    float[] means = format.mean();
    float[] deviations = format.deviation();
    boolean uniform =
        IntStream.range(0, means.length)
            .allMatch(c -> means[c] == means[0] && deviations[c] == deviations[0]);
    if ((!uniform && format.channelsLast()) || format.resize() == Resize.NONE) {
      return null;
    }
    DataNormalization normalizer =
        uniform
            ? new ImagePreProcessingScaler(
                (0.0 - means[0]) / deviations[0], (255.0 - means[0]) / deviations[0])
            : perChannel(format);
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    NormalizerSerializer.getDefault().write(normalizer, bytes);
    return bytes.toByteArray();
  }

  static NormalizerStandardize perChannel(InputFormat format) {
    return new NormalizerStandardize(
        Nd4j.createFromArray(new float[][] {format.mean()}),
        Nd4j.createFromArray(new float[][] {format.deviation()}));
  }

  /** Maps each channel's {@code [least, greatest]} to {@code [low, high]}. */
  private static Normalization ofRanges(float[] least, float[] greatest, double low, double high) {
    Normalization result = new Normalization(new float[least.length], new float[least.length]);
    for (int channel = 0; channel < least.length; channel++) {
      double deviation = ((double) greatest[channel] - least[channel]) / (high - low);
      result.deviations[channel] = (float) deviation;
      result.means[channel] = (float) (least[channel] - low * deviation);
    }
    return result;
  }

  private static float[] vector(DataInputStream in) throws IOException {
    return Tensors.toFloats(StoredArrays.readRow(in, in.available()));
  }
}
