package org.dl4jebs.cli.internal.options;

import java.util.ArrayList;
import java.util.List;
import org.dl4jebs.compress.OutputKind;
import picocli.CommandLine.Option;

/** The flag of the commands that judge one model against another. */
public final class OutputKinds {
  @Option(
      names = "--output-kind",
      split = ",",
      paramLabel = "KIND",
      description = "What each output is: ${COMPLETION-CANDIDATES} (default: inferred).")
  public List<OutputKind> given = new ArrayList<>();
}
