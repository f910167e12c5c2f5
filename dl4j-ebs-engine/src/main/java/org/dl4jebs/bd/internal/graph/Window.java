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

  public Window(Axis y, Axis x) {
    this(y, x, false);
  }

  private Window(Axis y, Axis x, boolean depthwise) {
    this.y = y;
    this.x = x;
    this.depthwise = depthwise;
  }

  public Window asDepthwise() {
    return new Window(y, x, true);
  }

  /** The number of values under the window. */
  public long size(Shape input) {
    return (long) taps() * (depthwise ? 1 : input.channels);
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

  public boolean isPadded() {
    return y.before + y.after + x.before + x.after > 0;
  }

  public Shape output(Shape input, int channels) {
    return new Shape(channels, y.outputs(input.height), x.outputs(input.width));
  }
}
