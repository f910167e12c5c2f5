package org.dl4jebs.cli.internal.model;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.dl4jebs.cli.internal.data.ChannelOrder;
import org.dl4jebs.cli.internal.data.InputFormat;
import org.dl4jebs.cli.internal.data.InputShape;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** The entry {@code ebs.json} of a model's zip: what DL4J itself does not save. */
final class Description {
  static final String ENTRY = "ebs.json";
  private static final int FORMAT_VERSION = 1;

  final InputFormat format;
  final List<String> classNames;

  Description(InputFormat format, List<String> classNames) {
    this.format = format;
    this.classNames = classNames;
  }

  static Description read(byte[] stored) throws IOException {
    ObjectMapper mapper = new ObjectMapper();
    JsonNode json = mapper.readTree(stored);
    int version = json.path("formatVersion").asInt();
    if (version > FORMAT_VERSION) {
      throw new IOException(
          "it was written by a newer dl4j-ebs (format " + version + "), so upgrade to read it");
    }
    InputFormat format =
        new InputFormat(
            InputShape.parse(json.required("inputShape").asText()),
            ChannelOrder.valueOf(json.required("channelOrder").asText()),
            json.required("channelsLast").asBoolean(),
            mapper.treeToValue(json.required("means"), float[].class),
            mapper.treeToValue(json.required("deviations"), float[].class));
    List<String> classNames = new ArrayList<>();
    json.required("classNames").forEach(name -> classNames.add(name.asText()));
    return new Description(format, classNames);
  }

  byte[] toBytes() throws IOException {
    ObjectMapper mapper = new ObjectMapper();
    ObjectNode json =
        mapper
            .createObjectNode()
            .put("formatVersion", FORMAT_VERSION)
            .put("inputShape", format.shape().toString())
            .put("channelOrder", format.order().name())
            .put("channelsLast", format.channelsLast())
            .putPOJO("means", format.means())
            .putPOJO("deviations", format.deviations())
            .putPOJO("classNames", classNames);
    return mapper.writerWithDefaultPrettyPrinter().writeValueAsBytes(json);
  }
}
