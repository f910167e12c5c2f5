import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Builds a folder of C into {@code OUTPUT/<platform>/}, as a library for this machine or for all.
 *
 * <p>Usage: {@code java CompileKernels.java SUPPORT SOURCES OUTPUT NAME local|all [FLAG...]}
 *
 * <p>The C is freestanding, so clang and lld build it for every platform with no SDK. For this
 * machine alone a missing compiler is no error, because the Java code can do without the library.
 */
public final class CompileKernels {
  private static final Map<String, String> TARGETS =
      Map.of(
          "linux-x86_64", "x86_64-linux-gnu",
          "linux-arm64", "aarch64-linux-gnu",
          "macosx-x86_64", "x86_64-apple-macos10.13",
          "macosx-arm64", "arm64-apple-macos11",
          "windows-x86_64", "x86_64-pc-windows-msvc");

  // No contraction into fused multiply-adds: C and Java must round the same values the same way.
  private static final String FLAGS =
      "-std=c11 -O3 -ffp-contract=off -fvisibility=hidden -Wall -Wextra -Werror -shared";
  private static final String FREESTANDING =
      "-ffreestanding -nostdlibinc -nostdlib -fno-stack-protector -fuse-ld=lld";

  private final Path support;
  private final Path sources;
  private final Path output;
  private final String name;
  private final List<String> flags;

  private CompileKernels(List<String> arguments) {
    support = Path.of(arguments.get(0), "native");
    sources = Path.of(arguments.get(1));
    output = Path.of(arguments.get(2));
    name = arguments.get(3);
    flags = arguments.subList(5, arguments.size());
  }

  public static void main(String[] arguments) throws Exception {
    CompileKernels build = new CompileKernels(List.of(arguments));
    if (!arguments[4].equals("all")) {
      build.forThisMachine();
    } else if (hasLlvm()) {
      TARGETS.keySet().parallelStream().forEach(platform -> build.compile(platform, null));
    } else {
      throw new IllegalStateException(
          "Kernels for every platform need clang and lld. Install them, or add -Dkernels=local.");
    }
  }

  private void forThisMachine() {
    String system = System.getProperty("os.name").toLowerCase(Locale.ROOT);
    String platform =
        (system.startsWith("windows") ? "windows" : system.replace(" ", ""))
            + "-"
            + System.getProperty("os.arch").replace("amd64", "x86_64").replace("aarch64", "arm64");
    // An earlier release build's libraries would go stale, and into the jar all the same.
    TARGETS.keySet().stream()
        .filter(other -> !other.equals(platform))
        .forEach(other -> output.resolve(other).resolve(fileName(other)).toFile().delete());
    String compiler = System.getenv().getOrDefault("CC", "cc");
    if (!TARGETS.containsKey(platform)) {
      skip("there are no kernels for " + platform);
    } else if (platform.startsWith("windows")) {
      // Not MinGW's GCC, which misaligns vectors on the stack.
      if (hasLlvm()) {
        compile(platform, null);
      } else {
        skip("there is no clang and lld (install LLVM)");
      }
    } else if (runs(compiler, "--version")) {
      compile(platform, compiler);
    } else {
      skip("there is no C compiler '" + compiler + "' (install gcc or clang, or set CC)");
    }
  }

  private void skip(String reason) {
    System.err.println(
        "[WARNING] The library " + name + " was not built: " + reason + ". Java takes its place.");
  }

