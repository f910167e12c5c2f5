package org.dl4jebs.search.report;

/** What was measured of a finished model. Immutable; a report leaves blank what is not given. */
public final class Measurement {
  final double top1;
  final double sizeBytes;
  final double millis;
  final String kernel;

  private Measurement(double top1, double sizeBytes, double millis, String kernel) {
    this.top1 = top1;
    this.sizeBytes = sizeBytes;
    this.millis = millis;
    this.kernel = kernel;
  }

  /** Nothing yet. */
  public static Measurement none() {
    return new Measurement(Double.NaN, Double.NaN, Double.NaN, "");
  }

  /** Accuracy on the test images, in percent. */
  public Measurement withTop1(double percent) {
    return new Measurement(percent, sizeBytes, millis, kernel);
  }

  public Measurement withSizeBytes(long bytes) {
    return new Measurement(top1, (double) bytes, millis, kernel);
  }

  /** The time for one image, and the kernel that does most of the work. */
  public Measurement withLatency(double medianMillis, String mainKernel) {
    return new Measurement(top1, sizeBytes, medianMillis, mainKernel);
  }
}
