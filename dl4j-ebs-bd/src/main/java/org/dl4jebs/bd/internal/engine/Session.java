package org.dl4jebs.bd.internal.engine;

import java.nio.FloatBuffer;
import org.dl4jebs.bd.internal.kernel.Workspace;
import org.jspecify.annotations.Nullable;

/** A plan bound to one workspace. It runs one prediction at a time. */
final class Session {
  final Job[] jobs;
  private final FloatBuffer image;
  private final FloatBuffer scores;
  private final int inputSize;
  private final int outputSize;

  Session(Planner plan, Workspace workspace) {
    jobs = plan.steps.stream().map(step -> new Job(step.bind(workspace))).toArray(Job[]::new);
    image = workspace.floats(plan.image);
    scores = workspace.floats(plan.scores);
    inputSize = plan.image.shape.size();
    outputSize = plan.scores.shape.size();
  }

  void predict(float[] inputs, float[] outputs, int example, @Nullable Team team) {
    load(inputs, example);
    for (Job job : jobs) {
      run(job, team);
    }
    scores.clear().get(outputs, example * outputSize, outputSize);
  }

  void load(float[] inputs, int example) {
    image.clear().put(inputs, example * inputSize, inputSize);
  }

  static void run(Job job, @Nullable Team team) {
    job.task.prepare();
    if (team == null || job.parts == 1) {
      job.runAlone();
    } else {
      team.run(job);
    }
  }
}
