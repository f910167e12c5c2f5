package org.dl4jebs.cli.internal.options;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.dl4jebs.compress.internal.budget.RecipeEdits;
import org.dl4jebs.search.Recipe;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The recipe, and the flags that change it. */
public final class RecipeOptions {
  @Option(
      names = "--recipe",
      paramLabel = "FILE",
      description = "A recipe file, or default, quick (no training), paper or paper-imagenet.")
  private @Nullable String source;

  @Option(
      names = "--set",
      paramLabel = "KEY=VALUE",
      description = "Change one key of the recipe, as in retrain.learningRate=0.02.")
  private List<String> settings = new ArrayList<>();

  @Option(
      names = "--pin",
      paramLabel = "LAYERS=B",
      description =
          "Fix the bits of a layer, or of a pattern with * and ?: conv1=8, 'layer3_*=w2a4',"
              + " fc=float.")
  private List<String> pins = new ArrayList<>();

  public List<Path> files() {
    return source == null ? List.of() : List.of(Path.of(source));
  }

  /** The chosen recipe, or else {@code usual}, with the flags' changes. */
  public Recipe resolve(Recipe usual) throws IOException {
    Recipe recipe = source == null ? usual : RecipeEdits.read(source);
    for (String setting : settings) {
      recipe = RecipeEdits.set(recipe, setting);
    }
    for (String pin : pins) {
      recipe = RecipeEdits.pin(recipe, pin);
    }
    return recipe;
  }
}
