package org.dl4jebs.benchmark.inference;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** The JMH benchmark: one prediction at batch 1 by whichever runtime the file is for. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.SampleTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
public class Latency {
  @Param("model.ebs")
  public String file = "";

  @Param("224")
  public int side;

  @Param("1")
  public int threads;

  @Param("auto")
  public String kernel = "";

  private @Nullable Contender contender;

  @Setup
  public void load() throws IOException {
    contender = Contender.open(Path.of(file), side, threads, kernel);
  }

  @Benchmark
  public float predict() {
    return Objects.requireNonNull(contender).predict();
  }

  @TearDown
  public void close() {
    Objects.requireNonNull(contender).close();
  }
}
