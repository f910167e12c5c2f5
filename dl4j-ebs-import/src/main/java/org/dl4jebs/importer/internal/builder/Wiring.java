package org.dl4jebs.importer.internal.builder;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.dl4jebs.importer.internal.operations.Blueprint;
import org.dl4jebs.importer.internal.operations.Operation;

/** Who reads whom among a blueprint's operations. */
final class Wiring {
  final List<Operation> operations;

  private final Map<Operation, List<Operation>> readers = new HashMap<>();
  private final Set<Operation> outputs;

  Wiring(Blueprint blueprint) {
    operations = blueprint.operations();
    outputs = new HashSet<>(blueprint.outputs);
    operations.forEach(x -> readers.put(x, new ArrayList<>()));
    operations.forEach(x -> x.inputs.forEach(input -> readersOf(input).add(x)));
  }

  List<Operation> readersOf(Operation x) {
    return requireNonNull(readers.get(x));
  }

  /** The next operation, if it is of this kind and nothing else needs {@code x}. */
  <T extends Operation> Optional<T> onlyReader(Operation x, Class<T> kind) {
    List<Operation> all = readersOf(x);
    return all.size() == 1 && !outputs.contains(x)
        ? Optional.of(all.get(0)).filter(kind::isInstance).map(kind::cast)
        : Optional.empty();
  }
}
