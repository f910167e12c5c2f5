package org.dl4jebs.compress.internal.messages;

import java.util.Locale;
import java.util.regex.Pattern;

/** Something that a user can set or run. Messages hold these, and a {@link Wording} names them. */
public enum Setting {
  AUGMENT,
  BATCH_SIZE,
  BITS,
  CHANNEL_ORDER,
  EPOCHS,
  GREY,
  INPUT_SHAPE,
  INTEGER_RANGES,
  LATENCY_TABLE,
  LIMIT,
  MAX_DROP,
  MEAN,
  OUT,
  OUTPUT_KIND,
  OVERWRITE,
  PIN,
  RECIPE,
  RESIZE,
  RESIZE_FILTER,
  RESUME,
  RETRAIN_EPOCHS,
  SEED,
  SET,
  STD,
  STEM_BITS,
  TARGET,
  TEACHER,
  TRAIN_EPOCHS,
  QUICK_RECIPE,
  BENCH_JOB,
  COMPRESS_JOB,
  EXPORT_JOB,
  RETRAIN_JOB;

  /** The name in camel case, which is how JSON gives it. */
  public String key() {
    return Pattern.compile("_(.)")
        .matcher(name().toLowerCase(Locale.ROOT))
        .replaceAll(letter -> letter.group(1).toUpperCase(Locale.ROOT));
  }
}
