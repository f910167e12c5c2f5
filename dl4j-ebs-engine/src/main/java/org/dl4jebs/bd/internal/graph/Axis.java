package org.dl4jebs.bd.internal.graph;

/** How a window moves along one side of an image. */
public final class Axis {
  public final int kernel;
  public final int stride;
  public final int dilation;
  public final int before;
  public final int after;

  /** How far apart the input's pixels are set, among zeros. A transposed convolution's stride. */
  public final int spread;

  /** {@code before} and {@code after} are the padding. */
  public Axis(int kernel, int stride, int dilation, int before, int after) {
    this(kernel, stride, dilation, before, after, 1);
  }

  private Axis(int kernel, int stride, int dilation, int before, int after, int spread) {
    this.spread = Limits.within("the spread", spread, 1, Limits.SIDE);
    this.kernel = Limits.within("the kernel size", kernel, 1, Limits.SIDE);
    this.stride = Limits.within("the stride", stride, 1, Limits.SIDE);
    this.dilation = Limits.within("the dilation", dilation, 1, Limits.SIDE);
    this.before = Limits.within("the padding", before, 0, Limits.SIDE);
    this.after = Limits.within("the padding", after, 0, Limits.SIDE);
  }

  /** Pads so that {@code size} inputs give {@code ceil(size / stride)} outputs, more at the end. */
  public static Axis same(int kernel, int stride, int dilation, int size) {
    int span = new Axis(kernel, stride, dilation, 0, 0).span();
    int padding = Math.max(0, (size - 1) / stride * stride + span - size);
    return new Axis(kernel, stride, dilation, padding / 2, padding - padding / 2);
  }

  /** Where {@link #same} needs no padding and leaves input over, half of that is skipped first. */
  public static int skippedBySame(int kernel, int stride, int dilation, int size) {
    return Math.max(
        0,
        (size - (size - 1) / stride * stride - new Axis(kernel, stride, dilation, 0, 0).span())
            / 2);
  }

  public int span() {
    return (kernel - 1) * dilation + 1;
  }

  public int padded(int size) {
    return before + (size - 1) * spread + 1 + after;
  }

  /** The padding then goes around the spread input. */
  public Axis spreadBy(int distance) {
    return new Axis(kernel, stride, dilation, before, after, distance);
  }

  public Axis paddedFurther(int moreBefore, int moreAfter) {
    return new Axis(
        kernel, stride, dilation, before + moreBefore * spread, after + moreAfter * spread, spread);
  }

  int outputs(int size) {
    Limits.within("the span of the window", span(), 1, padded(size));
    return (padded(size) - span()) / stride + 1;
  }
}
