package org.dl4jebs.cli.internal.commands;

import java.io.PrintWriter;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.function.Function;
import org.dl4jebs.cli.internal.terminal.Failures;
import org.dl4jebs.cli.internal.terminal.Terminal;
import org.dl4jebs.compress.internal.budget.Target;
import org.dl4jebs.compress.internal.data.InputShape;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Problem;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.TypeConversionException;
import picocli.CommandLine.UnmatchedArgumentException;

/** Parses the command line and runs the subcommand. */
@Command(
    name = "ebs",
    description = "Mixed-precision quantization for Deeplearning4j.",
    mixinStandardHelpOptions = true,
    scope = ScopeType.INHERIT,
    sortOptions = false,
    abbreviateSynopsis = true,
    usageHelpWidth = 100,
    subcommands = {
      DemoCommand.class,
      CompressCommand.class,
      TrainCommand.class,
      ConvertCommand.class,
      SearchCommand.class,
      RetrainCommand.class,
      ExportCommand.class,
      EvalCommand.class,
      PredictCommand.class,
      InspectCommand.class,
      BenchCommand.class,
      CommandLine.HelpCommand.class
    },
    versionProvider = EbsCommand.Version.class)
public final class EbsCommand {
  @Option(
      names = "--cuda",
      order = 94,
      scope = ScopeType.INHERIT,
      description = "Train on an NVIDIA GPU, with CUDA 11.6.")
  boolean cuda;

  final Terminal terminal;

  public EbsCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  /** Returns the exit code. */
  public int execute(String... arguments) {
    Failures failures = new Failures(terminal, List.of(arguments));
    CommandLine commandLine =
        new CommandLine(this)
            .setCaseInsensitiveEnumValuesAllowed(true)
            .setExpandAtFiles(false)
            .registerConverter(InputShape.class, converter(InputShape::parse))
            .registerConverter(Target.class, converter(Target::new))
            .setOut(new PrintWriter(terminal.out, true, StandardCharsets.UTF_8))
            .setErr(new PrintWriter(terminal.err, true, StandardCharsets.UTF_8))
            .setParameterExceptionHandler((e, unused) -> explain(e, failures))
            .setExecutionExceptionHandler((e, unused, parsed) -> failures.explain(e));
    if (arguments.length == 0) {
      commandLine.usage(terminal.err);
      return Failures.BAD_INPUT;
    }
    try {
      return commandLine.execute(arguments);
    } catch (OutOfMemoryError | LinkageError e) {
      return failures.explain(e);
    }
  }

  private static <T> CommandLine.ITypeConverter<T> converter(Function<String, T> parser) {
    return text -> {
      try {
        return parser.apply(text);
      } catch (IllegalArgumentException e) {
        throw new TypeConversionException(e.getMessage());
      }
    };
  }

  private int explain(ParameterException e, Failures failures) {
    failures.say(Code.BAD_SETTING.because("%s", Problem.of(e).phrase), Failures.BAD_INPUT);
    UnmatchedArgumentException.printSuggestions(e, terminal.err);
    terminal.onNote("See '" + e.getCommandLine().getCommandSpec().qualifiedName() + " --help'.");
    return Failures.BAD_INPUT;
  }

  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      String version = EbsCommand.class.getPackage().getImplementationVersion();
      return new String[] {"ebs " + (version == null ? "(unpackaged)" : version)};
    }
  }
}
