package org.dl4jebs.compress.internal.jobs;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.dl4jebs.compress.OutputKind;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.evaluation.Judging;
import org.dl4jebs.compress.internal.measures.OutputSample;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.compress.internal.messages.Table;
import org.dl4jebs.compress.internal.model.Output;
import org.dl4jebs.compress.internal.model.Scorer;
import org.dl4jebs.compress.internal.output.Outputs;
import org.dl4jebs.compress.internal.result.Result;
import org.dl4jebs.layers.internal.files.AtomicFiles;
import org.dl4jebs.layers.internal.network.Head;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.node.ArrayNode;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** Every output of a model for some image files. */
public final class Predictions {
  /** The kinds of the outputs are inferred from so many of the first images. */
  private static final int SAMPLE_IMAGES = 16;

  private final Scorer scorer;
  private final int top;
  private final Messages messages;
  private final List<OutputReading> readings = new ArrayList<>();
  private final ObjectNode json = Result.object();
  private final ArrayNode entries = json.putArray("predictions");
  private final Table table;
  private final Set<String> stems = new HashSet<>();
  private @Nullable Path folder;
  private boolean overwrite;

  /** Of an output that is classes, the {@code top} likeliest are given. */
  public Predictions(Scorer scorer, int top, Messages messages) {
    this.scorer = scorer;
    this.top = top;
    this.messages = messages;
    table = new Table(scorer.forms().size() > 1 ? "lllr" : "llr");
  }

  /** Has each image's masks written there as PNG files, and the rest of its answer as JSON. */
  public void writeTo(Path directory, boolean replacing) {
    folder = directory;
    overwrite = replacing;
  }

  /**
   * Runs the images that can be read.
   *
   * @param kinds one for each output, one for all, or none
   * @param onUnreadable told why an image is left out. A lone image's failure is thrown instead
   */
  public Result of(List<Path> images, List<OutputKind> kinds, Consumer<String> onUnreadable)
      throws IOException {
    Judging.check(kinds, scorer.forms());
    List<Map.Entry<Path, List<float[]>>> waiting = new ArrayList<>();
    for (int i = 0; i < images.size(); i++) {
      try {
        Path image = images.get(i);
        waiting.add(Map.entry(image, scorer.allOutputs(Inputs.read(image, scorer.format()))));
      } catch (IOException e) {
        if (images.size() == 1) {
          throw e;
        }
        onUnreadable.accept(String.valueOf(e.getMessage()));
      }
      if (waiting.size() == SAMPLE_IMAGES || (i == images.size() - 1 && !waiting.isEmpty())) {
        if (readings.isEmpty()) {
          settle(kinds, waiting.stream().map(Map.Entry::getValue).collect(Collectors.toList()));
        }
        for (Map.Entry<Path, List<float[]>> answer : waiting) {
          add(answer.getKey(), answer.getValue(), images);
        }
        waiting.clear();
      }
    }
    return new Result(json.put("skipped", images.size() - entries.size()), table);
  }

  private void settle(List<OutputKind> given, List<List<float[]>> sample) {
    for (Output form : scorer.forms()) {
      int index = readings.size();
      List<String> names = index == 0 ? scorer.classNames() : List.of();
      List<float[]> rows =
          sample.stream().map(all -> form.rows(all.get(index), 0)).collect(Collectors.toList());
      OutputKind kind =
          given.isEmpty()
              ? new OutputSample(form, rows)
                  .infer(names.size() == form.classCount(), scorer.format().width())
              : given.get(Math.min(index, given.size() - 1));
      readings.add(new OutputReading(form, kind, names, top));
      if (given.isEmpty() && names.isEmpty() && form.head() != Head.Kind.SOFTMAX) {
        messages.note(
            "The output '%s' is read as the kind '%s'. If it is another, state that with %s.",
            form.name, kind, Setting.OUTPUT_KIND);
      }
    }
    if (scorer.classNames().isEmpty() && readings.get(0).kind == OutputKind.CLASSES) {
      messages.note("The model does not store its classes' names: showing their numbers.");
    }
    if (folder == null && readings.stream().anyMatch(OutputReading::isMask)) {
      messages.note("To have the masks written as PNG files, name a folder with %s.", Setting.OUT);
    }
  }

  private void add(Path image, List<float[]> outputs, List<Path> inputs) throws IOException {
    ObjectNode entry = entries.addObject().put("image", image.toString());
    readings.get(0).addHighest(entry, outputs.get(0));
    ArrayNode described = entry.putArray("outputs");
    String stem = stem(image);
    Map<Path, byte[]> masks = new LinkedHashMap<>();
    String label = image.toString();
    for (int i = 0; i < readings.size(); i++) {
      OutputReading reading = readings.get(i);
      ObjectNode part = reading.toJson(outputs.get(i));
      described.add(part);
      List<String[]> lines = reading.lines(part);
      if (folder != null && reading.isMask()) {
        List<byte[]> pictures = reading.masks(outputs.get(i)).toPngs();
        ArrayNode files = part.putArray("masks");
        for (byte[] picture : pictures) {
          String which = readings.size() > 1 ? "-" + i : "";
          String channel = pictures.size() > 1 ? "." + files.size() : "";
          Path file = folder.resolve(stem + ".mask" + which + channel + ".png");
          masks.put(file, picture);
          files.add(file.toString());
          lines.add(new String[] {file.toString(), ""});
        }
      }
      String name = reading.form.name;
      for (String[] line : lines) {
        if (readings.size() > 1) {
          table.row(label, name, line[0], line[1]);
        } else {
          table.row(label, line[0], line[1]);
        }
        label = "";
        name = "";
      }
    }
    if (folder != null) {
      write(folder, folder.resolve(stem + ".json"), entry, masks, inputs);
    }
  }

  private void write(
      Path directory, Path file, ObjectNode entry, Map<Path, byte[]> masks, List<Path> inputs)
      throws IOException {
    List<Path> files = new ArrayList<>(masks.keySet());
    files.add(file);
    Outputs.requireWritable(files, inputs);
    if (!overwrite) {
      Outputs.requireAbsent(files);
    }
    Files.createDirectories(directory);
    for (Map.Entry<Path, byte[]> mask : masks.entrySet()) {
      AtomicFiles.write(mask.getKey(), out -> out.write(mask.getValue()));
    }
    AtomicFiles.writeText(file, entry.toPrettyString() + "\n");
  }

  /** The file's name without its extension, numbered if an earlier image had the same. */
  private String stem(Path image) {
    String plain = String.valueOf(image.getFileName()).replaceFirst("(?<=.)\\.[^.]*$", "");
    String stem = plain;
    for (int number = 2; !stems.add(stem.toLowerCase(Locale.ROOT)); number++) {
      stem = plain + "-" + number;
    }
    return stem;
  }
}
