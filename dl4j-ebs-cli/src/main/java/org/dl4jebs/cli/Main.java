package org.dl4jebs.cli;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.dl4jebs.cli.internal.commands.EbsCommand;
import org.dl4jebs.cli.internal.terminal.Terminal;

/** The {@code ebs} command. */
public final class Main {
  private Main() {}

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
    Terminal terminal = new Terminal(out, System.err, Boolean.getBoolean("ebs.terminal"));
    terminal.interruption.listen(terminal);
    terminal.interruption.exit(new EbsCommand(terminal).execute(arguments));
  }

  /** Runs one command in this JVM, and returns its exit code. */
  public static int run(PrintStream out, PrintStream err, String... arguments) {
    return new EbsCommand(new Terminal(out, err, false)).execute(arguments);
  }
}
