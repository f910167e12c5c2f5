package org.dl4jebs.search.internal.strengths;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/** A bounded record of a search, and the strengths that did best on the validation data. */
final class SearchHistory {
  private static final int MOST_SNAPSHOTS = 256;
  // The expected cost hovers about its target, so meeting it allows this much over.
  private static final double MEETS_BUDGET = 1.03;

  private final List<Snapshot> snapshots = new ArrayList<>();
  private long interval = 1;

  boolean wants(long step) {
    return step % interval == 0;
  }

  void add(Snapshot snapshot) {
    snapshots.removeIf(earlier -> earlier.step() == snapshot.step());
    snapshots.add(snapshot);
    if (snapshots.stream().filter(each -> each.validationAccuracy().isEmpty()).count()
        > MOST_SNAPSHOTS) {
      interval *= 2;
      snapshots.removeIf(each -> !wants(each.step()) && each.validationAccuracy().isEmpty());
    }
  }

  List<Snapshot> snapshots() {
    return List.copyOf(snapshots);
  }

  /** Only among those that meet the budget, or the early, costly strengths would always win. */
  Optional<Snapshot> mostAccurate() {
    return snapshots.stream()
        .filter(each -> each.validationAccuracy().isPresent() && each.use() <= MEETS_BUDGET)
        .max(
            Comparator.<Snapshot>comparingDouble(each -> each.validationAccuracy().orElseThrow())
                .thenComparingLong(Snapshot::step));
  }

  void save(DataOutputStream out) throws IOException {
    out.writeLong(interval);
    out.writeInt(snapshots.size());
    for (Snapshot snapshot : snapshots) {
      snapshot.write(out);
    }
  }

  void restore(SearchSpace space, DataInputStream in) throws IOException {
    interval = in.readLong();
    snapshots.clear();
    for (int left = in.readInt(); left > 0; left--) {
      snapshots.add(Snapshot.read(space, in));
    }
  }
}
