package org.dl4jebs.compress.internal.pipeline;

import java.io.IOException;
import org.dl4jebs.compress.internal.measures.Drop;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.search.Budget;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.SearchResult;

/** What a {@link Policy} can have done to a model. No model that is passed in is changed. */
interface Stages {
  /** Calibrates and refits a float or a quantized model. */
  ImageModel convert(ImageModel model, Conversion conversion);

  /** Gives a quantized model other bitwidths, and nothing else. */
  ImageModel withBits(ImageModel quantized, BitwidthPlan plan);

  /** Throws {@link ArithmeticException} if it diverges, as {@link #retrain} does. */
  SearchResult search(Stage stage, SearchStart start, Recipe recipe, Budget budget)
      throws IOException;

  /**
   * Block by block; the model itself if there is nothing to tune it to, or too little to do it on.
   */
  ImageModel tune(Stage stage, ImageModel model) throws IOException;

  /** Whether retraining is so long that {@link #retrainBriefly} is less than a tenth of it. */
  boolean retrainsLong();

  ImageModel retrain(Stage stage, ImageModel model) throws IOException;

  /** A tenth of the retraining, or less; the model itself if that is next to none. */
  ImageModel retrainBriefly(Stage stage, ImageModel model) throws IOException;

  /** On the held-out images. Lower is better. */
  double loss(ImageModel model);

  /** What {@link #loss} is, in words. */
  String lossName();

  /**
   * What the worst output of the second packed model loses against the first, on held-out images.
   */
  Drop drop(ImageModel first, ImageModel second);
}
