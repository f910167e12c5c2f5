package org.dl4jebs.bd.internal.graph;

/** The geometry of a convolution or a pooling. */
public final class Window {
  public static final Window POINT = square(1, 1, 0);

  public final Axis y;
  public final Axis x;

  /**
   * Whether each output channel of a convolution reads only the input channel of its own number.
   */
  public final boolean depthwise;

  /** The equal parts into which any other convolution divides its inputs and its outputs. */
  public final int groups;

  public Window(Axis y, Axis x) {
    this(y, x, false, 1);
  }

  private Window(Axis y, Axis x, boolean depthwise, int groups) {
    this.groups = Limits.within("the number of groups", groups, 1, Limits.CHANNELS);
    this.y = y;
    this.x = x;
    this.depthwise = depthwise;
  }

  public Window asDepthwise() {
    return new Window(y, x, true, 1);
  }

  public Window inGroups(int count) {
    return new Window(y, x, false, count);
  }

  /** Whether each output channel reads every input channel. */
  public boolean readsAllChannels() {
    return !depthwise && groups == 1;
  }

  public boolean isSpread() {
    return y.spread > 1 || x.spread > 1;
  }

  /** The input channels that one output channel reads. */
  public int depth(Shape input) {
    return depthwise ? 1 : input.channels / groups;
  }

  /** The number of values under the window. */
  public long size(Shape input) {
    return (long) taps() * depth(input);
  }

  public static Window square(int kernel, int stride, int padding) {
    Axis axis = new Axis(kernel, stride, 1, padding, padding);
    return new Window(axis, axis);
  }

  /** The window that holds the whole image. */
  public static Window covering(Shape shape) {
    return new Window(new Axis(shape.height, 1, 1, 0, 0), new Axis(shape.width, 1, 1, 0, 0));
  }

  public int taps() {
    return y.kernel * x.kernel;
  }

  /** Whether there are zeros around the input or among its pixels. */
  public boolean isPadded() {
    return y.before + y.after + x.before + x.after > 0 || isSpread();
  }

  public Shape output(Shape input, int channels) {
    return new Shape(channels, y.outputs(input.height), x.outputs(input.width));
  }
}
