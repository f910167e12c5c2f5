package org.dl4jebs.compress.internal.pipeline;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.concurrent.CancellationException;
import org.dl4jebs.bd.LatencyTable;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.ModelSource;
import org.dl4jebs.compress.internal.preparation.Check;
import org.dl4jebs.compress.internal.preparation.Prepared;
import org.dl4jebs.compress.internal.preparation.Splits;
import org.dl4jebs.search.Recipe;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/**
 * The frame of a job that trains: everything that can be wrong is found first, cheapest check
 * first, and the work then runs under checkpoints. A resumed run does its work again from the top,
 * and finished stages return at once.
 */
final class TrainingJob implements Closeable {
  /** The part that trains, and writes the results. */
  interface Work<T> {
    T run(Stages stages) throws IOException;
  }

  final ImageModel model;
  final Splits splits;
  final Recipe recipe;

  /** Whatever decides the result, under names that a user would know. */
  final ObjectNode settings = Result.object();

  private final Request request;
  private final Messages messages;
  private final @Nullable Destination destination;

  /**
   * Opens the model and the data.
   *
   * @param command the name under which a run's settings are stored
   * @param destination null to keep no checkpoints
   */
  TrainingJob(
      String command,
      Request request,
      Check check,
      @Nullable Destination destination,
      Messages messages)
      throws IOException {
    this.request = request;
    this.destination = destination;
    this.messages = messages;
    boolean version1 =
        destination != null
            && request.resume
            && Checkpoints.holdVersion1Progress(destination.checkpoints);
    if (version1) {
      messages.note(
          "This run was started by an earlier release, and goes on with the settings that it began"
              + " with.");
    }
    Recipe given = version1 ? request.recipe.withoutAuto() : request.recipe;
    // A teacher that is asked for by name is used even if the recipe has no distillation.
    recipe =
        request.teacher != null && given.distillation() == 0
            ? given.with("retrain.distillation", 1)
            : given;
    Prepared prepared =
        request
            .data()
            .prepare(
                request.model, request.loader(messages), version1 ? Check.NONE : check, messages);
    model = prepared.model;
    splits = prepared.splits;
    settings
        .put("command", command)
        .put("model", model.fingerprint())
        .put(Checkpoints.RECIPE, recipe.toString())
        .put("--seed", request.seed)
        .put("--augment", request.augmentation.name());
  }

  /** The teacher that was named, if any, checked against its student. */
  @Nullable ImageModel namedTeacher() throws IOException {
    settings.put("--teacher", "");
    ModelSource source = request.teacher;
    if (source == null) {
      return null;
    }
    ImageModel teacher = request.loader(messages).loadLike(source, model.format());
    if (teacher.output().size() != model.output().size()
        || !(teacher.classNames().isEmpty()
            || model.classNames().isEmpty()
            || teacher.classNames().equals(model.classNames()))) {
      throw new IllegalArgumentException(
          "The teacher "
              + source.name()
              + " has other classes than the model. Give one that was trained on the same data.");
    }
    if (!Inputs.areClose(teacher.format(), model.format())) {
      throw new IllegalArgumentException(
          Text.format(
              "The teacher %s takes %s, but the model takes %s. Both see the same batches, so give"
                  + " them one format with --input-shape, --channel-order, --mean and --std.",
              source.name(), Inputs.describe(teacher.format()), Inputs.describe(model.format())));
    }
    settings.put("--teacher", teacher.fingerprint());
    return teacher;
  }

  /** Another device's timings, if they were given. */
  @Nullable LatencyTable latencyTable() throws IOException {
    Path file = request.latencyTable;
    LatencyTable table = file == null ? null : LatencyTable.read(file);
    settings.put("--latency-table", file == null ? 0 : Arrays.hashCode(Files.readAllBytes(file)));
    return table;
  }

  /** Refuses images without labels, unless a teacher stands in for them. */
  void requireTargets(boolean hasTeacher) {
    if (!splits.isLabelled() && (!hasTeacher || !recipe.imitatesTeacher())) {
      throw new IllegalArgumentException(
          hasTeacher
              ? "The recipe trains on labels, and the data has none that fit the model. Set"
                  + " retrain.distillation to auto, or give labelled images."
              : request.model.name()
                  + " has random weights, and the data has no labels that fit it. Give labelled"
                  + " images, or a trained model.");
    }
  }

  <T> T run(Work<T> work) throws IOException {
    ImageSet train = splits.train(Integer.MAX_VALUE);
    if (destination == null) {
      return work.run(new Stages(request, recipe, train, null, messages));
    }
    settings.put("set of training images", Long.toHexString(train.fingerprint()));
    try (Checkpoints checkpoints =
        Checkpoints.open(destination.checkpoints, settings, request.resume)) {
      return run(
          work,
          new Stages(request, recipe, train, checkpoints, messages),
          checkpoints,
          destination);
    }
  }

  private <T> T run(Work<T> work, Stages stages, Checkpoints checkpoints, Destination where)
      throws IOException {
    String kept = " The last checkpoint is in " + where.checkpoints;
    try {
      T result = work.run(stages);
      checkpoints.discard(where.results);
      return result;
    } catch (CancellationException e) {
      throw causedBy(
          e,
          new CancellationException(
              "Interrupted." + kept + ": run the same again with --resume to go on."));
    } catch (ArithmeticException e) {
      throw causedBy(e, new ArithmeticException(e.getMessage() + "." + kept + "."));
    } catch (IOException e) {
      if (request.resume && !stages.haveStarted()) {
        throw e;
      }
      throw new WriteFailure(
          "Cannot write: " + e.getMessage() + "." + kept + ": make room, then add --resume.", e);
    } catch (IllegalArgumentException e) {
      if (!Checkpoints.holdProgress(where.checkpoints)) {
        checkpoints.abandon();
      }
      throw e;
    }
  }

  private static RuntimeException causedBy(Exception cause, RuntimeException explained) {
    explained.initCause(cause);
    return explained;
  }

  @Override
  public void close() throws IOException {
    splits.close();
  }
}
