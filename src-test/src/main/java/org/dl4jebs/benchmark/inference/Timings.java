package org.dl4jebs.benchmark.inference;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/**
 * The JMH benchmark: one prediction of a batch. Iterations go round the files, each at one thread
 * and then at two, so that a drift in the machine's speed meets them all alike.
 */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.SampleTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
public class Timings {
  static final int MOST_THREADS = 2;
  static final String SEPARATOR = "\n";
  private static final long WARM_UP_NANOS = 10_000_000;

  @Param("model.ebs")
  public String files = "";

  @Param("224")
  public int side;

  @Param("1")
  public int batch;

  @Param("auto")
  public String kernel = "";

  private final Deque<Contender> contenders = new ArrayDeque<>();

  @Setup
  public void load() throws IOException {
    for (String file : files.split(SEPARATOR, -1)) {
      for (int threads = 1; threads <= MOST_THREADS; threads++) {
        contenders.add(Contender.open(Path.of(file), side, batch, threads, kernel));
      }
    }
  }

  @Setup(Level.Iteration)
  public void warmUp() {
    long start = System.nanoTime();
    while (System.nanoTime() - start < WARM_UP_NANOS) {
      predict();
    }
  }

  @Benchmark
  public float predict() {
    return contenders.element().predict();
  }

  @TearDown(Level.Iteration)
  public void next() throws InterruptedException {
    Thread.sleep(contenders.element().spinMillis());
    contenders.add(contenders.remove());
  }

  @TearDown
  public void close() {
    contenders.forEach(Contender::close);
  }
}
