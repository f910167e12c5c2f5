package org.dl4jebs.cli.internal.options;

/** The help text of {@code --target}. */
public final class TargetHelp {
  public static final String TEXT =
      "3bit (the cost of uniform 3-bit), 6.7M (FLOPs), 25%% (of the float cost), 80KB (packed size)"
          + " or 0.2ms (latency here); join limits with +.";

  private TargetHelp() {}
}
