package jupyter;

import java.util.HashMap;
import java.util.Map;

/** Stands in for the registry through which BeakerX's kernels show a cell's value. */
public final class Displayers {
  private static final Map<Class<?>, Displayer<?>> REGISTERED = new HashMap<>();

  private Displayers() {}

  public static <T> void register(Class<T> type, Displayer<? extends T> displayer) {
    REGISTERED.put(type, displayer);
  }

  public static void clear() {
    REGISTERED.clear();
  }

  @SuppressWarnings("unchecked")
  public static Map<String, String> display(Object value) {
    for (Map.Entry<Class<?>, Displayer<?>> each : REGISTERED.entrySet()) {
      if (each.getKey().isInstance(value)) {
        return ((Displayer<Object>) each.getValue()).display(value);
      }
    }
    return Map.of("text/plain", value.toString());
  }
}
