package org.dl4jebs.compress.internal.preparation;

import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.dl4jebs.compress.internal.data.Examples;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.ProgressMeter;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.Output;
import org.dl4jebs.compress.internal.model.Scorer;

/**
 * Rules out ways to prepare images by a model's own answers. Input of the wrong scale makes them
 * huge, or the same for every image. Input that is wrong in a lesser way makes a classifier unsure,
 * or drives it to a few classes.
 */
final class UnlabelledSearch {
  private static final int LEAST_IMAGES = 8;
  private static final int USUAL_IMAGES = 64;
  private static final int MOST_IMAGES = 256;

  /** In multiply-adds. A doubt about the commonest way is worth a few times this. */
  private static final double USUAL_WORK = 1.5e11;

  private static final double DOUBTFUL_WORK = 4 * USUAL_WORK;
  private static final double MARGIN = 3;

  /** Fewer values with no softmax are as likely to be measurements, such as a box's corners. */
  private static final int LEAST_UNMARKED_CLASSES = 5;

  private final Examples train;
  private final Messages messages;

  UnlabelledSearch(Examples train, Messages messages) {
    this.train = train;
    this.messages = messages;
  }

  /** The ways that nothing speaks against, in their order. There is at least one. */
  List<Preparation> plausible(ImageModel model, List<Preparation> ways) {
    int total = Math.min(train.size(), MOST_IMAGES);
    if (ways.size() == 1 || total < 2) {
      return ways;
    }
    Output output = model.output();
    boolean classes =
        !output.isMap() && (output.isKnownToBeClasses() || output.size() >= LEAST_UNMARKED_CLASSES);
    int size = classes ? output.classCount() : output.size();
    List<Answers> left =
        ways.stream().map(way -> new Answers(way, size, classes)).collect(Collectors.toList());
    double each = PreparationSearch.work(model);
    double spent = 0;
    int next =
        (int) Math.max(LEAST_IMAGES, Math.min(USUAL_IMAGES / 2, USUAL_WORK / each / ways.size()));
    try (Scorer logits = Scorer.ofLogits(model);
        ProgressMeter task = messages.task("check", total)) {
      int done = 0;
      for (boolean more = true; more; next *= 2) {
        Sample sample = new Sample(train.between(done, next), () -> task.advance(0));
        for (Answers answers : left) {
          ImageSet images = sample.as(answers.preparation.format);
          float[] values = PreparationSearch.outputs(logits, images, answers.preparation.format);
          answers.add(classes ? logits.output().classScores(values) : values);
          task.advance(0);
        }
        spent += each * left.size() * (next - done);
        task.advance(Math.min(next, total) - done);
        done = Math.min(next, total);
        left = left.get(0).imageCount() < 2 ? left : informative(ofPlausibleScale(left));
        boolean doubtful = left.get(0).tellLessThan(best(left), 0);
        more =
            classes
                && left.size() > 1
                && done < (doubtful ? total : Math.min(total, USUAL_IMAGES))
                && spent + each * left.size() * done <= (doubtful ? DOUBTFUL_WORK : USUAL_WORK);
      }
      task.advance(total - done);
    }
    return left.stream().map(answers -> answers.preparation).collect(Collectors.toList());
  }

  private static List<Answers> ofPlausibleScale(List<Answers> all) {
    // Large outputs may be meant, as coordinates are, so another way has to give far smaller ones.
    double smallest =
        all.stream()
            .filter(answers -> !isFlat(answers))
            .mapToDouble(Answers::size)
            .min()
            .orElse(Double.MAX_VALUE / 100);
    List<Answers> bounded =
        filter(all, answers -> answers.size() <= Math.max(Trial.SATURATED, 20 * smallest));
    double liveliest = bounded.stream().mapToDouble(Answers::variation).max().orElseThrow();
    return filter(bounded, answers -> !isFlat(answers) || answers.variation() >= liveliest / 8);
  }

  /** Whether the outputs hardly depend on the image. */
  private static boolean isFlat(Answers answers) {
    return answers.variation() < Math.max(0.05, answers.size() / 10);
  }

  private static List<Answers> informative(List<Answers> all) {
    Answers best = best(all);
    return filter(all, answers -> !answers.tellLessThan(best, MARGIN));
  }

  private static Answers best(List<Answers> all) {
    return Collections.max(all, Comparator.comparingDouble(Answers::meanInformation));
  }

  /** A test that all fail tells nothing. */
  private static List<Answers> filter(List<Answers> all, Predicate<Answers> keep) {
    List<Answers> kept = all.stream().filter(keep).collect(Collectors.toList());
    return kept.isEmpty() ? all : kept;
  }
}
