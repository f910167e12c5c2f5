package org.dl4jebs.compress.internal.messages;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CancellationException;
import java.util.function.BooleanSupplier;
import java.util.regex.Pattern;
import org.dl4jebs.compress.ProgressListener;

/** Passes one run's notes and progress to its listener, and keeps its warnings. */
public final class Messages {
  /** Messages name a setting by its flag. In Java each of these has a method of the same name. */
  private static final Pattern FLAG =
      Pattern.compile(
          "(?<![\\w/-])--(input-shape|channel-order|mean|std|resize|grey|limit|target|max-drop|teacher|seed|augment|out|resume|overwrite|latency-table|(?:train|search|retrain)-epochs)(?![\\w-])");

  private static final Pattern HYPHEN = Pattern.compile("-(\\w)");

  private final ProgressListener listener;
  private final BooleanSupplier stop;
  private final List<String> notes = new ArrayList<>();
  private final List<String> warnings = new ArrayList<>();

  public Messages(ProgressListener listener, BooleanSupplier stop) {
    this.listener = listener;
    this.stop = stop;
  }

  public static Messages silent() {
    return new Messages(progress -> {}, () -> false);
  }

  /** The message with its settings named as this user gives them. */
  public String worded(String message) {
    return listener instanceof CommandListener
        ? message
        : FLAG.matcher(message.replace("--recipe quick", "recipe(Recipe.named(\"quick\"))"))
            .replaceAll(
                flag ->
                    HYPHEN
                            .matcher(flag.group(1))
                            .replaceAll(letter -> letter.group(1).toUpperCase(Locale.ROOT))
                        + "()");
  }

  /** Work that reads or writes files. */
  public interface Work<T> {
    T run() throws IOException;
  }

  /** Runs the work, and has its refusals name settings as this user gives them. */
  public <T> T wordingFailures(Work<T> work) throws IOException {
    try {
      return work.run();
    } catch (IOException | IllegalArgumentException | CancellationException e) {
      String message = String.valueOf(e.getMessage());
      if (worded(message).equals(message)) {
        throw e;
      } else if (e instanceof IOException) {
        throw new IOException(worded(message), e);
      }
      throw e instanceof CancellationException
          ? new CancellationException(worded(message))
          : new IllegalArgumentException(worded(message), e);
    }
  }

  public void note(String message) {
    String worded = worded(message);
    notes.add(worded);
    listener.onNote(worded);
  }

  /** The values are those of a {@link Phrase}. */
  public void note(String pattern, Object... values) {
    note(Phrase.of(pattern, values).in(wording()));
  }

  public void warn(Problem problem) {
    warn(problem.phrase.in(wording()));
  }

  private Wording wording() {
    return listener instanceof Wording ? (Wording) listener : Wording.JAVA;
  }

  /** A doubt that is said at once, and again with the result. */
  public void warn(String message) {
    warnings.add(worded(message));
    note("Warning: " + message);
  }

  public List<String> notes() {
    return List.copyOf(notes);
  }

  public List<String> warnings() {
    return List.copyOf(warnings);
  }

  public boolean isStopRequested() {
    return stop.getAsBoolean();
  }

  /** A pass that has nothing to save, and so ends at once on a request to stop. */
  public ProgressMeter task(String name, long total) {
    return new ProgressMeter(listener, stop, System::nanoTime, name, 0, total);
  }

  /** A stage of training, which stops by itself once it has saved a checkpoint. */
  public ProgressMeter training(String name, long done, long total) {
    return new ProgressMeter(listener, () -> false, System::nanoTime, name, done, total);
  }
}
