package org.dl4jebs.compress.internal.messages;

import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.dl4jebs.compress.Diagnostic;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/** A {@link Diagnostic}, whose fields are also its JSON. */
public final class WordedProblem implements Diagnostic {
  @JsonProperty private final String code;
  @JsonProperty private final String message;
  @JsonProperty private final Map<String, Double> figures;
  @JsonProperty private final List<String> settings;

  public WordedProblem(
      @JsonProperty("code") String code,
      @JsonProperty("message") String message,
      @JsonProperty("figures") Map<String, Double> figures,
      @JsonProperty("settings") List<String> settings) {
    this.code = code;
    this.message = message;
    this.figures = Collections.unmodifiableMap(figures);
    this.settings = List.copyOf(settings);
  }

  @Override
  public String code() {
    return code;
  }

  @Override
  public String message() {
    return message;
  }

  @Override
  public Map<String, Double> figures() {
    return figures;
  }

  @Override
  public List<String> settings() {
    return settings;
  }

  @Override
  public boolean doubtsQuality() {
    return Stream.of(Code.values())
        .noneMatch(known -> known.key().equals(code) && !known.aboutQuality);
  }

  @Override
  public String toString() {
    return Text.plain(message);
  }
}
