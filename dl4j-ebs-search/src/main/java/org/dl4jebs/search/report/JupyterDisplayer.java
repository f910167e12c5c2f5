package org.dl4jebs.search.report;

import java.util.Map;
import jupyter.Displayer;

/** The one class that links to the kernel's, so that nothing else needs a kernel to load. */
final class JupyterDisplayer extends Displayer<Object> {
  static void register(Class<?> type) throws ReflectiveOperationException {
    Class.forName("jupyter.Displayers")
        .getMethod("register", Class.class, Displayer.class)
        .invoke(null, type, new JupyterDisplayer());
  }

  @Override
  public Map<String, String> display(Object value) {
    return Map.of("text/html", Notebook.toHtml(value), "text/plain", value.toString());
  }
}
