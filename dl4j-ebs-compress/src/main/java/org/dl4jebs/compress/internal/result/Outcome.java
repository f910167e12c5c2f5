package org.dl4jebs.compress.internal.result;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.dl4jebs.compress.internal.budget.Target;
import org.dl4jebs.compress.internal.evaluation.Packing;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.InputOverrides;
import org.dl4jebs.compress.internal.model.ModelLoader;
import org.dl4jebs.compress.internal.model.ModelSource;
import org.dl4jebs.compress.internal.model.ModelZip;
import org.dl4jebs.compress.internal.output.Destination;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.search.report.Report;
import org.jspecify.annotations.Nullable;

/** The models that a compression made, with its figures and report, and their files. */
public final class Outcome {
  private static final String FIXED = "model.zip";
  private static final String REPORT = "report.html";
  private static final List<String> MODEL_FILES =
      List.of(Destination.PLAN, FIXED, Packing.DL4J_FILE, Packing.ENGINE_FILE);

  public final RunFigures figures;

  /** In the order of the figures' results, as the plans are. */
  public final List<ImageModel> models;

  public final List<BitwidthPlan> plans;
  public final Report report;
  public final Packing packing;

  public Outcome(
      RunFigures figures,
      List<ImageModel> models,
      List<BitwidthPlan> plans,
      Report report,
      Packing packing) {
    this.figures = figures;
    this.models = List.copyOf(models);
    this.plans = List.copyOf(plans);
    this.report = report;
    this.packing = packing;
  }

  /** What a finished run left in the directory. */
  public static Outcome read(RunFigures figures, Path out, Packing packing) throws IOException {
    ModelLoader loader = new ModelLoader(new InputOverrides(), 0, Messages.silent());
    List<ImageModel> models = new ArrayList<>();
    List<BitwidthPlan> plans = new ArrayList<>();
    for (Path folder : folders(out, targets(figures))) {
      models.add(
          loader
              .load(ModelSource.of(folder.resolve(FIXED)))
              .withStemBits(figures.results.get(models.size()).stemBits));
      plans.add(BitwidthPlan.read(folder.resolve(Destination.PLAN)));
    }
    return new Outcome(figures, models, plans, Report.read(out.resolve(REPORT)), packing);
  }

  public static List<Target> targets(RunFigures figures) {
    return figures.results.stream()
        .map(each -> new Target(each.target))
        .collect(Collectors.toList());
  }

  public static Destination destination(Path out, List<Target> targets) {
    List<Path> files = new ArrayList<>(List.of(out.resolve(REPORT)));
    folders(out, targets).forEach(folder -> files.addAll(modelFiles(folder)));
    return Destination.folder(out, files).superseding(modelFiles(out));
  }

  private static List<Path> modelFiles(Path folder) {
    return MODEL_FILES.stream().map(folder::resolve).collect(Collectors.toList());
  }

  private static List<Path> folders(Path out, List<Target> targets) {
    return targets.stream()
        .map(target -> targets.size() == 1 ? out : out.resolve(target.folderName()))
        .collect(Collectors.toList());
  }

  /** The JSON and the text, which name the directory that holds the files, if one does. */
  public Result result(@Nullable Path out) {
    if (out == null) {
      return figures.toResult(List.of(), "");
    }
    String written =
        models.size() == 1
            ? String.join(", ", packing.fileName(), FIXED, Destination.PLAN)
            : "a folder for each target";
    return figures.toResult(
        folders(out, targets(figures)),
        Text.format("Wrote %s and %s in %s.", written, REPORT, out));
  }

  public void writeTo(Destination claimed) throws IOException {
    Path out = claimed.path;
    List<Path> folders = folders(out, targets(figures));
    claimed.publish(
        staged -> {
          for (int i = 0; i < folders.size(); i++) {
            plans.get(i).write(staged.apply(folders.get(i).resolve(Destination.PLAN)));
            ModelZip.write(models.get(i), staged.apply(folders.get(i).resolve(FIXED)));
            packing.write(models.get(i), staged.apply(folders.get(i).resolve(packing.fileName())));
          }
          report.write(staged.apply(out.resolve(REPORT)));
          result(out).write(staged.apply(out.resolve(Destination.SUMMARY)));
        });
  }
}
