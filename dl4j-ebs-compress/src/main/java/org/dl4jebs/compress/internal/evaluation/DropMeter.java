package org.dl4jebs.compress.internal.evaluation;

import java.util.ArrayList;
import java.util.List;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.measures.Drop;
import org.dl4jebs.compress.internal.measures.Tallies;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.ProgressMeter;
import org.dl4jebs.compress.internal.model.Output;
import org.dl4jebs.compress.internal.model.Scorer;

/**
 * Measures models against the float one on the same images, which the float model is run on once.
 */
public final class DropMeter {
  private static final int MOST_VALUES = 50_000_000;

  private final Judging judging;
  private final ImageSet images;
  private final Messages messages;
  private final List<List<float[]>> expected = new ArrayList<>();
  private final List<Tallies> own;

  public DropMeter(Scorer original, Judging judging, ImageSet images, Messages messages) {
    this.judging = judging;
    this.messages = messages;
    // The float outputs are kept, and those of a map are large.
    this.images =
        images.limit(
            Math.max(1, MOST_VALUES / original.forms().stream().mapToInt(Output::size).sum()));
    own = tallies(original);
  }

  public int imageCount() {
    return images.size();
  }

  /** What each output loses. */
  public List<Drop> of(Scorer compressed) {
    return drops(own, tallies(compressed));
  }

  /** What each output of the second of two compressed models loses against the first. */
  public List<Drop> between(Scorer first, Scorer second) {
    return drops(tallies(first), tallies(second));
  }

  private static List<Drop> drops(List<Tallies> before, List<Tallies> after) {
    List<Drop> drops = new ArrayList<>();
    for (Tallies output : after) {
      Drop drop = output.dropFrom(before.get(drops.size()));
      drops.add(after.size() == 1 ? drop : drop.inOutput(output.measure.output.name));
    }
    return drops;
  }

  /** The first model that is run is the float one. */
  private List<Tallies> tallies(Scorer scorer) {
    List<Tallies> tallies = judging.start(images);
    int batchSize = Inputs.batchSize(scorer.format());
    try (ProgressMeter task = messages.task("held-out", images.size())) {
      for (int image = 0; image < images.size(); ) {
        for (List<float[]> rows : Judging.rows(scorer, images, image, batchSize)) {
          if (image == expected.size()) {
            expected.add(rows);
          }
          for (int i = 0; i < rows.size(); i++) {
            tallies.get(i).add(expected.get(image).get(i), rows.get(i), images.label(image));
          }
          image++;
          task.advance(1);
        }
      }
    }
    return tallies;
  }
}
