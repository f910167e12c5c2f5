package org.dl4jebs.compress.internal.messages;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A warning or an error that is not yet worded. As an exception it has the type that the Java API
 * documents and a message in that API's terms, and another front end can word it again.
 */
public final class Problem {
  public final Code code;
  public final Phrase phrase;

  Problem(Code code, Phrase phrase) {
    this.code = code;
    this.phrase = phrase;
  }

  /** The problem that an exception carries, or else its message under a general code. */
  public static Problem of(Throwable thrown) {
    for (Throwable attached : thrown.getSuppressed()) {
      if (attached instanceof Attachment) {
        return ((Attachment) attached).problem;
      }
    }
    Code code = Code.FAILED;
    if (thrown instanceof CancellationException) {
      code = Code.INTERRUPTED;
    } else if (thrown instanceof ArithmeticException) {
      code = Code.DIVERGED;
    } else if (thrown instanceof IOException
        || thrown instanceof UncheckedIOException
        || thrown instanceof IllegalArgumentException) {
      code = Code.BAD_INPUT;
    }
    return code.because("%s", String.valueOf(thrown.getMessage()));
  }

  /** The same after the name of what it is about. */
  public Problem about(Object subject) {
    return code.because("%s: %s", subject, phrase);
  }

  public IllegalArgumentException refusal() {
    return as(IllegalArgumentException::new, null);
  }

  public IOException fileRefusal() {
    return as(IOException::new, null);
  }

  public <T extends Exception> T as(Function<String, T> type, @Nullable Throwable cause) {
    T thrown = type.apply(phrase.in(Wording.JAVA));
    thrown.initCause(cause);
    thrown.addSuppressed(new Attachment(this));
    return thrown;
  }

  public WordedProblem in(Wording wording) {
    Map<String, Double> figures = new LinkedHashMap<>();
    Set<String> settings = new LinkedHashSet<>();
    String message = phrase.word(wording, figures, settings);
    return new WordedProblem(code.key(), message, figures, List.copyOf(settings));
  }

  /** Lets an exception of any type carry a problem. */
  private static final class Attachment extends Exception {
    private static final long serialVersionUID = 1;

    final transient Problem problem;

    Attachment(Problem problem) {
      super(problem.code.key(), null, false, false);
      this.problem = problem;
    }
  }
}
