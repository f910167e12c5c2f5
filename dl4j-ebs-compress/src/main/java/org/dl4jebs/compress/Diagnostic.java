package org.dl4jebs.compress;

import java.util.List;
import java.util.Map;
import org.dl4jebs.compress.internal.messages.Problem;
import org.dl4jebs.compress.internal.messages.Wording;

/** A warning or an error, in a form that a program can act on. Printing it gives its message. */
public interface Diagnostic {
  /** Explains an exception that {@link Compressor#run} or {@link Compressed#writeTo} threw. */
  static Diagnostic of(Throwable thrown) {
    return Problem.of(thrown).in(Wording.JAVA);
  }

  /** A name such as {@code accuracy-fell}, which stays the same in later releases. */
  String code();

  /** What happened and what to try. Its words may change in later releases. */
  String message();

  /** The numbers in the message by name, such as {@code floatTop1} and {@code top1}. */
  Map<String, Double> figures();

  /** The settings that the message names as a cause or a remedy, such as {@code target}. */
  List<String> settings();

  /** Whether this says that the model may be poor, or that it missed its target. */
  boolean doubtsQuality();
}
