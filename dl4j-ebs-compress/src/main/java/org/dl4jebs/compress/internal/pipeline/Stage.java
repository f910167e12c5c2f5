package org.dl4jebs.compress.internal.pipeline;

/** Names one attempt at one stage of a run, for its progress, its checkpoint and its seed. */
final class Stage {
  private static final double RETRY_RATE_FACTOR = 0.1;

  /** The stage's place in its run, from 1. A resumed run comes to the same stages in turn. */
  final int number;

  final String name;
  private final int attempt;

  Stage(int number, String name) {
    this(number, name, 1);
  }

  private Stage(int number, String name, int attempt) {
    this.number = number;
    this.name = name;
    this.attempt = attempt;
  }

  /** Each attempt after the first has a tenth of the learning rate of the one before. */
  Stage attempt(int count) {
    return new Stage(number, name, count);
  }

  /** A short form of this stage, for one of the models that it could start from. */
  Stage trial(int count) {
    return new Stage(number, "trial " + count);
  }

  /** The tuning that goes with this retraining. */
  Stage tuning() {
    return new Stage(number, "tune");
  }

  double learningRateFactor() {
    return Math.pow(RETRY_RATE_FACTOR, attempt - 1);
  }

  /** Its checkpoint's name, which stored runs have. */
  @Override
  public String toString() {
    return number + "-" + name.replace(' ', '-') + (attempt == 1 ? "" : "-" + attempt);
  }
}
