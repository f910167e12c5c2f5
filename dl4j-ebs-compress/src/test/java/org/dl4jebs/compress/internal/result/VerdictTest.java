package org.dl4jebs.compress.internal.result;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The sentences that open the text and the report, from figures as result.json holds them. */
class VerdictTest {
  private static final String FLOAT = "'floatSizeBytes': 300000, 'floatMedianMs': 0.9";
  private static final String SMALL = "'target': '3bit', 'sizeBytes': 40000, 'medianMs': 0.3";

  @TempDir Path folder;

  private RunFigures read(String run, String... models) throws IOException {
    String json = "{" + run + ", 'results': [{" + String.join("}, {", models) + "}]}";
    return Figures.read(
        Files.writeString(folder.resolve("result.json"), json.replace('\'', '"')),
        RunFigures.class);
  }

  private String verdict(String run, String model) throws IOException {
    return read(run, model).verdicts(" ").get(0);
  }

  private static String output(String name, String measure, double before, double after) {
    return String.format(
        "{'name': '%s', 'kind': '%s', 'measure': '%s', 'floatScore': %s, 'score': %s, 'drop': %s,"
            + " 'dropError': 0.8}",
        name, measure.equals("top-1") ? "classes" : "map", measure, before, after, before - after);
  }

  private static String classifier(double before, double after) {
    return ", 'top1': " + after + ", 'outputs': [" + output("out", "top-1", before, after) + "]";
  }

  private static String warning(String code) {
    return ", 'diagnostics': [{'code': '"
        + code
        + "', 'message': '', 'figures': {}, 'settings': []}]";
  }

  @Test
  void opensTheTextAndStandsInTheJson() throws IOException {
    Result result = read(FLOAT, SMALL + classifier(90, 88.5)).toResult(List.of(), "");
    List<String> sentences =
        List.of(
            "The model is 7.5 times smaller than the float one: 40.0 KB in place of 300.0 KB.",
            "It is 3.0 times faster: 0.300 ms for an image in place of 0.900 ms.",
            "Its top-1 fell by 1.50 points, from 90.00 % to 88.50 %.");
    assertThat(result.text.lines().limit(3)).isEqualTo(sentences);
    assertThat(result.json.get("verdict").asText()).isEqualTo(String.join(" ", sentences));
  }

  @Test
  void aModelThatGainedNothingIsNotPraised() throws IOException {
    assertThat(verdict(FLOAT, "'sizeBytes': 310000, 'medianMs': 1.8"))
        .contains("is no smaller", "2.0 times slower");
    assertThat(verdict(FLOAT, "'sizeBytes': 299000, 'medianMs': 0.88"))
        .contains("is hardly smaller", "about as fast");
    assertThat(verdict(FLOAT, "'sizeBytes': 1000")).contains("speed was not measured");
  }

  @Test
  void aChangeThatMayBeChanceSaysSo() throws IOException {
    assertThat(verdict(FLOAT, SMALL + classifier(90, 90.5)))
        .endsWith(
            "rose by 0.50 points, from 90.00 % to 90.50 %, which is within the sampling error of 0.80.");
    assertThat(verdict(FLOAT, SMALL + classifier(90, 90))).endsWith("top-1 stayed at 90.00 %.");
  }

  @Test
  void theWorstOutputIsNamedInItsOwnMeasure() throws IOException {
    String outputs = output("class", "top-1", 90, 89) + ", " + output("mask", "mean IoU", 100, 70);
    assertThat(verdict(FLOAT, SMALL + ", 'top1': 89, 'outputs': [" + outputs + "]"))
        .endsWith(
            "In its worst output, 'mask', the mean IoU fell by 30.00 points, from 100.00 % to"
                + " 70.00 %. That is measured against the float model's answers, and not labels.");
  }

  @Test
  void onlyTheModelsThatAWarningDoubtsCarryACaution() throws IOException {
    String fell = warning("accuracy-fell");
    assertThat(read(FLOAT + fell, SMALL, SMALL + fell).verdicts(" "))
        .allMatch(verdict -> verdict.startsWith("At 3bit, the model"))
        .map(verdict -> verdict.contains("Do not rely on it"))
        .containsExactly(false, true);
    assertThat(verdict(FLOAT + warning("near-chance"), SMALL)).contains("Do not rely on it");
    assertThat(verdict(FLOAT + warning("diverged"), SMALL)).doesNotContain("Do not rely on it");
  }

  @Test
  void theStagesAreATableAndSurviveTheirFile() throws IOException {
    RunFigures run = read(FLOAT, SMALL + ", 'choice': 'Kept it.'");
    run.results.get(0).stages =
        List.of(
            new ComparedStage("converted", Double.POSITIVE_INFINITY, false),
            new ComparedStage("retrained", 0.01481, true));
    Path file = folder.resolve("written.json");
    run.toResult(List.of(), "").write(file);
    assertThat(Figures.read(file, RunFigures.class).toResult(List.of(), "").text.lines())
        .endsWith(
            "stage      held-out loss",
            "converted       diverged",
            "retrained         0.0148  kept",
            "Kept it.");
  }
}
