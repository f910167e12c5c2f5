package org.dl4jebs.compress;

import java.util.Map;

/** How well a compressed model keeps one output of the float model. Figures are in percent. */
public interface OutputScore {
  /** The output's name in the network. */
  String name();

  OutputKind kind();

  /** What the scores are, such as {@code top-1} or {@code mean IoU}. */
  String measure();

  /** The float model's own score. It is 100 where the float model defines what is right. */
  double floatScore();

  double score();

  /** The points lost, which is {@link #floatScore} less {@link #score}. */
  double drop();

  /** The sampling error of the drop: the true one exceeds their sum about once in twenty. */
  double dropError();

  /** More figures for this kind of output, such as an embedding's {@code cosine}. */
  Map<String, Double> details();
}
