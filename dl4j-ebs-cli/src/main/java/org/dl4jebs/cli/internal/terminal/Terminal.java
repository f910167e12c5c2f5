package org.dl4jebs.cli.internal.terminal;

import java.io.PrintStream;
import java.util.regex.Pattern;
import org.dl4jebs.compress.Progress;
import org.dl4jebs.compress.ProgressListener;
import org.dl4jebs.compress.internal.messages.Text;
import org.nd4j.shade.jackson.databind.JsonNode;

/** Where a command speaks: results to one stream, and everything else to the other. */
public final class Terminal implements ProgressListener {
  private static final Pattern TRAINING = Pattern.compile("train|search|retrain|trial.*");

  public final PrintStream out;
  public final PrintStream err;
  public final Interruption interruption = new Interruption();
  private final ProgressBar bar;

  public Terminal(PrintStream out, PrintStream err, boolean interactive) {
    this.out = out;
    this.err = err;
    bar = new ProgressBar(err, interactive);
  }

  public void print(JsonNode json) {
    out.println(Text.plainJson(json.toString()));
  }

  @Override
  public void onNote(String message) {
    err.println(Text.plain(message));
  }

  @Override
  public void onProgress(Progress progress) {
    if (TRAINING.matcher(progress.task()).matches()) {
      interruption.setWorthWaiting(!progress.isFinished() || interruption.isRequested());
    }
    bar.show(progress);
  }
}
