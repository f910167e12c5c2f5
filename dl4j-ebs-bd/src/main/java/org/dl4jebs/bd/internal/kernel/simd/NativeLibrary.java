package org.dl4jebs.bd.internal.kernel.simd;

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
  /** Why the library cannot be used, or null if it is loaded. */
  static final @Nullable String PROBLEM = load();

  private NativeLibrary() {}

  private static @Nullable String load() {
    String os = System.getProperty("os.name", "").toLowerCase(Locale.ROOT).replaceAll("[^a-z]", "");
    String arch =
        System.getProperty("os.arch", "").replace("amd64", "x86_64").replace("aarch64", "arm64");
    String name = System.mapLibraryName("ebsbd");
    try (InputStream library =
        NativeLibrary.class.getResourceAsStream(os + "-" + arch + "/" + name)) {
      if (library == null) {
        return "this jar has no kernels for "
            + os
            + "-"
            + arch
            + " (build it on Linux or macOS with a C compiler installed)";
      }
      Path file = Files.createTempFile("dl4j-ebs-", "-" + name);
      try {
        try (OutputStream copy = Files.newOutputStream(file)) {
          library.transferTo(copy);
        }
        System.load(file.toAbsolutePath().toString());
      } finally {
        Files.deleteIfExists(file);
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
