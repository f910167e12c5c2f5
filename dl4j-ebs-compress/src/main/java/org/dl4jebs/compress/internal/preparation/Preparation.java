package org.dl4jebs.compress.internal.preparation;

import java.util.ArrayList;
import java.util.List;
import org.dl4jebs.bd.InputFormat;

/** One way to turn images into a model's input, with a phrase for each part that was open. */
final class Preparation {
  final InputFormat format;

  /** The phrase for cropping or stretching, which is empty if that was not open. */
  final String fitting;

  private final List<String> others;

  private Preparation(InputFormat format, String fitting, List<String> others) {
    this.format = format;
    this.fitting = fitting;
    this.others = others;
  }

  static Preparation of(InputFormat format) {
    return new Preparation(format, "", List.of());
  }

  Preparation fitted(InputFormat changed, String choice) {
    return new Preparation(changed, choice, others);
  }

  Preparation then(InputFormat changed, String choice) {
    List<String> all = new ArrayList<>(others);
    all.add(0, choice);
    return new Preparation(changed, fitting, all);
  }

  List<String> choices() {
    List<String> all = new ArrayList<>(others);
    if (!fitting.isEmpty()) {
      all.add(fitting);
    }
    return all;
  }

  /** Whether values keep the range of pixels, and so are some hundred times the usual ones. */
  boolean isUnscaled() {
    return format.deviation()[0] == 1;
  }
}
