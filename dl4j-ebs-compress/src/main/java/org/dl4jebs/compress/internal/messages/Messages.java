package org.dl4jebs.compress.internal.messages;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.dl4jebs.compress.ProgressListener;

/** Passes one run's notes and progress to its listener, and keeps its warnings. */
public final class Messages {
  public final Wording wording;
  private final ProgressListener listener;
  private final BooleanSupplier stop;
  private final List<String> notes = new ArrayList<>();
  private final List<Problem> warnings = new ArrayList<>();

  /** The run also stops if the thread that calls this is interrupted. */
  public Messages(ProgressListener listener, Wording wording, BooleanSupplier stop) {
    Thread runner = Thread.currentThread();
    this.listener = listener;
    this.wording = wording;
    this.stop = () -> stop.getAsBoolean() || runner.isInterrupted();
  }

  public static Messages silent() {
    return new Messages(progress -> {}, Wording.JAVA, () -> false);
  }

  public void note(String message) {
    notes.add(Text.plain(message));
    listener.onNote(Text.plain(message));
  }

  /** The values are those of a {@link Phrase}. */
  public void note(String pattern, Object... values) {
    note(Phrase.of(pattern, values).in(wording));
  }

  /** A doubt that is said at once, and again with the result. */
  public void warn(Problem problem) {
    warnings.add(problem);
    note("Warning: %s", problem.phrase);
  }

  public List<String> notes() {
    return List.copyOf(notes);
  }

  /** The warnings so far, and then those about the result. */
  public List<WordedProblem> warningsAnd(List<Problem> more) {
    return worded(Stream.concat(warnings.stream(), more.stream()).collect(Collectors.toList()));
  }

  public List<WordedProblem> worded(List<Problem> problems) {
    return problems.stream().map(problem -> problem.in(wording)).collect(Collectors.toList());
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
