import java.io.File;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/**
 * Builds the command for ebs.cmd if it is missing or older than its sources. It leaves the class
 * path in a file of JVM arguments, because that is too long for a line of a batch file.
 *
 * <p>Usage: {@code java BuildCommand.java ROOT BACKEND}
 */
public final class BuildCommand {
  // Java reads a file of arguments in the encoding of the system.
  private static final Charset NATIVE =
      Charset.forName(System.getProperty("native.encoding", Charset.defaultCharset().name()));

  private final Path root;
  private final String backend;
  private final Path built;
  private final Path arguments;

  private BuildCommand(Path root, String backend) {
    this.root = root;
    this.backend = backend;
    built = root.resolve("dl4j-ebs-cli/target/launcher-" + backend);
    arguments = built.resolve("arguments");
  }

  public static void main(String[] given) throws IOException, InterruptedException {
    BuildCommand command = new BuildCommand(Path.of(given[0]).toRealPath(), given[1]);
    if (command.isCurrent()) {
      return;
    }
    Path lock = Files.createDirectories(command.built).resolveSibling("launcher.lock");
    // Commands that start together wait for one build.
    try (FileChannel channel =
        FileChannel.open(lock, StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
      channel.lock();
      if (!command.isCurrent() && !command.build()) {
        System.err.println("ebs: the build failed; its messages are above.");
        System.exit(1);
      }
    }
  }

  private boolean isCurrent() throws IOException {
    if (!Files.exists(arguments)
        || !Files.exists(built.resolve("dependencies"))
        || !Files.readString(arguments, NATIVE).equals(classPathOption())
        || !Stream.of(classPath().split(File.pathSeparator))
            .map(File::new)
            .allMatch(File::exists)) {
      return false;
    }
    List<Path> sources = new ArrayList<>(List.of(root.resolve("build-support")));
    sources.add(root.resolve("pom.xml"));
    for (File module : root.toFile().listFiles(File::isDirectory)) {
      if (module.getName().matches("dl4j-ebs-.*|zoo-configs")) {
        sources.add(module.toPath().resolve("pom.xml"));
        sources.add(module.toPath().resolve("src/main"));
      }
    }
    sources.removeIf(Files::notExists);
    long stamp = arguments.toFile().lastModified();
    for (Path source : sources) {
      try (Stream<Path> files = Files.walk(source)) {
        if (files.anyMatch(file -> file.toFile().lastModified() > stamp)) {
          return false;
        }
      }
    }
    return true;
  }

  private boolean build() throws IOException, InterruptedException {
    System.err.println("ebs: building; the first time, this also downloads DL4J.");
    // A file saved during the build must count as newer.
    FileTime began = FileTime.fromMillis(System.currentTimeMillis());
    Files.deleteIfExists(arguments);
    Path log = built.resolve("build.log");
    Process maven =
        new ProcessBuilder(
                root.resolve(File.separator.equals("/") ? "mvnw" : "mvnw.cmd").toString(),
                "--batch-mode",
                "--quiet",
                "-Plauncher",
                backend.contains("cuda") ? "-Pcuda" : "-P-cuda",
                "-Dmaven.test.skip",
                "--projects",
                "dl4j-ebs-cli",
                "--also-make",
                "package")
            .directory(root.toFile())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    if (maven.waitFor() != 0) {
      Files.copy(log, System.err);
      return false;
    }
    Files.writeString(arguments, classPathOption(), NATIVE);
    Files.setLastModifiedTime(arguments, began);
    return true;
  }

  private String classPath() throws IOException {
    return built.resolveSibling("ebs.jar")
        + File.pathSeparator
        + Files.readString(built.resolve("dependencies")).strip();
  }

  private String classPathOption() throws IOException {
    return "-cp \"" + classPath().replace("\\", "\\\\") + "\"";
  }
}
