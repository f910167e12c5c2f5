package org.dl4jebs.compress.internal.pipeline;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.dl4jebs.bd.LatencyTable;
import org.dl4jebs.compress.internal.budget.Prices;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.evaluation.Judging;
import org.dl4jebs.compress.internal.evaluation.Packing;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Problem;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.InputOverrides;
import org.dl4jebs.compress.internal.model.ModelLoader;
import org.dl4jebs.compress.internal.model.ModelSource;
import org.dl4jebs.compress.internal.model.Scorer;
import org.dl4jebs.compress.internal.output.Checkpoints;
import org.dl4jebs.compress.internal.output.Destination;
import org.dl4jebs.compress.internal.output.RunIdentity;
import org.dl4jebs.compress.internal.preparation.Check;
import org.dl4jebs.compress.internal.preparation.FolderSource;
import org.dl4jebs.compress.internal.preparation.Prepared;
import org.dl4jebs.compress.internal.preparation.Splits;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.search.Recipe;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.JsonNode;

/**
 * The frame of a job that converts or trains: everything that can be wrong is found first, cheapest
 * check first, and the work then runs under checkpoints. A resumed run does its work again from the
 * top, and finished stages return at once.
 */
final class Run {
  /** A kind of run, with the stages of the recipe that it uses. */
  enum Job {
    TRAIN,
    CONVERT,
    SEARCH,
    RETRAIN,
    COMPRESS;

    String key() {
      return name().toLowerCase(Locale.ROOT);
    }

    List<String> stages() {
      return Stream.of(TRAIN, SEARCH, RETRAIN)
          .filter(stage -> this == COMPRESS || this == stage)
          .map(Job::key)
          .collect(Collectors.toList());
    }
  }

  /** A part of a job. */
  interface Work<T> {
    T with(Run run) throws IOException;
  }

  final Request request;
  final Messages messages;
  final ImageModel model;
  final Splits splits;
  final Recipe recipe;
  final @Nullable LatencyTable latencyTable;

  /** The teacher that the user named, if any. */
  final @Nullable ImageModel teacher;

  final RunIdentity identity = new RunIdentity();
  final Training training;

  private final @Nullable Destination destination;
  private final Optional<RunIdentity> resumed;
  private @Nullable Packing packing;
  private @Nullable ImageSet trainingImages;

  /** Opens the model and the data. Without a destination, no checkpoints are kept. */
  static <T> T of(
      Job job,
      Request request,
      Check check,
      @Nullable Destination unclaimed,
      Messages messages,
      Work<T> work)
      throws IOException {
    try (Destination destination =
        unclaimed == null
            ? null
            : unclaimed.claim(request.files(), request.resume, request.overwrite)) {
      Optional<RunIdentity> resumed =
          destination != null && request.resume
              ? destination.checkpoints.runWithProgress()
              : Optional.empty();
      boolean version1 = resumed.filter(RunIdentity::isVersion1).isPresent();
      if (version1) {
        messages.note(
            "This run was started by an earlier release, and goes on with the settings that it began with.");
      }
      boolean searched = request.data() instanceof FolderSource;
      InputOverrides input =
          resumed
              .flatMap(RunIdentity::earlierModel)
              .map(model -> request.input.asInEarlierRun(model, searched))
              .orElse(request.input);
      ModelLoader loader =
          new ModelLoader(
              input, request.seed, messages, model -> MemoryPlan.of(model).requireRoom());
      try (Prepared prepared =
          request.data().prepare(request.model, loader, version1 ? Check.NONE : check, messages)) {
        return work.with(new Run(job, request, prepared, destination, resumed, messages));
      }
    } catch (IOException | RuntimeException e) {
      // An interruption closes whatever file is in use, and comes out as that file's failure.
      if (Thread.currentThread().isInterrupted() && !(e instanceof CancellationException)) {
        throw Code.INTERRUPTED.because("Interrupted.").as(CancellationException::new, e);
      }
      throw e;
    }
  }

  private Run(
      Job job,
      Request request,
      Prepared prepared,
      @Nullable Destination destination,
      Optional<RunIdentity> resumed,
      Messages messages)
      throws IOException {
    this.request = request;
    this.destination = destination;
    this.resumed = resumed;
    this.messages = messages;
    model = prepared.model;
    splits = prepared.splits;
    Recipe given = resumed.orElse(identity).understand(request.recipe);
    // A teacher that is asked for by name is used even if the recipe has no distillation.
    boolean distils = request.teacher != null && given.distillation() == 0;
    Recipe asked = distils ? given.with("retrain.distillation", 1) : given;
    // Checkpoints hold to their batches, whatever memory there is now.
    boolean goesOn = resumed.isPresent() && resumed.get().recipe().equals(asked);
    recipe = goesOn ? asked : MemoryPlan.of(model).fit(asked, job.stages(), messages);
    Judging.check(request.outputKinds, model.outputs());
    teacher = request.teacher == null ? null : openTeacher(request.teacher);
    Path table = request.latencyTable;
    latencyTable = table == null ? null : LatencyTable.read(table);
    training =
        new Training(request, destination == null ? null : destination.checkpoints, messages);
    identity
        .put(RunIdentity.Part.COMMAND, job.key())
        .put(RunIdentity.Part.MODEL, model.fingerprint())
        .put(RunIdentity.Part.RECIPE, recipe)
        .put(
            RunIdentity.Part.JUDGING,
            request.outputKinds + (request.metric == null ? "" : " and a metric"))
        .put(RunIdentity.Part.SEED, request.seed)
        .put(RunIdentity.Part.AUGMENT, request.augmentation)
        .put(RunIdentity.Part.TEACHER, teacher == null ? "" : teacher.fingerprint())
        .put(
            RunIdentity.Part.LATENCY_TABLE,
            table == null ? 0 : Arrays.hashCode(Files.readAllBytes(table)));
  }

