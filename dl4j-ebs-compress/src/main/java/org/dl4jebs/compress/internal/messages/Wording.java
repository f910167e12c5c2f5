package org.dl4jebs.compress.internal.messages;

import java.util.Map;

/** How one front end names the settings to its user. */
@FunctionalInterface
public interface Wording {
  /** By the methods of the Java API. */
  Wording JAVA =
      setting ->
          Map.of(
                  Setting.QUICK_RECIPE, "recipe(Recipe.named(\"quick\"))",
                  Setting.BENCH_JOB, "BdModel.profile()",
                  Setting.COMPRESS_JOB, "Compressor",
                  Setting.EXPORT_JOB, "BdExport",
                  Setting.RETRAIN_JOB, "Trainer.retrain()")
              .getOrDefault(setting, setting.key() + "()");

  String nameOf(Setting setting);
}
