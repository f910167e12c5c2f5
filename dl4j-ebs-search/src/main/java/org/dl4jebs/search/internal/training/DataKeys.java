package org.dl4jebs.search.internal.training;

import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import org.dl4jebs.layers.internal.data.BatchCopies;
import org.dl4jebs.search.Batches;
import org.dl4jebs.search.internal.recipe.Setting;
import org.dl4jebs.search.internal.recipe.Settings;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/**
 * The recipe keys that say how data is divided. A trainer is handed its data already divided, so it
 * can only refuse data that contradicts a key which was set.
 */
public final class DataKeys {
  private static final int BATCHES_SEEN = 32;

  private DataKeys() {}

  public static void checkSearch(Settings settings, Batches data, Batches validation) {
    double share = settings.number(Setting.VALIDATION_SHARE);
    if (!settings.isDefault(Setting.VALIDATION_SHARE)) {
      double trainSize = batchSize(data);
      double validationSize = batchSize(validation);
      double held = validationSize * validation.perEpoch();
      double all = held + trainSize * data.perEpoch();
      // The last batch of each may be short.
      if (Math.abs(held - share * all) > trainSize + validationSize) {
        throw refusal(
            Setting.VALIDATION_SHARE,
            "about "
                + Math.round(100 * held / all)
                + " % of the data is given for validation: split it in that share");
      }
    }
    int classes = settings.whole(Setting.CLASSES);
    if (classes > 0 && classesIn(data) > classes) {
      throw refusal(Setting.CLASSES, "the data has more classes: give only that many");
    }
  }

  public static void checkRetraining(Settings settings) {
    if (!settings.isDefault(Setting.HOLD_OUT) && settings.whole(Setting.HOLD_OUT) > 0) {
      throw refusal(
          Setting.HOLD_OUT,
          "a Trainer trains on all that it is given: hold the images out yourself");
    }
  }

  private static double batchSize(Batches data) {
    return data.perEpoch() < 1
        ? 0
        : (double) BatchCopies.next(data.from(0, 0)).getFeatures(0).size(0);
  }

  private static int classesIn(Batches data) {
    Set<Integer> seen = new HashSet<>();
    MultiDataSetIterator batches = data.from(0, 0);
    for (int i = 0; i < BATCHES_SEEN && batches.hasNext(); i++) {
      INDArray[] labels = batches.next().getLabels();
      if (labels != null && labels.length > 0 && labels[0] != null && labels[0].rank() == 2) {
        Arrays.stream(labels[0].argMax(1).toIntVector()).forEach(seen::add);
      }
    }
    return seen.size();
  }

  private static IllegalArgumentException refusal(String key, String why) {
    return new IllegalArgumentException(
        "The recipe sets "
            + key
            + ", but "
            + why
            + ", set it to "
            + Settings.DEFAULTS.text(key)
            + ", or use Compressor, which divides the data itself");
  }
}
