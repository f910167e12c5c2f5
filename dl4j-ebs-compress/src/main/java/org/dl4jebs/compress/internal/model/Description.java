package org.dl4jebs.compress.internal.model;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.Resize;
import org.dl4jebs.bd.ResizeFilter;
import org.dl4jebs.compress.internal.data.InputShape;
import org.dl4jebs.compress.internal.data.Inputs;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** The entry {@code ebs.json} of a model's zip: what DL4J itself does not save. */
final class Description {
  static final String ENTRY = "ebs.json";

  /**
   * Version 2 adds {@code resize}, and version 3 {@code resizeFilter}. A model is written in the
   * oldest version that holds it.
   */
  private static final int FORMAT_VERSION = 3;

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
        InputShape.parse(json.required("inputShape").asText())
            .rawFormat(json.required("channelsLast").asBoolean())
            .withResize(
                version > 1 ? Resize.valueOf(json.required("resize").asText()) : Resize.CROP);
    if (version > 2) {
      format =
          format.withResizeFilter(ResizeFilter.valueOf(json.required("resizeFilter").asText()));
    }
    format =
        Inputs.normalized(
            Inputs.inOrder(format, ChannelOrder.valueOf(json.required("channelOrder").asText())),
            mapper.treeToValue(json.required("means"), float[].class),
            mapper.treeToValue(json.required("deviations"), float[].class));
    List<String> classNames = new ArrayList<>();
    json.required("classNames").forEach(name -> classNames.add(name.asText()));
    return new Description(format, classNames);
  }

  byte[] toBytes() throws IOException {
    ObjectMapper mapper = new ObjectMapper();
    boolean filtered = format.resizeFilter() != ResizeFilter.ANTIALIASED;
    ObjectNode json =
        mapper
            .createObjectNode()
            .put("formatVersion", filtered ? 3 : format.resize() == Resize.CROP ? 1 : 2)
            .put("inputShape", InputShape.of(format).toString())
            .put("channelOrder", format.channelOrder() == ChannelOrder.BGR ? "BGR" : "RGB")
            .put("channelsLast", format.channelsLast())
            .put("resize", format.resize().name())
            .putPOJO("means", format.mean())
            .putPOJO("deviations", format.deviation())
            .putPOJO("classNames", classNames);
    if (filtered) {
      json.put("resizeFilter", format.resizeFilter().name());
    }
    return mapper.writerWithDefaultPrettyPrinter().writeValueAsBytes(json);
  }
}
