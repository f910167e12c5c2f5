package org.dl4jebs.search.report;

import java.util.List;
import java.util.stream.Collectors;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.search.SearchResult;

/**
 * Tables and charts for Jupyter. After {@code Notebook.register()}, a cell whose value is a {@link
 * BitwidthPlan}, {@link ModelSummary}, {@link SearchResult} or {@link Report} is shown that way. So
 * is the result of a compression, which is {@link Reported}.
 */
public final class Notebook {
  private static final List<Class<?>> SHOWN =
      List.of(
          BitwidthPlan.class, ModelSummary.class, SearchResult.class, Report.class, Reported.class);

  private Notebook() {}

  /**
   * Works in jjava, and in kernels that have {@code jupyter.Displayers}, as BeakerX's do.
   *
   * @throws IllegalStateException in any other kernel
   */
  public static void register() {
    try {
      for (Class<?> type : SHOWN) {
        if (JjavaRenderer.isPresent()) {
          JjavaRenderer.register(type);
        } else {
          JupyterDisplayer.register(type);
        }
      }
    } catch (ReflectiveOperationException | LinkageError e) {
      throw new IllegalStateException(
          "This is not a BeakerX kernel, jjava, or another with jupyter.Displayers: pass"
              + " Notebook.toHtml(value) to the kernel's own way of showing HTML",
          e);
    }
  }

  /**
   * HTML for a cell, which needs no network. Charts stand in a frame, which keeps their styles off
   * the notebook. Tables stand outside it where they can, since viewers that run no scripts leave
   * frames out.
   *
   * @throws IllegalArgumentException if the value is of none of the types that can be shown
   */
  public static String toHtml(Object value) {
    if (value instanceof Report) {
      return frame(((Report) value).toHtml());
    }
    if (value instanceof Reported) {
      String report = ((Reported) value).report().toHtml();
      return ReportPage.opening(report).orElseGet(() -> frame(report));
    }
    Page charts = new Page();
    Page tables = new Page();
    if (value instanceof BitwidthPlan) {
      Sections.bitsChart(((BitwidthPlan) value).layers(), charts);
      Sections.planTable((BitwidthPlan) value, tables);
    } else if (value instanceof ModelSummary) {
      Sections.bitsChart(Sections.bitsOf((ModelSummary) value), charts);
      Sections.layerTable((ModelSummary) value, tables);
    } else if (value instanceof SearchResult) {
      Sections.search((SearchResult) value, charts);
    } else {
      throw new IllegalArgumentException(
          "A "
              + value.getClass().getSimpleName()
              + " cannot be shown: pass one of "
              + SHOWN.stream().map(Class::getSimpleName).collect(Collectors.joining(", ")));
    }
    return (charts.body().isEmpty() ? "" : frame(charts.toHtml(value.getClass().getSimpleName())))
        + tables.body();
  }

  private static String frame(String page) {
    return "<iframe title=\"dl4j-ebs\" style=\"width: 100%; height: 30rem; border: 0\" srcdoc=\""
        + Page.escape(page)
        + "\"></iframe>";
  }
}
