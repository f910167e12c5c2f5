package org.dl4jebs.bd.internal.engine;

import java.nio.FloatBuffer;
import java.util.Arrays;
import org.dl4jebs.bd.internal.kernel.Workspace;
import org.jspecify.annotations.Nullable;

/** A plan bound to one workspace. It runs one prediction at a time. */
final class Session {
  final Job[] jobs;
  private final FloatBuffer image;
  private final FloatBuffer[] results;
  private final int[] resultSizes;
  private final int inputSize;
  private final int outputSize;

  Session(Planner plan, Workspace workspace) {
    jobs = plan.steps.stream().map(step -> new Job(step.bind(workspace))).toArray(Job[]::new);
    image = workspace.floats(plan.image);
    results = plan.results.stream().map(workspace::floats).toArray(FloatBuffer[]::new);
    resultSizes = plan.results.stream().mapToInt(result -> result.shape.size()).toArray();
    inputSize = plan.image.shape.size();
    outputSize = Arrays.stream(resultSizes).sum();
  }

  void predict(float[] inputs, float[] outputs, int example, @Nullable EngineThreads team) {
    load(inputs, example);
    for (Job job : jobs) {
      run(job, team);
    }
    for (int i = 0, at = example * outputSize; i < results.length; at += resultSizes[i++]) {
      results[i].clear().get(outputs, at, resultSizes[i]);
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
