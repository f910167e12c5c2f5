package org.dl4jebs.search.report;

import java.util.function.Consumer;

/** What was measured of a finished model. Immutable; a report leaves blank what is not given. */
public final class Measurement {
  double top1 = Double.NaN;
  double agreement = Double.NaN;
  double sizeBytes = Double.NaN;
  double millis = Double.NaN;
  String kernel = "";
  double[] top1ByClass = {};

  private Measurement() {}

  /** Nothing yet. */
  public static Measurement none() {
    return new Measurement();
  }

  private Measurement with(Consumer<Measurement> change) {
    Measurement copy = new Measurement();
    copy.top1 = top1;
    copy.agreement = agreement;
    copy.sizeBytes = sizeBytes;
    copy.millis = millis;
    copy.kernel = kernel;
    copy.top1ByClass = top1ByClass;
    change.accept(copy);
    return copy;
  }

  /** Accuracy on the test images, in percent. */
  public Measurement withTop1(double percent) {
    return with(copy -> copy.top1 = percent);
  }

  /** Accuracy on each class's test images, in percent; NaN for a class that has none. */
  public Measurement withTop1ByClass(double... percents) {
    return with(copy -> copy.top1ByClass = percents.clone());
  }

  /** The share of test images that get the float model's class, in percent. */
  public Measurement withAgreement(double percent) {
    return with(copy -> copy.agreement = percent);
  }

  public Measurement withSizeBytes(long bytes) {
    return with(copy -> copy.sizeBytes = (double) bytes);
  }

  /** The time for one image, and the kernel that does most of the work. */
  public Measurement withLatency(double medianMillis, String mainKernel) {
    return with(
        copy -> {
          copy.millis = medianMillis;
          copy.kernel = mainKernel;
        });
  }
}
