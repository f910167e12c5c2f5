package org.dl4jebs.search.report;

import java.util.List;
import java.util.stream.Collectors;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.search.SearchResult;

/**
 * Tables and charts for Jupyter. After {@code Notebook.register()}, a cell whose value is a {@link
 * BitwidthPlan}, {@link ModelSummary}, {@link SearchResult} or {@link Report} shows as one.
 */
public final class Notebook {
  private static final List<Class<?>> SHOWN =
      List.of(BitwidthPlan.class, ModelSummary.class, SearchResult.class, Report.class);

  private Notebook() {}

  /**
   * Works in kernels that have {@code jupyter.Displayers}, as BeakerX's do.
   *
   * @throws IllegalStateException in any other kernel
   */
  public static void register() {
    try {
      for (Class<?> type : SHOWN) {
        JupyterDisplayer.register(type);
      }
    } catch (ReflectiveOperationException | LinkageError e) {
      throw new IllegalStateException(
          "This is not a BeakerX kernel, or another with jupyter.Displayers: pass"
              + " Notebook.toHtml(value) to the kernel's own way of showing HTML",
          e);
    }
  }

  /** HTML for a cell. It needs no network, and a frame keeps its styles off the notebook. */
  public static String toHtml(Object value) {
    return "<iframe title=\"dl4j-ebs\" style=\"width: 100%; height: 30rem; border: 0\" srcdoc=\""
        + Page.escape(pageOf(value))
        + "\"></iframe>";
  }

  private static String pageOf(Object value) {
    if (value instanceof Report) {
      return ((Report) value).toHtml();
    }
    Page page = new Page();
    if (value instanceof BitwidthPlan) {
      Sections.plan((BitwidthPlan) value, page);
    } else if (value instanceof ModelSummary) {
      Sections.summary((ModelSummary) value, page);
    } else if (value instanceof SearchResult) {
      Sections.search((SearchResult) value, page);
    } else {
      throw new IllegalArgumentException(
          "A "
              + value.getClass().getSimpleName()
              + " cannot be shown: pass one of "
              + SHOWN.stream().map(Class::getSimpleName).collect(Collectors.joining(", ")));
    }
    return page.toHtml(value.getClass().getSimpleName());
  }
}
