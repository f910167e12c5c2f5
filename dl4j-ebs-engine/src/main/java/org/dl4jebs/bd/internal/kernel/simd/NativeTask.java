package org.dl4jebs.bd.internal.kernel.simd;

import org.dl4jebs.bd.internal.kernel.Task;

/** A task whose parts are native calls. */
abstract class NativeTask implements Task {
  final Call[] calls;

  NativeTask(Call... calls) {
    this.calls = calls;
  }

  static Task single(Call call, Runnable action) {
    return new NativeTask(call) {
      @Override
      public void run(int part, int thread) {
        action.run();
      }
    };
  }

  @Override
  public final int parts() {
    return calls.length;
  }
}
