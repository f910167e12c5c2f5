package jupyter;

import java.util.Map;

/**
 * The shape of a class that notebook kernels supply and Maven Central lacks. It is only compiled
 * against, never built or shipped: an abstract class cannot be extended by reflection.
 */
public abstract class Displayer<T> {
  protected Displayer() {}

  public abstract Map<String, String> display(T value);
}
