package org.dl4jebs.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.dl4jebs.cli.internal.model.ImageModel;
import org.dl4jebs.search.Recipe;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.node.ObjectNode;
import picocli.CommandLine.Option;

/** The model whose outputs refine the labels in retraining. */
final class Teacher {
  @Option(
      names = "--teacher",
      paramLabel = "M.zip",
      description = "Learn from this model's outputs (default: the float model's).")
  private @Nullable Path file;

  List<Path> files() {
    return file == null ? List.of() : List.of(file);
  }

  /** A teacher that is asked for by name is used even if the recipe has no distillation. */
  Recipe adjust(Recipe recipe) {
    return file != null && recipe.distillation() == 0
        ? recipe.with("retrain.distillation", 1)
        : recipe;
  }

  /** The teacher that was named, if any, checked against its student. */
  @Nullable ImageModel load(ImageModel student, TrainingCommand command, ObjectNode settings)
      throws IOException {
    settings.put("--teacher", "");
    if (file == null) {
      return null;
    }
    Terminal terminal = command.terminal();
    ImageModel teacher =
        command
            .model()
            .loader
            .load(file.toString(), command.data().open(terminal), command.seed, terminal::note);
    if (teacher.classCount() != student.classCount()
        || !(teacher.classNames().isEmpty() || teacher.classNames().equals(student.classNames()))) {
      throw new IllegalArgumentException(
          "The teacher "
              + file
              + " has other classes than the model. Give one that was trained on the same data.");
    }
    if (!teacher.format().isCloseTo(student.format())) {
      throw new IllegalArgumentException(
          Result.format(
              "The teacher %s takes %s, but the model takes %s. Both see the same batches, so give"
                  + " them one format with --input-shape, --channel-order, --mean and --std.",
              file, teacher.format(), student.format()));
    }
    settings.put("--teacher", teacher.fingerprint());
    return teacher;
  }
}
