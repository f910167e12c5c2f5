package org.dl4jebs.search.report;

import java.awt.image.BufferedImage;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import javax.imageio.ImageIO;
import javax.imageio.stream.MemoryCacheImageOutputStream;
import org.nd4j.shade.jackson.databind.JsonNode;

/** HTML under construction. Every method escapes its text, and no text ever enters a script. */
final class Page {
  private static final String UPLOT_POM = "/META-INF/maven/org.webjars.npm/uplot/pom.properties";

  private final StringBuilder body = new StringBuilder();

  Page text(String tag, String text) {
    body.append('<')
        .append(tag)
        .append('>')
        .append(escape(text))
        .append("</")
        .append(tag)
        .append(">\n");
    return this;
  }

  /** Wraps whatever {@code content} adds to the page. */
  Page within(String tag, String style, Runnable content) {
    body.append('<')
        .append(tag)
        .append(style.isEmpty() ? "" : " class=\"" + style + "\"")
        .append('>');
    content.run();
    body.append("</").append(tag).append(">\n");
    return this;
  }

  Page table(List<String> headings, List<List<String>> rows) {
    Runnable cells =
        () -> {
          within("tr", "", () -> headings.forEach(heading -> text("th", heading)));
          rows.forEach(row -> within("tr", "", () -> row.forEach(cell -> text("td", cell))));
        };
    return within("div", "scroll", () -> within("table", "figures", cells));
  }

  /** The images are held in the page itself. */
  Page picture(String caption, List<BufferedImage> images) {
    return within(
        "figure",
        "",
        () -> {
          images.forEach(
              image ->
                  body.append("<img alt=\"\" src=\"data:image/png;base64,")
                      .append(png(image))
                      .append("\">"));
          text("figcaption", caption);
        });
  }

  private static String png(BufferedImage image) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (MemoryCacheImageOutputStream out = new MemoryCacheImageOutputStream(bytes)) {
      ImageIO.write(image, "png", out);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return Base64.getEncoder().encodeToString(bytes.toByteArray());
  }

  /** A chart that report.js draws. */
  Page chart(String heading, JsonNode chart) {
    return within(
        "div",
        "",
        () -> {
          text("h3", heading);
          body.append("<div class=\"chart\" data-chart=\"")
              .append(escape(chart.toString()))
              .append("\"></div>");
        });
  }

  /** The content alone, with no styles and no scripts. */
  String body() {
    return body.toString();
  }

  String toHtml(String title) {
    String uplot = "/META-INF/resources/webjars/uplot/" + uplotVersion() + "/";
    return String.join(
        "\n",
        "<!DOCTYPE html>",
        "<html lang=\"en\"><head><meta charset=\"utf-8\">",
        "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">",
        "<title>" + escape(title) + "</title>",
        "<style>" + resource(uplot + "dist/uPlot.min.css") + resource("report.css") + "</style>",
        "</head><body>",
        body,
        "<script>/* uPlot:\n" + resource(uplot + "LICENSE") + "*/",
        resource(uplot + "dist/uPlot.iife.min.js") + "</script>",
        "<script>" + resource("report.js") + "</script>",
        "</body></html>\n");
  }

  /** Blank for a figure that was not measured. */
  static String figure(double value, int decimals) {
    return Double.isFinite(value) ? String.format(Locale.ROOT, "%,." + decimals + "f", value) : "";
  }

  static String escape(String text) {
    return text.replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
        .replace("\"", "&quot;");
  }

  private static String uplotVersion() {
    return resource(UPLOT_POM).replaceAll("(?s).*\\bversion=(\\S+).*", "$1");
  }

  private static String resource(String name) {
    try (InputStream in = Page.class.getResourceAsStream(name)) {
      if (in == null) {
        throw new IllegalStateException(
            name + " is not on the class path: reports need org.webjars.npm:uplot");
      }
      return new String(in.readAllBytes(), StandardCharsets.UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
