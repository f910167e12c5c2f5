package org.dl4jebs.bd.internal.engine;

import java.nio.FloatBuffer;
import org.dl4jebs.bd.internal.kernel.Workspace;
import org.jspecify.annotations.Nullable;

/** A plan bound to one workspace. It runs one prediction at a time. */
final class Session {
  final Job[] jobs;
  private final FloatBuffer image;
  private final FloatBuffer[] results;
  private final int[] resultSizes;
  private final int inputSize;

  Session(Planner plan, Workspace workspace) {
    jobs = plan.steps.stream().map(step -> new Job(step.bind(workspace))).toArray(Job[]::new);
    image = workspace.floats(plan.image);
    results = plan.results.stream().map(workspace::floats).toArray(FloatBuffer[]::new);
    resultSizes = plan.results.stream().mapToInt(result -> result.shape.size()).toArray();
    inputSize = plan.image.shape.size();
  }

  /** The later outputs are optional. */
  void predict(
      float[] inputs, float[] first, float[][] later, int example, @Nullable EngineThreads team) {
    load(inputs, example);
    for (Job job : jobs) {
      run(job, team);
    }
    for (int i = 0; i <= later.length; i++) {
      results[i]
          .clear()
          .get(i == 0 ? first : later[i - 1], example * resultSizes[i], resultSizes[i]);
    }
  }

  void load(float[] inputs, int example) {
    image.clear().put(inputs, example * inputSize, inputSize);
  }

  static void run(Job job, @Nullable EngineThreads team) {
    job.task.prepare();
    if (team == null || job.parts == 1) {
      job.runAlone();
    } else {
      team.run(job);
    }
  }
}
