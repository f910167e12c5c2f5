package org.dl4jebs.search.internal.recipe;

import org.dl4jebs.search.Batches;

/** Batches whose maker has applied the recipe's batch size, shares and classes already. */
public interface RecipeBatches extends Batches {}
