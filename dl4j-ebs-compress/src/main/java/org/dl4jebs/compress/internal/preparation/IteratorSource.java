package org.dl4jebs.compress.internal.preparation;

import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.Resize;
import org.dl4jebs.bd.ResizeFilter;
import org.dl4jebs.bd.UnsupportedModelException;
import org.dl4jebs.bd.internal.inputs.Normalizers;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.RecordedExamples;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Phrase;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.LoadedModel;
import org.dl4jebs.compress.internal.model.ModelLoader;
import org.dl4jebs.compress.internal.model.ModelSource;
import org.dl4jebs.compress.internal.model.Output;
import org.dl4jebs.compress.internal.model.Scorer;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.dataset.adapter.MultiDataSetIteratorAdapter;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;
import org.nd4j.linalg.dataset.api.preprocessor.DataNormalization;

/** DL4J iterators, whose features are what the network takes. */
public final class IteratorSource implements DataSource {
  private static final int CHECKED_IMAGES = 256;

  private final MultiDataSetIterator train;
  private final @Nullable MultiDataSetIterator test;
  private final @Nullable DataNormalization normalizer;
  private final List<String> classNames;
  private final boolean fromDataVec;
  private final int limit;

  private IteratorSource(
      MultiDataSetIterator train,
      @Nullable MultiDataSetIterator test,
      @Nullable DataNormalization normalizer,
      List<String> classNames,
      boolean fromDataVec,
      int limit) {
    this.fromDataVec = fromDataVec;
    this.train = train;
    this.test = test;
    this.normalizer = normalizer;
    this.classNames = classNames;
    this.limit = limit;
  }

  /** Without a test iterator, some of the training examples are set aside. */
  public static IteratorSource of(MultiDataSetIterator train, @Nullable MultiDataSetIterator test) {
    return new IteratorSource(
        train, test, null, List.of(), isFromDataVec(train), Integer.MAX_VALUE);
  }

  /** Also takes the normalizer and the class names that the training iterator has. */
  public static IteratorSource of(DataSetIterator train, @Nullable DataSetIterator test) {
    Optional<DataNormalization> normalizer =
        ifSupported(train::getPreProcessor)
            .filter(DataNormalization.class::isInstance)
            .map(DataNormalization.class::cast);
    return new IteratorSource(
        new MultiDataSetIteratorAdapter(train),
        test == null ? null : new MultiDataSetIteratorAdapter(test),
        normalizer.orElse(null),
        ifSupported(train::getLabels).orElse(List.of()),
        isFromDataVec(train),
        Integer.MAX_VALUE);
  }

  /** By name, since DataVec's image module need not be on the class path. */
  private static boolean isFromDataVec(Object iterator) {
    return Stream.<Class<?>>iterate(iterator.getClass(), Objects::nonNull, Class::getSuperclass)
        .anyMatch(type -> type.getSimpleName().matches("RecordReader(Multi)?DataSetIterator"));
  }

  /**
   * DL4J's iterators answer a question that they cannot with null or with any kind of exception.
   */
  private static <T> Optional<T> ifSupported(Supplier<@Nullable T> getter) {
    try {
      return Optional.ofNullable(getter.get());
    } catch (RuntimeException e) {
      return Optional.empty();
    }
  }

  @Override
  public String title() {
    return "an iterator's data";
  }

  @Override
  public IteratorSource limit(int count) {
    return new IteratorSource(train, test, normalizer, classNames, fromDataVec, count);
  }

  @Override
  public Prepared prepare(ModelSource source, ModelLoader loader, Check check, Messages messages)
      throws IOException {
    RecordedSplits splits = new RecordedSplits();
    try {
      RecordedExamples recorded = splits.record(train, limit, "read train", messages);
      LoadedModel loaded = loader.load(source, recorded.exampleShape());
      ImageModel model = loaded.model.withFormat(format(loaded, messages));
      if (test != null) {
        splits.record(test, limit, "read test", messages);
      }
      Output output = model.output();
      splits.settle(model.format(), output.isMap() ? 1 : output.classCount());
      if (!splits.isLabelled()) {
        messages.note(
            "The iterator's labels are not the model's classes, so the model is compared with"
                + " itself in float, and not with labels.");
        return new Prepared(model, splits);
      }
      if (check == Check.TRAINED && !source.isUntrained()) {
        warnIfNearChance(model, splits.train(CHECKED_IMAGES), messages);
      }
      boolean named = model.classNames().isEmpty() && classNames.size() == output.classCount();
      return new Prepared(named ? model.withClassNames(classNames) : model, splits);
    } catch (IOException | RuntimeException e) {
      splits.close();
      throw e;
    }
  }

  /** How pixels become the iterator's values, which is what a deployed model has to repeat. */
  private InputFormat format(LoadedModel loaded, Messages messages) {
    InputFormat format = loaded.model.format();
    if (loaded.guessed.contains(LoadedModel.Part.NORMALIZATION)) {
      Optional<InputFormat> normalized = normalized(format);
      if (normalized.isEmpty()) {
        messages.note(
            "Nothing tells how pixels become the iterator's values, so the packed model takes"
                + " values like the iterator's, and no images. To change that, state %s and %s.",
            Setting.MEAN, Setting.STD);
        return format.withResize(Resize.NONE);
      }
      format = normalized.get();
    }
    if (loaded.guessed.contains(LoadedModel.Part.RESIZE)) {
      // DataVec's image readers, which most iterators of image files use, work that way.
      format = format.withResize(Resize.STRETCH);
    }
    if (loaded.guessed.contains(LoadedModel.Part.RESIZE_FILTER) && fromDataVec) {
      format = format.withResizeFilter(ResizeFilter.OPENCV);
    }
    if (loaded.guessed.contains(LoadedModel.Part.CHANNEL_ORDER)) {
      format = format.withChannelOrder(fromDataVec ? ChannelOrder.BGR : ChannelOrder.RGB);
      messages.note(
          "The iterator does not tell its channel order, so the packed model will read images as"
              + " %s. DataVec's image readers give BGR (see %s).",
          format.channelOrder(), Setting.CHANNEL_ORDER);
    }
    return format;
  }

  private Optional<InputFormat> normalized(InputFormat format) {
    try {
      return Optional.ofNullable(normalizer)
          .map(given -> Normalizers.apply(given, format))
          .filter(result -> result.mean().length == format.channels());
    } catch (UnsupportedModelException e) {
      return Optional.empty();
    }
  }

  private static void warnIfNearChance(ImageModel model, ImageSet sample, Messages messages) {
    try (Scorer logits = Scorer.ofLogits(model)) {
      Trial trial =
          new Trial(
              Preparation.of(model.format()),
              ClassOrder.unchanged(sample.classCount()),
              sample.classCount());
      trial.add(PreparationSearch.scores(logits, sample, model.format()), sample.labels());
      if (trial.isNearChance()) {
        messages.warn(
            Code.NEAR_CHANCE.because(
                "The float model is near chance on the iterator: %.0f %% of %d examples. The result"
                    + " can be no better. Check that it is trained, and that the iterator has the"
                    + " preprocessor that it was trained with.",
                Phrase.figure("top1", trial.accuracy()), Phrase.figure("images", sample.size())));
      }
    }
  }
}
