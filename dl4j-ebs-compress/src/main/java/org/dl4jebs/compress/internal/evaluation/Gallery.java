package org.dl4jebs.compress.internal.evaluation;

import java.awt.image.BufferedImage;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.compress.OutputKind;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.measures.Measure;
import org.dl4jebs.compress.internal.measures.OverlapMeasure;
import org.dl4jebs.compress.internal.measures.Tallies;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.model.Output;
import org.dl4jebs.search.report.Report;

/** A few images for the report: those whose class changed, and those whose masks differ most. */
public final class Gallery {
  private static final int MOST_FOR_AN_OUTPUT = 6;
  private static final int LONGEST_SIDE = 112;
  private static final int[] COLOURS = {
    0xffffff, 0xe69f00, 0x56b4e9, 0x009e73, 0xf0e442, 0x0072b2, 0xd55e00, 0xcc79a7
  };

  private final ImageSet images;
  private final InputFormat raw;
  private final List<String> classNames;
  private final Map<Measure, List<Example>> worst = new LinkedHashMap<>();

  Gallery(ImageSet images, InputFormat format, List<String> classNames) {
    this.images = images;
    this.classNames = classNames;
    raw = Inputs.raw(format);
  }

  /** Takes the image that was tallied last. */
  void offer(int image, Tallies tallies, float[] wanted, float[] found) {
    Measure measure = tallies.measure;
    List<Example> kept = worst.computeIfAbsent(measure, first -> new ArrayList<>());
    if (measure.kind == OutputKind.MAP
        || (measure.kind == OutputKind.CLASSES
            && measure.classAt(wanted, 0) != measure.classAt(found, 0))) {
      kept.add(new Example(image, tallies.latestScore(), wanted, found));
      kept.sort(Comparator.comparingDouble(example -> example.score));
      kept.subList(Math.min(kept.size(), MOST_FOR_AN_OUTPUT), kept.size()).clear();
    }
  }

  public void addTo(Report.Builder report, String target) {
    boolean first = true;
    for (Map.Entry<Measure, List<Example>> output : worst.entrySet()) {
      Measure measure = output.getKey();
      String heading =
          Text.format(
              measure.kind == OutputKind.MAP
                  ? "The masks of '%s' that differ most at %s: the image, the float model's and the packed model's"
                  : "Some answers of '%s' that changed at %s",
              measure.output.name,
              target);
      for (Example example : output.getValue()) {
        if (measure.kind == OutputKind.MAP) {
          report.picture(
              heading,
              Text.format("IoU %.0f %%", 100 * example.score),
              photo(example.image),
              mask((OverlapMeasure) measure, example.wanted),
              mask((OverlapMeasure) measure, example.found));
        } else {
          List<String> names = first ? classNames : List.of();
          report.picture(
              heading,
              name(names, measure.classAt(example.wanted, 0))
                  + " became "
                  + name(names, measure.classAt(example.found, 0)),
              photo(example.image));
        }
      }
      first = false;
    }
  }

  private static String name(List<String> names, int index) {
    return index < names.size() ? names.get(index) : "class " + index;
  }

  /** An iterator's values need not be pixels, so their range is stretched. */
  private BufferedImage photo(int image) {
    float[] values = images.inputs(image, 1, raw);
    double low = IntStream.range(0, values.length).mapToDouble(i -> values[i]).min().orElseThrow();
    double range =
        IntStream.range(0, values.length).mapToDouble(i -> values[i] - low).reduce(1e-9, Math::max);
    return draw(
        raw.width(),
        raw.height(),
        position -> {
          int rgb = 0;
          for (int colour = 0; colour < 3; colour++) {
            int channel =
                raw.channels() < 3
                    ? 0
                    : raw.channelOrder() == ChannelOrder.BGR ? 2 - colour : colour;
            int at =
                raw.channelsLast()
                    ? position * raw.channels() + channel
                    : channel * raw.height() * raw.width() + position;
            rgb = rgb << 8 | (int) Math.round(255 * (values[at] - low) / range);
          }
          return rgb;
        });
  }

  private static BufferedImage mask(OverlapMeasure measure, float[] rows) {
    Output output = measure.output;
    return draw(
        output.width(),
        output.size() / output.channels() / output.width(),
        position -> {
          int foreground = measure.foregroundAt(rows, position);
          return foreground < 0 ? 0 : COLOURS[foreground % COLOURS.length];
        });
  }

  private static BufferedImage draw(int width, int height, IntUnaryOperator colourAt) {
    int step = (Math.max(width, height) + LONGEST_SIDE - 1) / LONGEST_SIDE;
    BufferedImage drawn =
        new BufferedImage(
            Math.max(1, width / step), Math.max(1, height / step), BufferedImage.TYPE_INT_RGB);
    for (int y = 0; y < drawn.getHeight(); y++) {
      for (int x = 0; x < drawn.getWidth(); x++) {
        drawn.setRGB(x, y, colourAt.applyAsInt(y * step * width + x * step));
      }
    }
    return drawn;
  }

  private static final class Example {
    final int image;
    final double score;
    final float[] wanted;
    final float[] found;

    Example(int image, double score, float[] wanted, float[] found) {
      this.image = image;
      this.score = score;
      this.wanted = wanted;
      this.found = found;
    }
  }
}
