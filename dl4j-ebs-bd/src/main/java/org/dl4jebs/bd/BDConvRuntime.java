package org.dl4jebs.bd;

import java.util.Arrays;
import org.deeplearning4j.nn.api.MaskState;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.NoParamLayer;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.layers.AbstractLayer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.bd.internal.engine.Backends;
import org.dl4jebs.bd.internal.engine.Engine;
import org.dl4jebs.bd.internal.engine.EngineThreads;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Runs a {@link BDConv} or {@link BDDense} as an engine of one layer, compiled for the last image
 * size it saw.
 */
final class BDConvRuntime extends AbstractLayer<NoParamLayer> {
  private static final long serialVersionUID = 1;

  /** A network's layers run one after another, so one team serves them all. */
  private static final EngineThreads TEAM = new EngineThreads(BdOptions.defaults().threads());

  private transient @Nullable Engine engine;
  private transient @Nullable ConvolutionShape compiledFor;

  private final BDConv layer;

  BDConvRuntime(NeuralNetConfiguration conf, DataType dataType, BDConv layer) {
    super(conf, dataType);
    this.layer = layer;
    layer.packed();
  }

  private boolean isDense() {
    return layerConf() instanceof BDDense;
  }

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr workspaces) {
    assertInputSet(false);
    ConvolutionLayer geometry = layer.asFloatLayer();
    ConvolutionShape shape =
        ConvolutionShape.check(
            geometry,
            isDense() && input.rank() == 2
                ? new long[] {input.size(0), input.size(1), 1, 1}
                : input.shape());
    int count = Math.toIntExact(input.size(0));
    float[] sums = new float[Math.toIntExact(count * shape.outLength())];
    try {
      engineFor(shape).run(Tensors.toFloats(input), sums, count);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(
          "Layer '" + geometry.getLayerName() + "': " + e.getMessage(), e);
    }
    INDArray output =
        workspaces.createUninitialized(
            ArrayType.ACTIVATIONS,
            dataType,
            Arrays.copyOf(shape.outputShape(count), input.rank()),
            'c');
    Tensors.assign(output, sums);
    return geometry.getActivationFn().getActivation(output, training);
  }

  @Override
  public Pair<INDArray, MaskState> feedForwardMaskArray(
      @Nullable INDArray mask, MaskState state, int batchSize) {
    return new Pair<>(
        mask == null || isDense() ? mask : ConvolutionShape.maskAfter(layer.asFloatLayer(), mask),
        state);
  }

  private Engine engineFor(ConvolutionShape shape) {
    if (engine == null || !shape.equals(compiledFor)) {
      long[] sizes = shape.inDims(1);
      // The other kernels would unpack the planes to bytes.
      Engine compiled =
          new Engine(
              layer
                  .packed()
                  .graph(
                      (int) (sizes[2] + shape.skipped()[0]), (int) (sizes[3] + shape.skipped()[1])),
              Backends.named("popcount"),
              TEAM);
      if (engine != null) {
        engine.close();
      }
      engine = compiled;
      compiledFor = shape;
    }
    return engine;
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(INDArray epsilon, LayerWorkspaceMgr workspaces) {
    throw new UnsupportedOperationException(
        "Layer '"
            + layerConf().getLayerName()
            + "' is a "
            + layerConf().getClass().getSimpleName()
            + ", which is for inference only. Train the network that it was exported"
            + " from.");
  }

  @Override
  public Type type() {
    return isDense() ? Type.FEED_FORWARD : Type.CONVOLUTIONAL;
  }

  @Override
  public boolean isPretrainLayer() {
    return false;
  }

  @Override
  public void clearNoiseWeightParams() {}
}
