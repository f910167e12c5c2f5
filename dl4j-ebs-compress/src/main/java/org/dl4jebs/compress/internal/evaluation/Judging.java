package org.dl4jebs.compress.internal.evaluation;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jebs.compress.OutputKind;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.measures.Measure;
import org.dl4jebs.compress.internal.measures.OutputSample;
import org.dl4jebs.compress.internal.measures.Tallies;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.compress.internal.model.Output;
import org.dl4jebs.compress.internal.model.Scorer;
import org.dl4jebs.layers.internal.network.Head;

/** How each of a model's outputs is judged. It is settled once, on the float model. */
public final class Judging {
  private static final int SAMPLE_IMAGES = 64;
  private static final int SAMPLE_VALUES = 8_000_000;

  private final List<Measure> measures = new ArrayList<>();

  /**
   * Runs the float model on a few images, and says what it found.
   *
   * @param given a kind for each output, one for all, or none
   * @param labelled whether any of the data has labels for the first output
   */
  public Judging(
      Scorer original,
      ImageSet images,
      List<OutputKind> given,
      boolean labelled,
      Messages messages) {
    List<Output> forms = original.forms();
    check(given, forms);
    int size = forms.stream().mapToInt(Output::size).sum();
    int count = Math.min(images.size(), Math.max(2, Math.min(SAMPLE_IMAGES, SAMPLE_VALUES / size)));
    List<List<float[]>> sample = new ArrayList<>();
    // Unlabelled files may be sorted by their content, so the sample is spread over them.
    for (int i = 0; i < count; i++) {
      sample.addAll(rows(original, images, (int) ((long) i * images.size() / count), 1));
    }
    for (Output form : forms) {
      int index = measures.size();
      OutputSample values =
          new OutputSample(
              form, sample.stream().map(image -> image.get(index)).collect(Collectors.toList()));
      boolean hasClasses =
          index == 0
              && (labelled
                  || (form.head() == Head.Kind.RAW
                      && original.classNames().size() == form.classCount()));
      OutputKind kind =
          given.isEmpty()
              ? values.infer(hasClasses, original.format().width())
              : given.get(Math.min(index, given.size() - 1));
      measures.add(values.measure(kind));
      if (given.isEmpty() && !(hasClasses && forms.size() == 1 && kind == OutputKind.CLASSES)) {
        messages.note(
            "The output '%s' is judged as the kind '%s'. If it is another, state that with %s.",
            form.name, kind, Setting.OUTPUT_KIND);
      }
    }
  }

  /** Refuses kinds that cannot be those of these outputs. */
  public static void check(List<OutputKind> given, List<Output> forms) {
    if (given.size() > 1 && given.size() != forms.size()) {
      throw Code.BAD_SETTING
          .because(
              "%s has %d kinds, but the model's outputs are %s. Give a kind for each, in that order.",
              Setting.OUTPUT_KIND,
              given.size(),
              forms.stream().map(form -> "'" + form.name + "'").collect(Collectors.joining(", ")))
          .refusal();
    }
    for (int i = 0; i < forms.size() && !given.isEmpty(); i++) {
      if (given.get(Math.min(i, given.size() - 1)) == OutputKind.CLASSES && forms.get(i).isMap()) {
        throw Code.BAD_SETTING
            .because(
                "The output '%s' has values at many positions, so its %s cannot be 'classes'. A class for each pixel is a 'map'.",
                forms.get(i).name, Setting.OUTPUT_KIND)
            .refusal();
      }
    }
  }

  /** Runs up to so many images. For each there are the rows of each output. */
  static List<List<float[]>> rows(Scorer scorer, ImageSet images, int first, int most) {
    List<float[]> outputs = scorer.allOutputs(images.inputs(first, most, scorer.format()));
    return IntStream.range(0, Math.min(most, images.size() - first))
        .mapToObj(
            image ->
                IntStream.range(0, outputs.size())
                    .mapToObj(i -> scorer.forms().get(i).rows(outputs.get(i), image))
                    .collect(Collectors.toList()))
        .collect(Collectors.toList());
  }

  /** Whether the model has one output, which is one class of many. */
  public boolean isClassifier() {
    return measures.size() == 1 && measures.get(0).kind == OutputKind.CLASSES;
  }

  /** Whether the first output can be held to these images' labels. */
  boolean usesLabels(ImageSet images) {
    return images.classCount() > 1 && measures.get(0).kind == OutputKind.CLASSES;
  }

  /** An empty tally for each output. */
  List<Tallies> start(ImageSet images) {
    return IntStream.range(0, measures.size())
        .mapToObj(
            i ->
                new Tallies(
                    i == 0 && usesLabels(images) ? measures.get(0).withLabels() : measures.get(i)))
        .collect(Collectors.toList());
  }
}
