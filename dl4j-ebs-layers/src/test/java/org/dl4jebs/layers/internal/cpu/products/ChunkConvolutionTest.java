package org.dl4jebs.layers.internal.cpu.products;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.bytedeco.javacpp.FloatPointer;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.cpu.threads.Scratch;
import org.dl4jebs.layers.internal.cpu.threads.ThreadBuffers;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.RepetitionInfo;

class ChunkConvolutionTest {
  /** Small integers, whose sums are exact in any order. */
  private static float[] integers(Random random, long count) {
    float[] values = new float[(int) count];
    for (int i = 0; i < count; i++) {
      values[i] = random.nextInt(7) - 3;
    }
    return values;
  }

  @Property(seed = "1", tries = 60)
  void blasEqualsANaiveConvolution(@ForAll long seed) {
    Random random = new Random(seed);
    IntFunction<int[]> pair = most -> random.ints(2, 1, most + 1).toArray();
    int groups = 1 + random.nextInt(3);
    int in = groups * (1 + random.nextInt(12));
    int images = 1 + random.nextInt(3);
    boolean last = random.nextBoolean();
    ConvolutionLayer layer =
        new ConvolutionLayer.Builder(pair.apply(4), pair.apply(3))
            .padding(random.nextInt(3), random.nextInt(3))
            .dilation(pair.apply(2))
            .convolutionMode(ConvolutionMode.Truncate)
            .dataFormat(last ? CNN2DFormat.NHWC : CNN2DFormat.NCHW)
            .nIn(in)
            .nOut(groups * (1 + random.nextInt(4)))
            .build();
    int height = 7 + random.nextInt(40);
    int width = 7 + random.nextInt(40);
    ConvolutionShape shape =
        ConvolutionShape.check(
            layer,
            groups,
            last ? new long[] {images, height, width, in} : new long[] {images, in, height, width});
    float[] x = integers(random, images * shape.inLength());
    float[] weights = integers(random, shape.weightCount());
    float[] dy = integers(random, images * shape.outLength());

    ChunkConvolution blas = BlasProducts.load().convolution(new ThreadBuffers(), shape, images);
    assertThat(results(blas, x, weights, dy)).isDeepEqualTo(naive(shape, images, x, weights, dy));
  }

  @RepeatedTest(60)
  void winogradInCIsWithinRoundingOfANaiveConvolution(RepetitionInfo run) {
    Assumptions.assumeTrue(WinogradSteps.isAvailable(), "it needs the C loops, and AVX2 or NEON");
    Random random = new Random(run.getCurrentRepetition());
    int[] channels = {1, 7, 8, 16, 19, 32, 44};
    int in = channels[random.nextInt(channels.length)];
    int images = 1 + random.nextInt(3);
    boolean last = random.nextBoolean();
    ConvolutionLayer layer =
        new ConvolutionLayer.Builder(3, 3)
            .padding(random.nextInt(3), random.nextInt(3))
            .convolutionMode(ConvolutionMode.Truncate)
            .dataFormat(last ? CNN2DFormat.NHWC : CNN2DFormat.NCHW)
            .nIn(in)
            .nOut(channels[random.nextInt(channels.length)])
            .build();
    int height = 3 + random.nextInt(16);
    int width = 3 + random.nextInt(16);
    ConvolutionShape shape =
        ConvolutionShape.check(
            layer,
            last ? new long[] {images, height, width, in} : new long[] {images, in, height, width});
    float[] x = integers(random, images * shape.inLength());
    float[] weights = integers(random, shape.weightCount());
    float[] dy = integers(random, images * shape.outLength());

    // Whatever an earlier layer left in the buffers must not show.
    ThreadBuffers buffers = new ThreadBuffers();
    float[] stale = new float[200_000];
    Arrays.fill(stale, Float.NaN);
    for (Scratch buffer :
        List.of(
            buffers.input,
            buffers.output,
            buffers.weights,
            buffers.weightGradientSum,
            buffers.library)) {
      Addresses.write(stale, buffer.floats(stale.length), stale.length);
    }
    assertThat(WinogradConvolution.canTake(shape)).isTrue();
    float[][] found = results(new WinogradConvolution(buffers, shape, images), x, weights, dy);
    float[][] expected = naive(shape, images, x, weights, dy);
    for (int i = 0; i < found.length; i++) {
      // A product that is missed or misplaced is off by a whole number.
      assertThat(found[i]).containsExactly(expected[i], within(0.02f));
    }
  }

  /** The output, and the gradients of the weights and the input. */
  private static float[][] results(
      ChunkConvolution convolution, float[] x, float[] weights, float[] dy) {
    try (FloatPointer input = new FloatPointer(x);
        FloatPointer filters = new FloatPointer(weights);
        FloatPointer incoming = new FloatPointer(dy);
        FloatPointer output = new FloatPointer(dy.length)) {
      convolution.forward().loadWeights(filters.address());
      convolution.forward().run(input.address(), output.address());
      convolution.backward().loadWeights(filters.address());
      convolution.backward().addWeightGradient(input.address(), incoming.address(), true);
      convolution.backward().inputGradient(incoming.address(), input.address(), true);
      convolution.backward().storeWeightGradient(filters.address());
      return new float[][] {read(output), read(filters), read(input)};
    }
  }

  private static float[] read(FloatPointer pointer) {
    float[] values = new float[(int) pointer.capacity()];
    // Adding zero drops the sign of a zero.
    IntStream.range(0, values.length).forEach(i -> values[i] = pointer.get(i) + 0f);
    return values;
  }

  private static float[][] naive(
      ConvolutionShape shape, int images, float[] x, float[] weights, float[] dy) {
    float[][] results = {new float[dy.length], new float[weights.length], new float[x.length]};
    long[] in = shape.inDims(images);
    long[] out = shape.outDims(images);
    long[] kernel = shape.kernel();
    long window = weights.length / out[1];
    long taps = kernel[0] * kernel[1];
    for (long site = 0; site < images * out[2] * out[3]; site++) {
      long image = site / (out[2] * out[3]);
      long row = site / out[3] % out[2];
      long column = site % out[3];
      for (int w = 0; w < weights.length; w++) {
        long filter = w / window;
        long channel = filter / (out[1] / shape.groups()) * (window / taps) + w % window / taps;
        long y =
            row * shape.stride()[0]
                + w % taps / kernel[1] * (shape.gaps()[0] + 1)
                - shape.padBefore()[0];
        long z =
            column * shape.stride()[1]
                + w % kernel[1] * (shape.gaps()[1] + 1)
                - shape.padBefore()[1];
        if (y >= 0 && y < in[2] && z >= 0 && z < in[3]) {
          int from = index(shape, in, image, channel, y, z);
          int to = index(shape, out, image, filter, row, column);
          results[0][to] += x[from] * weights[w];
          results[1][w] += x[from] * dy[to];
          results[2][from] += weights[w] * dy[to];
        }
      }
    }
    return results;
  }

  private static int index(
      ConvolutionShape shape, long[] dims, long image, long channel, long y, long x) {
    return (int)
        (shape.channelsLast()
            ? ((image * dims[2] + y) * dims[3] + x) * dims[1] + channel
            : ((image * dims[1] + channel) * dims[2] + y) * dims[3] + x);
  }
}
