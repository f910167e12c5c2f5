package org.dl4jebs.layers.internal.cpu;

import java.io.File;
import java.io.IOException;
import org.bytedeco.javacpp.Loader;
import org.dl4jebs.layers.internal.arrays.Host;
import org.nd4j.linalg.api.buffer.DataType;
import org.slf4j.LoggerFactory;

/** Decides whether this JVM can take the fused path, and says why if it cannot. */
public final class FusedPath {
  /** Loaded only once a network asks, and never where the path is ruled out. */
  private static final class Natives {
    static final boolean LOADED = load();
  }

  private FusedPath() {}

  public static boolean supports(DataType type) {
    return type == DataType.FLOAT && Host.isDirect() && Natives.LOADED;
  }

  private static boolean load() {
    String library = "native/" + Loader.getPlatform() + "/" + System.mapLibraryName("ebstrain");
    try {
      File loops = Loader.cacheResource(FusedPath.class, library);
      if (loops == null) {
        return unavailable(
            "this jar has no " + library + "; build it on this platform with a C compiler");
      }
      System.load(loops.getAbsolutePath());
      Loader.load(org.bytedeco.dnnl.global.dnnl.class);
      return true;
    } catch (IOException | LinkageError e) {
      return unavailable(
          e
              + "; it needs org.bytedeco:dnnl and org.bytedeco:opencl with the classifier "
              + Loader.getPlatform());
    }
  }

  private static boolean unavailable(String reason) {
    LoggerFactory.getLogger(FusedPath.class)
        .warn("Training takes the SameDiff path, which is many times slower on a CPU: {}", reason);
    return false;
  }
}
