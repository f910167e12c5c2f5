package org.dl4jebs.bd.internal.engine;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import org.dl4jebs.bd.internal.graph.Limits;
import org.dl4jebs.bd.internal.kernel.Tensor;

/** Decides which tensors take turns in which buffer, so that a prediction stays in cache. */
final class BufferPlan {
  private BufferPlan() {}

  /** Each inner list shares one buffer. */
  static List<List<Tensor>> of(Planner plan, long mostBytes) {
    Map<Tensor, Integer> lastUse = new HashMap<>();
    for (int i = 0; i < plan.steps.size(); i++) {
      for (Tensor tensor : plan.steps.get(i).tensors) {
        lastUse.put(tensor, i);
      }
    }
    plan.results.forEach(result -> lastUse.put(result, Integer.MAX_VALUE));

    List<List<Tensor>> groups = new ArrayList<>();
    Map<Tensor, List<Tensor>> live = new HashMap<>();
    Map<List<Object>, Deque<List<Tensor>>> free = new HashMap<>();
    Function<Tensor, Deque<List<Tensor>>> freeFor =
        tensor -> free.computeIfAbsent(tensor.sharingKey(), key -> new ArrayDeque<>());
    Set<Tensor> placed = new HashSet<>();
    for (int i = 0; i < plan.steps.size(); i++) {
      List<Tensor> tensors = plan.steps.get(i).tensors;
      for (Tensor tensor : tensors) {
        if (placed.add(tensor)) {
          Tensor residual = plan.overwrites.get(tensor);
          boolean inPlace = residual != null && Objects.equals(lastUse.get(residual), i);
          List<Tensor> group = inPlace ? live.remove(residual) : freeFor.apply(tensor).poll();
          if (group == null) {
            group = new ArrayList<>();
            groups.add(group);
          }
          group.add(tensor);
          live.put(tensor, group);
        }
      }
      for (Tensor tensor : tensors) {
        if (Objects.equals(lastUse.get(tensor), i) && live.containsKey(tensor)) {
          freeFor.apply(tensor).push(live.remove(tensor));
        }
      }
    }
    long bytes = 0;
    for (List<Tensor> group : groups) {
      bytes += group.stream().mapToInt(Tensor::bytes).max().orElse(0);
    }
    Limits.within("the memory for one prediction, in bytes,", bytes, 0, mostBytes);
    return groups;
  }
}
