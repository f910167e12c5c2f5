package org.dl4jebs.compress.internal.pipeline;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.InputOverrides;
import org.dl4jebs.compress.internal.model.ModelLoader;
import org.dl4jebs.compress.internal.model.ModelSource;
import org.dl4jebs.compress.internal.model.ModelZip;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.search.report.Report;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** The models that a compression made, with its figures and report, and their files. */
public final class Outcome {
  static final String STEM_BITS = "stemBits";

  private static final String FIXED = "model.zip";
  private static final String REPORT = "report.html";

  /** One target's model. */
  public static final class Variant {
    public final Target target;
    public final ImageModel model;
    public final BitwidthPlan plan;

    Variant(Target target, ImageModel model, BitwidthPlan plan) {
      this.target = target;
      this.model = model;
      this.plan = plan;
    }
  }

  /** In the order of the JSON's {@code results}. */
  public final List<Variant> variants;

  public final Report report;
  private final Result result;
  private final List<String> warnings;
  private final Packing packing;

  Outcome(
      Result result,
      List<String> warnings,
      List<Variant> variants,
      Report report,
      Packing packing) {
    this.result = result;
    this.warnings = List.copyOf(warnings);
    this.variants = List.copyOf(variants);
    this.report = report;
    this.packing = packing;
  }

  public Result result() {
    return result.withWarnings(warnings);
  }

  public BdModel compile(Variant variant) {
    return packing.compile(variant.model);
  }

  static void requireDistinct(List<Target> targets) {
    if (targets.size() > 1 && targets.stream().anyMatch(target -> target.maxDrop().isPresent())) {
      throw new IllegalArgumentException(
          "--max-drop finds a size by itself. Give it or --target, and not both.");
    }
    if (names(targets.stream()).size() < targets.size()) {
      throw new IllegalArgumentException("--target lists the same target twice. Remove one.");
    }
  }

  static Destination destination(Path out, List<Target> targets) {
    List<Path> files = new ArrayList<>();
    for (Target target : targets) {
      Stream.of(Packing.ENGINE_FILE, Packing.DL4J_FILE, FIXED, Destination.PLAN)
          .map(folder(out, target, targets.size())::resolve)
          .forEach(files::add);
    }
    files.add(out.resolve(REPORT));
    return Destination.directory(out, files);
  }

  private static Path folder(Path out, Target target, int targetCount) {
    return targetCount == 1 ? out : out.resolve(target.folderName());
  }

  /** Refuses a directory whose files cannot be written, or may not be replaced. */
  public void check(Path out, List<Path> inputs, boolean mayReplace) throws IOException {
    List<Target> targets =
        variants.stream().map(variant -> variant.target).collect(Collectors.toList());
    Outputs.check(destination(out, targets).results, inputs, mayReplace);
  }

  /** Replaces whatever is there, and returns the outcome with its folders named. */
  public Outcome writeTo(Path out) throws IOException {
    ObjectNode json = result.json.deepCopy();
    for (int i = 0; i < variants.size(); i++) {
      Variant variant = variants.get(i);
      Path folder = folder(out, variant.target, variants.size());
      variant.plan.write(folder.resolve(Destination.PLAN));
      ModelZip.write(variant.model, folder.resolve(FIXED));
      packing.write(variant.model, folder.resolve(packing.fileName()));
      // An earlier run's file of the other form would pass for this run's.
      Files.deleteIfExists(
          folder.resolve(
              packing.fileName().equals(Packing.ENGINE_FILE)
                  ? Packing.DL4J_FILE
                  : Packing.ENGINE_FILE));
      ((ObjectNode) json.get("results").get(i)).put("out", folder.toString());
      json.put("out", folder.toString());
    }
    report.write(out.resolve(REPORT));
    String models =
        variants.size() == 1
            ? String.join(", ", packing.fileName(), FIXED, Destination.PLAN)
            : "a folder for each target";
    Outcome written =
        new Outcome(
            new Result(
                json,
                Text.format("%s%n%nWrote %s and %s in %s.", result.text, models, REPORT, out)),
            warnings,
            variants,
            report,
            packing);
    Destination.writeSummary(out, written.result());
    return written;
  }

  /** What a finished run left in the directory. */
  static Outcome read(Path out, List<Target> targets, BdOptions engine) throws IOException {
    Result summary = Destination.readSummary(out);
    ModelLoader loader = new ModelLoader(new InputOverrides(), 0, Messages.silent());
    List<Variant> variants = new ArrayList<>();
    JsonNode results = summary.json.path("results");
    for (JsonNode each : results) {
      Target target = new Target(each.path("target").asText());
      Path folder = folder(out, target, results.size());
      variants.add(
          new Variant(
              target,
              loader
                  .load(ModelSource.of(folder.resolve(FIXED)))
                  .withStemBits(each.path(STEM_BITS).asInt(Float.SIZE)),
              BitwidthPlan.read(folder.resolve(Destination.PLAN))));
    }
    if (!names(variants.stream().map(variant -> variant.target)).equals(names(targets.stream()))) {
      throw new IOException(
          out
              + " holds the result of another command or target. Choose another --out, or add"
              + " --overwrite.");
    }
    return new Outcome(
        summary,
        summary.warnings(),
        variants,
        Report.read(out.resolve(REPORT)),
        Packing.of(variants.get(0).model, engine));
  }

  private static Set<String> names(Stream<Target> targets) {
    return targets
        .map(target -> target.folderName().toLowerCase(Locale.ROOT))
        .collect(Collectors.toSet());
  }
}
