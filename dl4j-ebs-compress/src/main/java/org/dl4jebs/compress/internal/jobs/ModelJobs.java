package org.dl4jebs.compress.internal.jobs;

import java.io.IOException;
import java.nio.file.Files;
import org.dl4jebs.bd.BdExport;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.bd.ExportOptions;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.evaluation.Accuracy;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.ModelLoader;
import org.dl4jebs.compress.internal.model.ModelSource;
import org.dl4jebs.compress.internal.model.ModelZip;
import org.dl4jebs.compress.internal.model.Scorer;
import org.dl4jebs.compress.internal.output.Destination;
import org.dl4jebs.compress.internal.output.Outputs;
import org.dl4jebs.compress.internal.output.StagedFiles;
import org.dl4jebs.compress.internal.preparation.Check;
import org.dl4jebs.compress.internal.preparation.FolderSource;
import org.dl4jebs.compress.internal.preparation.Prepared;
import org.dl4jebs.compress.internal.preparation.Splits;
import org.dl4jebs.compress.internal.result.Result;

/** Jobs on a finished model. */
public final class ModelJobs {
  private static final int RANGE_IMAGES = 128;

  private ModelJobs() {}

  /** A model in any form, ready to run on single images. */
  public static Scorer scorer(
      ModelSource source, ModelLoader loader, BdOptions options, Messages messages)
      throws IOException {
    noteIfUntrained(source, messages);
    return source.isPacked()
        ? Scorer.of(loader.loadPacked(source, options))
        : Scorer.of(loader.load(source));
  }

  private static void noteIfUntrained(ModelSource source, Messages messages) {
    if (source.isUntrained()) {
      messages.note(source.name() + " has random weights, so its answers mean nothing.");
    }
  }

  /** Accuracy on the test split. */
  public static Result evaluate(
      ModelSource source,
      ModelLoader loader,
      FolderSource data,
      BdOptions options,
      Messages messages)
      throws IOException {
    noteIfUntrained(source, messages);
    if (source.isPacked()) {
      try (Scorer scorer = Scorer.of(loader.loadPacked(source, options));
          Splits splits = data.prepare(scorer, Check.LABELS_NEEDED, messages)) {
        return evaluate(scorer, splits, splits.test(), messages);
      }
    }
    try (Prepared prepared = data.prepare(source, loader, Check.LABELS_NEEDED, messages);
        Scorer scorer = Scorer.of(prepared.model)) {
      return evaluate(scorer, prepared.splits, prepared.splits.test(), messages);
    }
  }

  static Result evaluate(Scorer scorer, Splits splits, ImageSet test, Messages messages) {
    if (!splits.hasOwnTestSplit()) {
      messages.note(
          "The data has no test split, so only a held-out fifth of each class is scored. To score"
              + " all of it, move the class folders into a folder named test.");
    }
    Accuracy accuracy = Accuracy.measure(scorer, test, messages);
    return new Result(
        Result.object()
            .put("top1", accuracy.top(1))
            .put("top5", accuracy.top(5))
            .put("examples", test.size())
            .put("heldOut", !splits.hasOwnTestSplit())
            .put("skipped", splits.skipped())
            .put("imagesPerSecond", accuracy.imagesPerSecond()),
        Text.format(
            "Top-1 %.2f %%, top-5 %.2f %% on %,d %simages, at %,.0f images/s.",
            accuracy.top(1),
            accuracy.top(5),
            test.size(),
            splits.hasOwnTestSplit() ? "" : "held-out ",
            accuracy.imagesPerSecond()));
  }

  /** The extension chooses the format. */
  public static Result export(ImageModel model, int stemBits, Destination out) throws IOException {
    if (Outputs.hasExtension(out.path, ".ebs") || Outputs.hasExtension(out.path, ".onnx")) {
      return write(
          out,
          staged ->
              BdExport.write(
                  model.network(),
                  staged.apply(out.path),
                  model.exportOptions().withStemBits(stemBits)));
    } else if (!Outputs.hasExtension(out.path, ".zip")) {
      throw Code.BAD_SETTING
          .because("%s must end in .ebs, .zip or .onnx, to choose a format.", out.path)
          .refusal();
    } else if (stemBits != Float.SIZE) {
      throw Code.BAD_SETTING
          .because("%s is not for a .zip. Leave it out, or export to .ebs.", Setting.STEM_BITS)
          .refusal();
    }
    return write(
        out,
        staged ->
            ModelZip.write(
                model.withNetwork(BdExport.toBdConv(model.network())), staged.apply(out.path)));
  }

  /** An ONNX model with integer operators, whose ranges come from training images. */
  public static Result exportIntegers(
      ModelSource source,
      ModelLoader loader,
      FolderSource data,
      int stemBits,
      Destination out,
      Messages messages)
      throws IOException {
    if (!Outputs.hasExtension(out.path, ".onnx")) {
      throw Code.BAD_SETTING
          .because(
              "%s is only for an .onnx file. Leave it out: the other formats run in integers anyway.",
              Setting.INTEGER_RANGES)
          .refusal();
    }
    try (Prepared prepared = data.prepare(source, loader, Check.LABELS_OPTIONAL, messages)) {
      ImageModel model = prepared.model;
      float[] sample =
          prepared.splits.train(RANGE_IMAGES).inputs(0, RANGE_IMAGES, Inputs.raw(model.format()));
      ExportOptions options = model.exportOptions().withStemBits(stemBits);
      return write(
          out,
          staged ->
              BdExport.writeIntegerOnnx(model.network(), staged.apply(out.path), options, sample));
    }
  }

  private static Result write(Destination out, StagedFiles.Writing writing) throws IOException {
    out.publish(writing);
    long size = Files.size(out.path);
    return new Result(
        Result.object().put("out", out.path.toString()).put("sizeBytes", size),
        "Wrote " + out.path + " (" + Text.size(size) + ").");
  }
}
