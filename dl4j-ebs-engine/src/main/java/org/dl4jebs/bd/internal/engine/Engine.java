package org.dl4jebs.bd.internal.engine;

import java.lang.ref.Cleaner;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.kernel.Backend;
import org.dl4jebs.bd.internal.kernel.Buffers;
import org.dl4jebs.bd.internal.kernel.Step;
import org.dl4jebs.bd.internal.kernel.Task;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.Workspace;
import org.jspecify.annotations.Nullable;

/** A compiled graph. Each concurrent caller gets a workspace; the first also gets the team. */
public final class Engine implements AutoCloseable {
  private static final Cleaner CLEANER = Cleaner.create();
  private static final float[][] NO_LATER_OUTPUTS = {};

  private final Buffers memory;
  private final EngineThreads team;
  private final Cleaner.Cleanable resources;
  private final Planner plan;
  private final List<List<Tensor>> buffers;
  private final long scratchBytes;

  private final int threads;
  private final Deque<Session> idle = new ArrayDeque<>();
  private int busy;
  private boolean closed;

  public Engine(Graph graph, Backend backend, int threads) {
    this(graph, backend, new EngineThreads(threads), true);
  }

  /** Borrows a team, which closing the engine leaves running. */
  public Engine(Graph graph, Backend backend, EngineThreads team) {
    this(graph, backend, team, false);
  }

  private Engine(Graph graph, Backend backend, EngineThreads team, boolean ownsTeam) {
    this.team = team;
    threads = team.size;
    memory = backend.newBuffers();
    resources = CLEANER.register(this, releasing(memory, ownsTeam ? team : null));
    try {
      plan = new Planner(graph, backend, memory, threads);
      buffers = BufferPlan.of(plan, memory.largestWorkspace());
      scratchBytes = plan.steps.stream().mapToLong(Step::scratchBytes).max().orElse(0);

      idle.push(newSession());
    } catch (RuntimeException | Error e) {
      resources.clean();
      throw e;
    }
  }

  /** Static, so that the action does not keep the engine alive. */
  private static Runnable releasing(Buffers memory, @Nullable EngineThreads team) {
    return () -> {
      if (team != null) {
        team.stop();
      }
      memory.free();
    };
  }

  private Session newSession() {
    return new Session(plan, new Workspace(memory, buffers, threads, scratchBytes));
  }

  public List<Step> steps() {
    return plan.steps;
  }

  public int inputSize() {
    return plan.image.shape.size();
  }

  /** The values of one example in one of the outputs. */
  public int outputSize(int output) {
    return plan.results.get(output).shape.size();
  }

  /**
   * Gives the first output for {@code count} examples, which lie one after another in both arrays.
   */
  public void run(float[] inputs, float[] outputs, int count) {
    run(inputs, outputs, NO_LATER_OUTPUTS, count);
  }

  /** The same with an array for each later output. */
  public void run(float[] inputs, float[] outputs, float[][] later, int count) {
    Session session = enter();
    boolean helped = false;
    try {
      helped = team.tryTake();
      // Whole examples share out better than layers do, so only the remainder goes by layers.
      int whole = helped ? count - count % threads : 0;
      if (whole > 0) {
        team.run(new Job(new Batch(session, inputs, outputs, later, whole)));
      }
      for (int example = whole; example < count; example++) {
        session.predict(inputs, outputs, later, example, helped ? team : null);
      }
    } finally {
      leave(session, helped);
    }
  }

  /** The median milliseconds of each step, on an image of noise. */
  public double[] profile(int runs) {
    float[] image = new float[inputSize()];
    Random random = new Random(0);
    for (int i = 0; i < image.length; i++) {
      image[i] = random.nextInt(256);
    }
    long[][] nanos = new long[plan.steps.size()][runs];
    Session session = enter();
    boolean helped = false;
    try {
      helped = team.tryTake();
      for (int run = 0; run < runs; run++) {
        long start = System.nanoTime();
        session.load(image, 0);
        for (int step = 0; step < nanos.length; step++) {
          Session.run(session.jobs[step], helped ? team : null);
          long end = System.nanoTime();
          nanos[step][run] = end - start;
          start = end;
        }
      }
    } finally {
      leave(session, helped);
    }
    Arrays.stream(nanos).forEach(Arrays::sort);
    return Arrays.stream(nanos).mapToDouble(times -> times[runs / 2] / 1e6).toArray();
  }

  private synchronized Session enter() {
    if (closed) {
      throw new IllegalStateException("The model is closed. Load it again to use it.");
    }
    return take();
  }

  private synchronized Session take() {
    Session session = idle.isEmpty() ? newSession() : idle.pop();
    busy++;
    return session;
  }

  private synchronized void leave(Session session, boolean helped) {
    if (helped) {
      team.giveBack();
    }
    idle.push(session);
    busy--;
    releaseIfUnused();
  }

  @Override
  public synchronized void close() {
    closed = true;
    releaseIfUnused();
  }

  private void releaseIfUnused() {
    if (closed && busy == 0) {
      idle.clear();
      resources.clean();
    }
  }

  /** One part per thread, each of which takes examples until none is left. */
  private final class Batch implements Task {
    private final AtomicInteger next = new AtomicInteger();
    private final Session first;
    private final float[] inputs;
    private final float[] outputs;
    private final float[][] later;
    private final int count;

    Batch(Session first, float[] inputs, float[] outputs, float[][] later, int count) {
      this.first = first;
      this.later = later;
      this.inputs = inputs;
      this.outputs = outputs;
      this.count = count;
    }

    @Override
    public int parts() {
      return threads;
    }

    @Override
    public void run(int part, int thread) {
      Session session = part == 0 ? first : take();
      try {
        for (int i = next.getAndIncrement(); i < count; i = next.getAndIncrement()) {
          session.predict(inputs, outputs, later, i, null);
        }
      } finally {
        if (part != 0) {
          leave(session, false);
        }
      }
    }
  }
}
