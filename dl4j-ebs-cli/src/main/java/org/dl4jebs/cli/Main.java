package org.dl4jebs.cli;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import java.util.List;
import java.util.function.Function;
import org.dl4jebs.cli.internal.data.InputShape;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.TypeConversionException;
import picocli.CommandLine.UnmatchedArgumentException;

/** Parses the command line, and turns failures into messages and exit codes. */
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
    versionProvider = Main.Version.class)
public final class Main {
  static final int FAILURE = 1;
  static final int BAD_INPUT = 2;

  @CommandLine.Option(
      names = "--cuda",
      order = 94,
      scope = ScopeType.INHERIT,
      description = "Train on an NVIDIA GPU, with CUDA 11.6.")
  boolean cuda;

  final Terminal terminal;
  final Interruption interruption = new Interruption();

  Main(Terminal terminal) {
    this.terminal = terminal;
  }

  /** Runs one command and ends the JVM. */
  public static void main(String[] arguments) {
    boolean verbose = List.of(arguments).contains("--verbose");
    System.setProperty("java.awt.headless", "true");
    System.setProperty("org.slf4j.simpleLogger.defaultLogLevel", verbose ? "info" : "warn");
    System.setProperty("org.slf4j.simpleLogger.showThreadName", "false");
    System.setProperty("org.slf4j.simpleLogger.showLogName", Boolean.toString(verbose));
    for (String library : List.of("org.nd4j", "org.deeplearning4j", "oshi")) {
      System.setProperty("org.slf4j.simpleLogger.log." + library, verbose ? "info" : "off");
    }
    PrintStream out =
        new PrintStream(new FileOutputStream(FileDescriptor.out), true, StandardCharsets.UTF_8);
    // Libraries print to standard output, which belongs to the result alone.
    System.setOut(
        verbose
            ? System.err
            : new PrintStream(OutputStream.nullOutputStream(), false, StandardCharsets.UTF_8));
    Main main = new Main(new Terminal(out, System.err, Boolean.getBoolean("ebs.terminal")));
    main.interruption.listen(main.terminal);
    int status = main.execute(arguments);
    main.interruption.exit(status);
  }

  /** Runs one command in this JVM, and returns its exit code. */
  public static int run(PrintStream out, PrintStream err, String... arguments) {
    return new Main(new Terminal(out, err, false)).execute(arguments);
  }

  private int execute(String... arguments) {
    boolean verbose = List.of(arguments).contains("--verbose");
    CommandLine commandLine =
        new CommandLine(this)
            .setCaseInsensitiveEnumValuesAllowed(true)
            .setExpandAtFiles(false)
            .registerConverter(InputShape.class, converter(InputShape::parse))
            .registerConverter(Target.class, converter(Target::new))
            .setOut(new PrintWriter(terminal.out, true, StandardCharsets.UTF_8))
            .setErr(new PrintWriter(terminal.err, true, StandardCharsets.UTF_8))
            .setParameterExceptionHandler((e, unused) -> explain(e))
            .setExecutionExceptionHandler((e, unused, parsed) -> explain(e, verbose));
    if (arguments.length == 0) {
      commandLine.usage(terminal.err);
      return BAD_INPUT;
    }
    try {
      return commandLine.execute(arguments);
    } catch (OutOfMemoryError e) {
      terminal.note(
          "ebs: out of memory. Use a smaller --batch-size, or allow more: EBS_JAVA_OPTS=-Xmx16g.");
      return FAILURE;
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

  private int explain(ParameterException e) {
    terminal.note("ebs: " + e.getMessage());
    UnmatchedArgumentException.printSuggestions(e, terminal.err);
    terminal.note("See '" + e.getCommandLine().getCommandSpec().qualifiedName() + " --help'.");
    return BAD_INPUT;
  }

  private int explain(Exception e, boolean verbose) {
    if (verbose) {
      e.printStackTrace(terminal.err);
    }
    if (e instanceof Stop) {
      terminal.note("ebs: " + e.getMessage());
      return FAILURE;
    }
    if (e instanceof NoSuchFileException) {
      terminal.note(
          "ebs: " + ((NoSuchFileException) e).getFile() + " does not exist. Check the path.");
    } else if (e instanceof AccessDeniedException) {
      terminal.note(
          "ebs: "
              + ((AccessDeniedException) e).getFile()
              + " is out of reach. Check its permissions.");
    } else if (e instanceof IOException
        || e instanceof UncheckedIOException
        || e instanceof IllegalArgumentException) {
      terminal.note("ebs: " + e.getMessage());
    } else {
      terminal.note(
          "ebs: "
              + (e instanceof IllegalStateException ? e.getMessage() : e)
              + (verbose ? "" : " (--verbose shows where)"));
      return FAILURE;
    }
    return BAD_INPUT;
  }

  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      String version = Main.class.getPackage().getImplementationVersion();
      return new String[] {"ebs " + (version == null ? "(unpackaged)" : version)};
    }
  }
}
