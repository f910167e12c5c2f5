package org.dl4jebs.layers.internal.cpu.threads;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Supplier;

/**
 * What one range of the training threads' work keeps between tasks: buffers, and convolutions
 * already set up.
 */
public final class ThreadBuffers {
  // Far more than one network has shapes, yet a bound for programs that feed ever new image sizes.
  private static final int MAX_CACHED = 512;

  public final Scratch staged = new Scratch();
  public final Scratch input = new Scratch();
  public final Scratch output = new Scratch();
  public final Scratch weights = new Scratch();
  public final Scratch weightGradient = new Scratch();
  public final Scratch weightGradientSum = new Scratch();
  public final Scratch library = new Scratch();
  public final HeapScratch heapImages = new HeapScratch();
  public final HeapScratch heapRows = new HeapScratch();

  private final Map<Object, Object> setUps = new LinkedHashMap<>(16, 0.75f, true);

  /** What was set up for this key before, or else something new. */
  public <T> T setUp(Object key, Class<T> type, Supplier<T> maker) {
    if (setUps.size() >= MAX_CACHED) {
      setUps.remove(setUps.keySet().iterator().next());
    }
    return type.cast(setUps.computeIfAbsent(key, unused -> maker.get()));
  }
}
