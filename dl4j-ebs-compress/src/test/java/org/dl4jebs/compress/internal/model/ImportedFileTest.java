package org.dl4jebs.compress.internal.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import onnx.Onnx.GraphProto;
import onnx.Onnx.ModelProto;
import onnx.Onnx.TensorProto;
import onnx.Onnx.TensorShapeProto;
import onnx.Onnx.TypeProto;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jebs.bd.BdExport;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.compress.internal.data.InputShape;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.search.internal.distillation.LogitNetworks;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;

/** What an ONNX file says of its images and classes reaches the model that is loaded. */
class ImportedFileTest {
  @TempDir private Path folder;

  private final InputOverrides overrides = new InputOverrides();

  /** Divides grey pixels of any size by 255, and gives their mean times 2 and times -1. */
  private ModelSource source(String classNames) throws IOException {
    ModelProto.Builder model = ModelProto.newBuilder().setIrVersion(8);
    model.addOpsetImportBuilder().setVersion(17);
    model.addMetadataPropsBuilder().setKey("labels").setValue(classNames);
    GraphProto.Builder graph = model.getGraphBuilder();
    TypeProto.Tensor.Builder input =
        graph
            .addInputBuilder()
            .setName("image")
            .getTypeBuilder()
            .getTensorTypeBuilder()
            .setElemType(TensorProto.DataType.FLOAT_VALUE);
    List.of(-1, 1, -1, -1)
        .forEach(size -> input.getShapeBuilder().addDimBuilder().setDimValue(size));
    graph
        .addInitializerBuilder()
        .setName("white")
        .setDataType(input.getElemType())
        .addFloatData(255);
    graph
        .addInitializerBuilder()
        .setName("w")
        .setDataType(input.getElemType())
        .addAllDims(List.of(2L, 1L, 1L, 1L))
        .addAllFloatData(List.of(2f, -1f));
    graph.addNodeBuilder().setOpType("Div").addInput("image").addInput("white").addOutput("scaled");
    graph.addNodeBuilder().setOpType("Conv").addInput("scaled").addInput("w").addOutput("maps");
    graph.addNodeBuilder().setOpType("GlobalAveragePool").addInput("maps").addOutput("means");
    graph.addNodeBuilder().setOpType("Flatten").addInput("means").addOutput("scores");
    graph.addOutputBuilder().setName("scores");
    return ModelSource.of(Files.write(folder.resolve("any name"), model.build().toByteArray()));
  }

  private ModelLoader loader() {
    return new ModelLoader(overrides, 1, Messages.silent());
  }

  private static float firstScoreForOnes(ImageModel model) {
    return ((ComputationGraph) model.network())
        .outputSingle(Nd4j.ones(1, 1, 4, 6))
        .toFloatVector()[0];
  }

  @Test
  void itsScalingBecomesThePreparationAndItsNamesTheClasses() throws IOException {
    overrides.shape = new InputShape(1, 4, 6);
    ImageModel model = loader().load(source("light, dark"));
    assertThat(InputShape.of(model.format())).hasToString("1x4x6");
    assertThat(model.format().deviation()).containsExactly(new float[] {255}, within(1e-3f));
    assertThat(firstScoreForOnes(model)).isCloseTo(2, within(1e-6f));
    assertThat(model.classNames()).containsExactly("light", "dark");
  }

  @Test
  void whatTheUserPreparesOrDescribesGoesToTheWholeModel() throws IOException {
    ImageModel forArrays = loader().load(source(""), new long[] {1, 4, 6}).model;
    assertThat(firstScoreForOnes(forArrays)).isCloseTo(2f / 255, within(1e-7f));
    overrides.deviations = new float[] {1};
    assertThat(firstScoreForOnes(loader().load(source("")))).isCloseTo(2f / 255, within(1e-7f));
  }

  @Test
  void aModelWithNoConvolutionKeepsItsLayoutWhenSavedAndPacked() throws IOException {
    ModelProto.Builder model =
        ModelProto.parseFrom(Files.readAllBytes(source("").files().get(0))).toBuilder();
    GraphProto.Builder graph = model.getGraphBuilder().clearNode();
    TensorShapeProto.Builder sizes =
        graph.getInputBuilder(0).getTypeBuilder().getTensorTypeBuilder().getShapeBuilder().clear();
    List.of(1, 5, 6, 3).forEach(size -> sizes.addDimBuilder().setDimValue(size));
    graph
        .getInitializerBuilder(1)
        .clearDims()
        .addAllDims(List.of(90L, 1L))
        .addAllFloatData(Collections.nCopies(88, 1f));
    graph.addNodeBuilder().setOpType("Flatten").addInput("image").addOutput("row");
    graph.addNodeBuilder().setOpType("MatMul").addInput("row").addInput("w").addOutput("scores");
    Path zip = folder.resolve("model.zip");
    ModelZip.write(
        loader()
            .load(
                ModelSource.of(
                    Files.write(folder.resolve("dense.onnx"), model.build().toByteArray()))),
        zip);

    ImageModel saved = loader().load(ModelSource.of(zip));
    assertThat(saved.format().channelsLast()).isTrue();
    try (BdModel packed =
        BdExport.compile(saved.network(), saved.exportOptions(), BdOptions.defaults())) {
      assertThat(packed.input().channelsLast()).isTrue();
    }
  }

  @Test
  void bareScoresTakeNoNamesOfAnotherNumberAndLearnLabelsAsLogits() throws IOException {
    ImageModel model = loader().load(source("one, two, three"));
    assertThat(model.classNames()).isEmpty();
    Network forLabels = LogitNetworks.forLabels(Network.of(model.network()), 2);
    assertThat(forLabels.node(forLabels.outputNames().get(0)).loss())
        .isNotNull()
        .isNotInstanceOf(LossMSE.class);
  }
}
