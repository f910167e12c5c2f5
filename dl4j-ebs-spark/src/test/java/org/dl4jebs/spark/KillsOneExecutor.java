package org.dl4jebs.spark;

import java.io.File;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.optimize.api.BaseTrainingListener;

/**
 * Runs on the executors. It notes each step in a folder, and halts the first JVM to reach a given
 * iteration, which gets no more chance to clean up than under SIGKILL.
 */
final class KillsOneExecutor extends BaseTrainingListener implements Serializable {
  private static final long serialVersionUID = 1;

  private final File folder;
  private final int fatalIteration;

  KillsOneExecutor(Path folder, int fatalIteration) {
    this.folder = folder.toFile();
    this.fatalIteration = fatalIteration;
  }

  @Override
  public void iterationDone(Model net, int iteration, int epoch) {
    new File(folder, ProcessHandle.current().pid() + "/" + iteration).mkdirs();
    if (iteration == fatalIteration && new File(folder + "-killed").mkdir()) {
      Runtime.getRuntime().halt(137);
    }
  }

  static List<Long> processes(Path folder) {
    return Stream.of(folder.toFile().list()).map(Long::valueOf).collect(Collectors.toList());
  }

  static int lastIteration(Path folder) {
    return Stream.of(folder.toFile().listFiles())
        .flatMap(process -> Stream.of(process.list()))
        .mapToInt(Integer::parseInt)
        .max()
        .orElseThrow();
  }
}
