package org.dl4jebs.layers.internal.quantizer;

/** The quantized layers' parameter names. DL4J splits keys at underscores, so they have none. */
public final class Params {
  public static final String WEIGHTS = "W";
  public static final String BIAS = "b";
  public static final String CLIP = "clip";
  public static final String LOG_SCALES = "logScales";
  public static final String WEIGHT_STRENGTHS = "weightStrengths";
  public static final String ACTIVATION_STRENGTHS = "activationStrengths";

  private Params() {}

  public static boolean isStrengths(String name) {
    return name.equals(WEIGHT_STRENGTHS) || name.equals(ACTIVATION_STRENGTHS);
  }
}
