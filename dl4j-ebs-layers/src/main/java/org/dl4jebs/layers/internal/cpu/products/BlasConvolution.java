package org.dl4jebs.layers.internal.cpu.products;

import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.cpu.loops.Loops;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.cpu.threads.ThreadBuffers;

/**
 * Convolution as matrix products with the unfolded images. It takes a band of output rows at a
 * time, so that the unfolded values stay in the cache.
 */
final class BlasConvolution
    implements ChunkConvolution, ChunkConvolution.Forward, ChunkConvolution.Backward {
  private static final int BAND_FLOATS = 65_536;
  // Each product passes over all the weights, which a narrower one would not repay.
  private static final int LEAST_POSITIONS = 256;

  private final ThreadBuffers buffers;
  private final ConvolutionShape shape;
  private final int images;
  private final Unfolding unfolding;
  private final long area;
  private final long windowSize;
  private final int bandRows;
  private long weights;

  /** The matrices of one group of channels in one band. Each has a column for each position. */
  private interface BandWork {
    void run(Unfolding.Band band, Matrix windows, Matrix outputs);
  }

  BlasConvolution(ThreadBuffers buffers, ConvolutionShape shape, int images) {
    this.buffers = buffers;
    this.shape = shape;
    this.images = images;
    unfolding = new Unfolding(buffers, shape, images);
    area = shape.outLength() / shape.outChannels();
    windowSize = shape.weightCount() / shape.outChannels();
    long positions = Math.max(LEAST_POSITIONS, BAND_FLOATS / windowSize);
    long bands = Math.max(1, area * images / positions);
    bandRows = (int) ((unfolding.rows() + bands - 1) / bands);
  }

  @Override
  public Forward forward() {
    return this;
  }

  @Override
  public Backward backward() {
    return this;
  }

  @Override
  public void loadWeights(long plain) {
    weights = plain;
  }

  @Override
  public void run(long x, long y) {
    unfolding.load(x);
    eachBand(
        y,
        (band, windows, outputs) -> {
          band.unfold(windows.address);
          BlasProducts.multiply(filters(weights, band.group), windows, outputs, false);
        });
    stage(y, false);
  }

  @Override
  public void addWeightGradient(long x, long dy, boolean first) {
    long sum = weightGradientSum();
    if (first) {
      Addresses.zero(sum, shape.weightCount());
    }
    unfolding.load(x);
    stage(dy, true);
    eachBand(
        dy,
        (band, windows, outputs) -> {
          band.unfold(windows.address);
          BlasProducts.multiply(outputs, windows.transpose(), filters(sum, band.group), true);
        });
  }

  @Override
  public void storeWeightGradient(long plain) {
    Addresses.copy(weightGradientSum(), plain, shape.weightCount());
  }

  @Override
  public void inputGradient(long dy, long dx, boolean again) {
    if (!again) {
      stage(dy, true);
    }
    unfolding.clear();
    eachBand(
        dy,
        (band, windows, outputs) -> {
          BlasProducts.multiply(filters(weights, band.group).transpose(), outputs, windows, false);
          band.fold(windows.address);
        });
    unfolding.store(dx);
  }

  private void eachBand(long plainOutput, BandWork work) {
    Matrix outputs =
        shape.channelsLast()
            ? new Matrix(plainOutput, images * area, shape.outChannels()).transpose()
            : new Matrix(staged(), shape.outChannels(), images * area);
    long width = area * images / unfolding.rows();
    long windows = buffers.input.floats(windowSize * bandRows * width);
    for (int group = 0; group < shape.groups(); group++) {
      for (int row = 0; row < unfolding.rows(); row += bandRows) {
        int end = Math.min(row + bandRows, unfolding.rows());
        work.run(
            unfolding.band(group, row, end),
            new Matrix(windows, windowSize, (end - row) * width),
            ofGroup(outputs, group).columns(row * width, end * width));
      }
    }
  }

  private Matrix filters(long address, int group) {
    return ofGroup(new Matrix(address, shape.outChannels(), windowSize), group);
  }

  private Matrix ofGroup(Matrix byChannel, int group) {
    long channels = byChannel.rows / shape.groups();
    return byChannel.rows(group * channels, (group + 1) * channels);
  }

  /** With channels first, one channel of several images is a row only in a copy. */
  private void stage(long plain, boolean into) {
    for (int image = 0; image < images && !shape.channelsLast(); image++) {
      long own = Addresses.at(plain, image * shape.outLength());
      long joined = Addresses.at(staged(), image * area);
      if (into) {
        Loops.FASTEST.copyRows(own, area, joined, images * area, shape.outChannels(), area);
      } else {
        Loops.FASTEST.copyRows(joined, images * area, own, area, shape.outChannels(), area);
      }
    }
  }

  private long staged() {
    return buffers.output.floats(images * shape.outLength());
  }

  private long weightGradientSum() {
    return buffers.weightGradientSum.floats(shape.weightCount());
  }
}