  /** With no local compiler, the library is freestanding. */
  private void compile(String platform, String localCompiler) {
    try {
      Path library = output.resolve(platform).resolve(fileName(platform));
      // Outside the folder that goes into the jar.
      Path work = Path.of("target", "kernels", name, platform).toAbsolutePath();
      Path linked = work.resolve(library.getFileName());
      List<String> command = new ArrayList<>();
      command.add(localCompiler == null ? "clang" : localCompiler);
      command.addAll(List.of(FLAGS.split(" ")));
      command.addAll(flags);
      command.add("-I" + support);
      files(sources).stream()
          .map(File::getPath)
          .filter(f -> f.endsWith(".c"))
          .forEach(command::add);
      command.addAll(
          localCompiler == null ? freestanding(platform, work) : List.of("-fPIC", "-lm"));
      command.addAll(List.of("-o", linked.toString()));
      Path record = work.resolve("command");
      if (isCurrent(library, record, command.toString())) {
        return;
      }
      Files.createDirectories(work);
      Files.deleteIfExists(record);
      if (platform.startsWith("windows")) {
        makeImportLibraries(work);
      }
      run(command);
      Files.createDirectories(library.getParent());
      Files.move(linked, library, StandardCopyOption.REPLACE_EXISTING);
      Files.writeString(record, command.toString());
    } catch (IOException | InterruptedException e) {
      throw new IllegalStateException("Cannot build " + name + " for " + platform, e);
    }
  }

  private String fileName(String platform) {
    return platform.startsWith("windows")
        ? name + ".dll"
        : "lib" + name + (platform.startsWith("macosx") ? ".dylib" : ".so");
  }

  private List<String> freestanding(String platform, Path work) {
    List<String> options = new ArrayList<>(List.of(FREESTANDING.split(" ")));
    options.add("--target=" + TARGETS.get(platform));
    if (platform.startsWith("linux")) {
      // It names no C library and no symbol version, so any glibc or musl in the JVM serves it.
      options.addAll(List.of("-fPIC", "-Wl,--hash-style=both,-z,noexecstack,-s"));
    } else if (platform.startsWith("macosx")) {
      // Apple silicon loads only signed code. The linker version is that of the first to sign.
      options.addAll(List.of("-mlinker-version=609", "-fno-stack-check", "-Wl,-adhoc_codesign"));
      options.add("-Wl,-install_name," + fileName(platform));
      options.add(support.resolve("libSystem.tbd").toString());
    } else {
      // As Microsoft's compiler, clang would hide the intrinsics of every optional extension.
      options.addAll(List.of("-U_MSC_VER", "-Wl,-noentry,-Brepro"));
      options.add(support.resolve("windows.c").toString());
      options.add(work.resolve("msvcrt.lib").toString());
      options.add(work.resolve("ntdll.lib").toString());
    }
    return options;
  }

  private void makeImportLibraries(Path work) throws IOException, InterruptedException {
    for (String system : List.of("msvcrt", "ntdll")) {
      run(
          List.of(
              "lld-link",
              "-machine:x64",
              "-def:" + support.resolve(system + ".def"),
              "-out:" + work.resolve(system + ".lib")));
    }
  }

  private boolean isCurrent(Path library, Path record, String command) throws IOException {
    long built = library.toFile().lastModified();
    return Files.exists(record)
        && Files.readString(record).equals(command)
        && Stream.concat(files(sources).stream(), files(support).stream())
            .allMatch(file -> file.lastModified() < built);
  }

  private static List<File> files(Path folder) throws IOException {
    try (Stream<Path> entries = Files.list(folder)) {
      return entries.sorted().map(Path::toFile).collect(Collectors.toList());
    }
  }

  private static boolean hasLlvm() {
    return runs("clang", "--version") && runs("lld-link", "--version");
  }

  /** A Mac without Apple's tools has a {@code cc} that only fails. */
  private static boolean runs(String... command) {
    try {
      ProcessBuilder quiet = new ProcessBuilder(command).redirectErrorStream(true);
      return quiet.redirectOutput(ProcessBuilder.Redirect.DISCARD).start().waitFor() == 0;
    } catch (IOException | InterruptedException e) {
      return false;
    }
  }

  private static void run(List<String> command) throws IOException, InterruptedException {
    if (new ProcessBuilder(command).inheritIO().start().waitFor() != 0) {
      throw new IOException("This failed: " + String.join(" ", command));
    }
  }
}
