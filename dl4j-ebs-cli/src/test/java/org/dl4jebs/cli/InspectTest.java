package org.dl4jebs.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.shade.jackson.databind.JsonNode;

class InspectTest {
  @ParameterizedTest
  @CsvSource({
    "resnet20, 443008, 40.81, 17.84 11.58 6.71 3.23 1.14",
    "resnet32, 443008, 69.12, 30.05",
    "RESNET56, 443008, 125.75, 54.45",
    "ResNet-18, 118525952, 1814.07, 849.37 586.26"
  })
  void reproducesThePapersCosts(
      String name, long floatMacs, double floatCost, String fromFiveBitsDown) throws IOException {
    int bits = 5;
    for (String cost : fromFiveBitsDown.split(" ")) {
      JsonNode summary = Invocation.json("inspect zoo:" + name + " --bits " + bits--);
      assertThat(summary.get("floatMflops").asDouble()).isCloseTo(floatCost, within(0.005));
      assertThat(summary.get("costMflops").asDouble())
          .isCloseTo(Double.parseDouble(cost), within(0.005));
      long inFloat = 0;
      for (JsonNode layer : summary.get("layers")) {
        inFloat += layer.get("weightBits").asInt() == 32 ? layer.get("macs").asLong() : 0;
      }
      assertThat(inFloat).isEqualTo(floatMacs);
    }
  }
}
