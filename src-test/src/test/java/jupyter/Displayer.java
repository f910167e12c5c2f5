package jupyter;

import java.util.Map;

/** Stands in for the class of this name in BeakerX's kernels. */
public abstract class Displayer<T> {
  public abstract Map<String, String> display(T value);
}
