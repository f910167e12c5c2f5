package org.dl4jebs.search;

/** How a search treats the candidates. */
public enum SearchMode {
  /** EBS-Det: mixes them by softmax. */
  DET,
  /** EBS-Sto: mixes them by Gumbel-softmax, at a falling temperature. */
  STO,
  /** The baseline: draws the strengths at random and trains nothing. */
  RANDOM
}
