package org.dl4jebs.layers.internal.cpu.loops;

import java.io.File;
import java.io.IOException;
import org.bytedeco.javacpp.Loader;

/** The loops in C, where rounding and sums are single vector instructions. */
public final class NativeLoops implements Loops {
  private NativeLoops() {}

  static Loops load() throws IOException {
    String library = "native/" + Loader.getPlatform() + "/" + System.mapLibraryName("ebstrain");
    File loops = Loader.cacheResource(NativeLoops.class, library);
    if (loops == null) {
      throw new IOException("this jar has no " + library);
    }
    System.load(loops.getAbsolutePath());
    return new NativeLoops();
  }

  @Override
  public native void quantize(
      long x,
      long factors,
      long period,
      long out,
      long length,
      float[] table,
      int count,
      float offset);

  @Override
  public native void backpropagate(
      long x,
      long factors,
      long period,
      long gradient,
      long length,
      float[] table,
      int count,
      float low,
      float high,
      double[] sums);

  @Override
  public native void affine(long x, long out, long rows, int channels, long inner, float[] terms);

  @Override
  public native void combine(
      long x, long g, long out, long rows, int channels, long inner, float[] terms);

  @Override
  public native void moments(
      long a, long b, long rows, int channels, long inner, float[] centres, double[] sums);

  @Override
  public native void activate(
      int kind, long x, long dy, long out, long length, float slope, float bound);

  @Override
  public native void pool(long x, long y, long dx, long maps, long[] sizes);

  @Override
  public native void add(long a, long b, long out, long length);

  @Override
  public native void multiply(long a, long b, long out, long length);

  @Override
  public native void mask(long x, long values, long out, long length);

  @Override
  public native void copyRows(
      long from, long fromStep, long to, long toStep, long rows, long length);
}