  private ImageModel openTeacher(ModelSource source) throws IOException {
    ImageModel named = request.loader(messages).loadLike(source, model.format());
    if (named.output().size() != model.output().size()
        || !(named.classNames().isEmpty()
            || model.classNames().isEmpty()
            || named.classNames().equals(model.classNames()))) {
      throw Code.BAD_MODEL
          .because(
              "The teacher %s has other classes than the model. Give one that was trained on the"
                  + " same data.",
              source.name())
          .refusal();
    }
    if (!Inputs.areClose(named.format(), model.format())) {
      throw Code.BAD_MODEL
          .because(
              "The teacher %s takes %s, but the model takes %s. Both see the same batches, so give"
                  + " them one format with %s, %s, %s and %s.",
              source.name(),
              Inputs.describe(named.format()),
              Inputs.describe(model.format()),
              Setting.INPUT_SHAPE,
              Setting.CHANNEL_ORDER,
              Setting.MEAN,
              Setting.STD)
          .refusal();
    }
    return named;
  }

  /** Refuses images without labels, unless a teacher stands in for them. */
  void requireTargets(boolean hasTeacher) {
    if (splits.isLabelled() || (hasTeacher && recipe.imitatesTeacher())) {
      return;
    }
    throw (hasTeacher
            ? Code.LABELS_NEEDED.because(
                "The recipe trains on labels, and the data has none that fit the model. Set"
                    + " retrain.distillation to auto, or give labelled images.")
            : Code.LABELS_NEEDED.because(
                "%s has random weights, and the data has no labels that fit it. Give labelled"
                    + " images, or a trained model.",
                request.model.name()))
        .refusal();
  }

  Packing packing() {
    if (packing == null) {
      packing = Packing.of(model, request.engine);
    }
    return packing;
  }

  Prices prices(Conversion conversion) {
    Path saved = destination == null ? null : destination.checkpoints.latencyTable();
    return new Prices(model, conversion, packing(), saved, latencyTable, messages);
  }

  ImageSet trainingImages() throws IOException {
    if (trainingImages == null) {
      trainingImages = splits.train(Integer.MAX_VALUE);
      identity.put(
          RunIdentity.Part.TRAINING_IMAGES, Long.toHexString(trainingImages.fingerprint()));
    }
    return trainingImages;
  }

  ImageSet testImages() throws IOException {
    ImageSet test = splits.test();
    identity.put(RunIdentity.Part.TEST_IMAGES, Long.toHexString(test.fingerprint()));
    return test;
  }

  /** For the float model, once it is trained. */
  Judging judging(ImageModel trained, ImageSet images) {
    try (Scorer scorer = Scorer.of(trained)) {
      return new Judging(
          scorer,
          images,
          request.outputKinds,
          splits.isLabelled() || splits.isTestLabelled(),
          messages);
    }
  }

  ImageSplit split(boolean measuresDrops) throws IOException {
    return new ImageSplit(trainingImages(), model, recipe, measuresDrops, request.seed);
  }

  /** Refuses a finished result that this run would not have made. */
  void requireFinishedAs(@Nullable JsonNode stored, double floatMflops) throws IOException {
    Path where = requireNonNull(destination).path;
    trainingImages();
    if (stored != null) {
      RunIdentity.read(stored).requireSame(identity, where, true);
    } else if (Math.abs(floatMflops / model.summary().floatMflops() - 1) > 1e-6) {
      throw RunIdentity.differs(where, RunIdentity.Part.MODEL).refusal();
    } else {
      messages.note(
          "%s does not record its model's weights, its data or its seed, so those were not checked.",
          where);
    }
    messages.note(
        "%s is finished already, and is left as it is. Use %s to make it again.",
        where, Setting.OVERWRITE);
  }

  /** Does the part that trains, and writes the results. */
  <T> T underCheckpoints(Work<T> work) throws IOException {
    trainingImages();
    if (destination == null) {
      return work.with(this);
    }
    Checkpoints checkpoints = destination.checkpoints;
    if (resumed.isPresent()) {
      resumed.get().requireSame(identity, checkpoints.folder, false);
    } else {
      checkpoints.begin(identity);
    }
    String kept = "The last checkpoint is in " + checkpoints.folder;
    try {
      T result = work.with(this);
      checkpoints.clear();
      return result;
    } catch (IOException | RuntimeException e) {
      if (e instanceof CancellationException || Thread.currentThread().isInterrupted()) {
        throw Code.INTERRUPTED
            .because("Interrupted. %s: run the same again with %s to go on.", kept, Setting.RESUME)
            .as(CancellationException::new, e);
      } else if (e instanceof ArithmeticException) {
        throw Code.DIVERGED
            .because("%s. %s.", Problem.of(e).phrase, kept)
            .as(ArithmeticException::new, e);
      } else if (e instanceof IOException && (resumed.isEmpty() || training.hasStarted())) {
        throw Code.WRITE_FAILED
            .because(
                "Cannot write: %s. %s: make room, then add %s.",
                Problem.of(e).phrase, kept, Setting.RESUME)
            .as(IOException::new, e);
      } else if (e instanceof IllegalArgumentException && !checkpoints.holdProgress()) {
        checkpoints.clear(); // A run that was refused before it began leaves no trace.
      }
      throw e;
    }
  }
}
