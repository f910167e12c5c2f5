package org.dl4jebs.importer.internal.keras;

/** What to do about a model that is refused. */
final class Advice {
  static final String THROUGH_ONNX =
      "Export the model to ONNX, which spells out what its code does: in Keras 3 with"
          + " model.export('model.onnx', format='onnx'), and in Keras 2 with"
          + " tf2onnx.convert.from_keras(model, output_path='model.onnx').";

  static final String ONLY_IMAGES =
      "Only convolutional and dense networks on 2D images are supported.";

  static final String QUANTIZED = "Give the float model from which it was made.";

  private Advice() {}
}
