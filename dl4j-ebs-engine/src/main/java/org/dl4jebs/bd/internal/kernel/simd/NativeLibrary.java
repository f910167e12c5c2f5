package org.dl4jebs.bd.internal.kernel.simd;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The C kernels, unpacked from the jar on first use. */
final class NativeLibrary {
  private static final String PREFIX = "dl4j-ebs-";
  private static final long LOADING_MILLIS = 600_000;

  /** Why the library cannot be used, or null if it is loaded. */
  static final @Nullable String PROBLEM = load();

  private NativeLibrary() {}

  private static @Nullable String load() {
    String platform =
        platform(System.getProperty("os.name", ""), System.getProperty("os.arch", ""));
    String name = System.mapLibraryName("ebsbd");
    try (InputStream library = NativeLibrary.class.getResourceAsStream(platform + "/" + name)) {
      if (library == null) {
        return "this jar has no kernels for "
            + platform
            + " (build it with -Prelease, or here with a C compiler installed)";
      }
      Path file = Files.createTempFile(PREFIX, "-" + name);
      try {
        try (OutputStream copy = Files.newOutputStream(file)) {
          library.transferTo(copy);
        }
        System.load(file.toAbsolutePath().toString());
      } finally {
        if (!file.toFile().delete()) {
          deleteEarlierCopies(file, name);
        }
      }
      return callBytes() == Call.BYTES
          ? null
          : "the kernels are from another build (rebuild the jar)";
    } catch (IOException | UnsatisfiedLinkError | SecurityException | IllegalCallerException e) {
      return "the kernels did not load ("
          + e
          + "; java.io.tmpdir must be writable and allow programs to run)";
    }
  }

  /** The folder of the jar that has a system's library. */
  static String platform(String osName, String osArch) {
    String os = osName.toLowerCase(Locale.ROOT).replace(" ", "");
    return (os.startsWith("windows") ? "windows" : os)
        + "-"
        + osArch.replace("amd64", "x86_64").replace("aarch64", "arm64");
  }

  /**
   * Windows keeps a library's file for as long as a program has it loaded, so each program clears
   * up after those before it. A new copy may be about to be loaded, and stays.
   */
  static void deleteEarlierCopies(Path own, String name) {
    File[] copies =
        own.resolveSibling(".")
            .toFile()
            .listFiles((folder, file) -> file.startsWith(PREFIX) && file.endsWith("-" + name));
    for (File copy : copies == null ? new File[0] : copies) {
      if (copy.lastModified() < System.currentTimeMillis() - LOADING_MILLIS) {
        copy.delete();
      }
    }
  }

  private static native int callBytes();

  /** The address of an instruction set's kernels, or 0 if this CPU lacks it. */
  static native long kernels(int instructionSet);

  static native boolean supports(int instructionSet, int operation);

  static native int run(long kernels, long call, long scratch);

  static native long spin(long kernels, int operation, int rounds);

  /** Zeroed memory on a cache line, or null if there is none. */
  static native @Nullable ByteBuffer allocate(int bytes);

  static native long address(ByteBuffer buffer);

  static native void free(long address);

  static native int currentProcessor();

  static native void leaveProcessor(int processor);
}
