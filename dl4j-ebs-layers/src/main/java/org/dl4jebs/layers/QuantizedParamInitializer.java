package org.dl4jebs.layers;

import java.util.List;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.params.SameDiffParamInitializer;
import org.dl4jebs.layers.internal.quantizer.Params;

/** Tells DL4J that the clip and the strengths are not weights, so weight constraints spare them. */
final class QuantizedParamInitializer extends SameDiffParamInitializer {
  @Override
  public List<String> weightKeys(Layer layer) {
    return layer instanceof QuantizedWeightLayer ? List.of(Params.WEIGHTS) : List.of();
  }
}
