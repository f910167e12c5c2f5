package org.dl4jebs.importer.internal.keras;

import static java.util.Objects.requireNonNull;
import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import org.dl4jebs.importer.internal.operations.Combination;
import org.dl4jebs.importer.internal.operations.Pooling;
import org.dl4jebs.importer.internal.operations.Refusal;
import org.dl4jebs.importer.internal.operations.Scale;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.node.ArrayNode;
import org.nd4j.shade.jackson.databind.node.JsonNodeFactory;

/** The layers and functions that can be read, by the names that the versions of Keras give them. */
final class Catalog {
  /** What one kind of call gives, and the names of its positional arguments. */
  private static final class Kind {
    final List<String> parameters;
    final Function<Call, List<Tensor>> outputs;

    Kind(String parameters, Function<Call, List<Tensor>> outputs) {
      this.parameters = List.of(parameters.split(" ", -1));
      this.outputs = outputs;
    }
  }

  /** Layers that change their input only while the model trains. */
  private static final String TRAINING_ONLY =
      "Dropout FixedDropout SpatialDropout2D AlphaDropout GaussianDropout GaussianNoise"
          + " ActivityRegularization Identity RandomFlip RandomRotation RandomZoom RandomTranslation"
          + " RandomContrast RandomBrightness RandomHeight RandomWidth RandomShear RandomHue"
          + " RandomSaturation RandomSharpness RandomGrayscale RandomColorJitter RandomInvert"
          + " RandomColorDegeneration RandomErasing RandomGaussianBlur RandomPerspective"
          + " RandomElasticTransform RandAugment AugMix CutMix MixUp";

  /** Each name on the left means the one on its right. */
  private static final List<String> SYNONYMS =
      List.of(
          "inputs",
          "x",
          "input",
          "x",
          "x1",
          "x",
          "xs",
          "x",
          "features",
          "x",
          "logits",
          "x",
          "tensor",
          "x",
          "values",
          "x",
          "value",
          "x",
          "input_tensor",
          "x",
          "images",
          "x",
          "a",
          "x",
          "t",
          "x",
          "x2",
          "y",
          "bias",
          "y",
          "newshape",
          "shape",
          "axes",
          "perm",
          "keep_dims",
          "keepdims",
          "indices_or_sections",
          "sections",
          "num_or_size_splits",
          "sections",
          "slice_spec",
          "key",
          "pad_width",
          "paddings",
          "method",
          "interpolation",
          "clip_value_min",
          "x_min",
          "clip_value_max",
          "x_max");

  private static final Map<String, Kind> LAYERS = new HashMap<>();

  /** Keras 3's names begin with a capital, and TensorFlow's do not. */
  private static final Map<String, Kind> FUNCTIONS = new HashMap<>();

  static {
    layer("Conv2D", WeightLayers::convolution);
    layer("DepthwiseConv2D", WeightLayers::depthwise);
    layer("SeparableConv2D", WeightLayers::separable);
    layer("Conv2DTranspose", WeightLayers::transposed);
    layer("Dense", WeightLayers::dense);
    layer("BatchNormalization", Normalizations::batch);
    layer("Normalization", Normalizations::fixed);
    layer("Rescaling", Normalizations::rescaling);
    layer("UnitNormalization", call -> Normalizations.unit(call, call.version < 3 ? 1e-6 : 1e-12));
    layer("Activation", Activations::ofSetting);
    layer("ReLU", Activations::relu);
    layer("LeakyReLU", call -> Activations.leaky(call, 0.3));
    layer("ELU", Activations::elu);
    layer("ThresholdedReLU", Activations::thresholded);
    layer("PReLU", Activations::learned);
    layer("Softmax", call -> Activations.softmax(call, false));
    layer("MaxPooling2D", call -> ImageLayers.pooling(call, Pooling.Kind.MAX));
    layer("AveragePooling2D", call -> ImageLayers.pooling(call, Pooling.Kind.AVERAGE));
    layer("GlobalMaxPooling2D", call -> ImageLayers.globalPooling(call, true));
    layer("GlobalAveragePooling2D", call -> ImageLayers.globalPooling(call, false));
    layer("ZeroPadding2D", call -> ImageLayers.border(call, "padding", 1));
    layer("Cropping2D", call -> ImageLayers.border(call, "cropping", -1));
    layer("UpSampling2D", ImageLayers::upsampling);
    layer("Resizing", ImageLayers::resizing);
    layer("CenterCrop", call -> ImageLayers.crop(call, true));
    layer("RandomCrop", call -> ImageLayers.crop(call, false));
    layer("Flatten", Reshapes::flatten);
    layer(
        "Reshape", call -> call.input().reshape(call.name, call.settings.integers("target_shape")));
    layer("Permute", Reshapes::permute);
    layer("Concatenate", call -> Selections.concatenate(call, -1));
    layer("Add", call -> Arithmetic.merge(call, Combination.Kind.SUM));
    layer("Subtract", call -> Arithmetic.merge(call, Combination.Kind.DIFFERENCE));
    layer("Multiply", call -> Arithmetic.merge(call, Combination.Kind.PRODUCT));
    layer("Average", call -> Arithmetic.merge(call, Combination.Kind.AVERAGE));
    layer("Maximum", call -> Arithmetic.merge(call, Combination.Kind.MAXIMUM));
    layer("Minimum", call -> Arithmetic.merge(call, Combination.Kind.MINIMUM));
    // InceptionResNetV2's
    layer("CustomScaleLayer", Arithmetic::scaledResidual);
    layer(TRAINING_ONLY, Catalog::vanish);
  }

  static {
    binary("Add add AddV2", Combination.Kind.SUM);
    binary("Subtract subtract Sub", Combination.Kind.DIFFERENCE);
    binary("Multiply multiply Mul", Combination.Kind.PRODUCT);
    binary("Maximum maximum", Combination.Kind.MAXIMUM);
    binary("Minimum minimum", Combination.Kind.MINIMUM);
    function("TrueDivide Divide truediv divide RealDiv", "x y", Arithmetic::divide);
    function("bias_add BiasAdd", "x y", Arithmetic::addBias);
    function(
        "Negative negative Neg",
        "x",
        call -> call.input().each(x -> new Scale(call.name, x, -1, 0)));
    function("Clip clip_by_value", "x x_min x_max", Activations::clip);
    function("LeakyRelu leaky_relu", "x", call -> Activations.leaky(call, 0.2));
    function("Elu elu", "x", Activations::elu);
    function("Gelu gelu", "x", Activations::gelu);
    function("ReLU", "x", Activations::relu);
    function("Softmax softmax", "x", call -> Activations.softmax(call, false));
    function("LogSoftmax log_softmax", "x", call -> Activations.softmax(call, true));
    for (String name :
        "Relu Relu6 Sigmoid Tanh Silu Selu Softplus Softsign Mish HardSigmoid HardSilu HardTanh"
            .split(" ", -1)) {
      String plain = name.replaceFirst("^Hard", "Hard_").toLowerCase(Locale.ROOT);
      function(name + " " + plain, "x", call -> Activations.named(call, plain));
    }
    function("Mean reduce_mean", "x axis", call -> Reductions.reduce(call, Reductions.Kind.MEAN));
    function("Sum reduce_sum", "x axis", call -> Reductions.reduce(call, Reductions.Kind.SUM));
    function("Max Amax reduce_max", "x axis", call -> Reductions.reduce(call, Reductions.Kind.MAX));
    function(
        "l2_normalize",
        "x",
        call -> Normalizations.unit(call, Math.sqrt(call.settings.number("epsilon", 1e-12))));
    function(
        "Normalize", "x", call -> Normalizations.unit(call, call.settings.number("epsilon", 1e-7)));
    function("Reshape reshape", "x shape", Reshapes::reshape);
    function("Transpose transpose", "x perm", Reshapes::transpose);
    function("ExpandDims expand_dims", "x axis", Reshapes::expand);
    function("Squeeze squeeze", "x", Reshapes::squeeze);
    function("depth_to_space", "x", call -> Reshapes.blocks(call, true));
    function("space_to_depth", "x", call -> Reshapes.blocks(call, false));
    function("Pad pad", "x", ImageLayers::pad);
    function("Resize resize", "x", ImageLayers::resize);
    function("Concatenate concat", "x", call -> Selections.concatenate(call, 0));
    function("Stack stack", "x", Selections::stack);
    function("GetItem getitem", "x key", Selections::index);
    function(
        "Cast cast Identity identity StopGradient stop_gradient convert_to_tensor ConvertToTensor",
        "x",
        Call::input);
    FUNCTIONS.put("Split", new Kind("x", call -> Selections.split(call, true)));
    FUNCTIONS.put("split", new Kind("x", call -> Selections.split(call, false)));
  }

  private Catalog() {}

  private static void layer(String names, Function<Call, Tensor> output) {
    add(LAYERS, names, "x", output);
  }

  private static void binary(String names, Combination.Kind kind) {
    function(names, "x y", call -> Arithmetic.binary(call, kind));
  }

  private static void function(String names, String parameters, Function<Call, Tensor> output) {
    add(FUNCTIONS, names, parameters, output);
  }

  private static void add(
      Map<String, Kind> table, String names, String parameters, Function<Call, Tensor> output) {
    for (String name : names.split(" ", -1)) {
      table.put(name, new Kind(parameters, output.andThen(List::of)));
    }
  }

  private static Tensor vanish(Call call) {
    call.settings.ignore(key -> true);
    return call.input();
  }

  /** The name of the function that the layer stands for, or null for a true layer. */
  private static @Nullable String functionName(KerasLayer layer) {
    switch (layer.kind) {
      case "TFOpLambda":
      case "SlicingOpLambda":
        return layer
            .config
            .path("function")
            .asText()
            .replaceFirst(
                "^(compat\\.v1\\.(?!image))?(math|nn|linalg|image|__operators__)?\\.?", "");
      case "TensorFlowOpLayer":
        return layer.config.path("node_def").path("op").asText();
      default:
        return layer.isFunction() && FUNCTIONS.containsKey(layer.kind) ? layer.kind : null;
    }
  }

  private static Kind kindOf(KerasLayer layer) {
    String function = functionName(layer);
    Kind kind = function == null ? LAYERS.get(layer.kind) : FUNCTIONS.get(function);
    if (kind != null && !layer.isCustom()) {
      return kind;
    } else if (function != null) {
      throw new Refusal("its function " + function + " is not supported");
    } else if (layer.kind.equals("Lambda")) {
      throw new Refusal("it is Python code, which is never run", Advice.THROUGH_ONNX);
    } else if (layer.kind.contains("Quantize")) {
      throw new Refusal("it is quantized already", Advice.QUANTIZED);
    } else if (layer.kind.matches(
        ".*([13]D|LSTM|GRU|RNN|Attention|Embedding|Bidirectional|TimeDistributed).*")) {
      throw new Refusal("it belongs to a network for sequences or volumes", Advice.ONLY_IMAGES);
    } else if (layer.isFunction() || layer.kind.matches("(Layer|Group|RMS)Normalization")) {
      throw new Refusal("this kind of layer is not supported");
    }
    throw new Refusal("this kind of layer is not supported", Advice.THROUGH_ONNX);
  }

  /** Checked before any weights are looked at, since those of an unknown layer fit nowhere. */
  static void requireKnown(KerasLayer layer) {
    if (!layer.isInput()) {
      kindOf(layer);
      checkType(new Settings(layer.config));
    }
  }

  static List<Tensor> apply(KerasLayer layer, Call call, JsonNode positional) {
    Kind kind = kindOf(layer);
    JsonNode arguments = positional;
    if (layer.kind.equals("TensorFlowOpLayer")) {
      arguments = withConstants(call.settings, positional.path(0));
    } else if (functionName(layer) != null) {
      call.settings.ignore("function");
    }
    if (functionName(layer) != null) {
      for (int i = 0; i < SYNONYMS.size(); i += 2) {
        call.settings.rename(SYNONYMS.get(i), SYNONYMS.get(i + 1));
      }
    }
    call.settings.rename("inputs", "x");
    require(
        arguments.size() <= kind.parameters.size(),
        "it is given " + arguments.size() + " arguments");
    for (int i = 0; i < arguments.size(); i++) {
      call.settings.put(kind.parameters.get(i), arguments.path(i));
    }
    return finish(kind, call);
  }

  /** For a layer that another has as its activation. */
  static Tensor applyInner(String kind, Call call) {
    require(
        kind.matches("(Leaky|Thresholded)?ReLU|ELU|Softmax"),
        "its activation is a " + kind + ", which is not supported");
    return finish(requireNonNull(LAYERS.get(kind)), call).get(0);
  }

  private static List<Tensor> finish(Kind kind, Call call) {
    checkType(call.settings);
    List<Tensor> outputs = kind.outputs.apply(call);
    call.requireAllUsed();
    return outputs;
  }

  /** TensorFlow 2.0 to 2.3 keep an operation's constant operands apart, by their positions. */
  private static JsonNode withConstants(Settings settings, JsonNode tensors) {
    JsonNode attributes = settings.get("node_def").path("attr");
    for (String key : Json.keys(attributes)) {
      // "TkhXQw==" is NHWC in Base64.
      require(
          key.matches("T|Tidx") || attributes.path(key).path("s").asText().equals("TkhXQw=="),
          "its attribute " + key + " is not supported");
    }
    JsonNode constants = settings.get("constants");
    ArrayNode operands = JsonNodeFactory.instance.arrayNode();
    for (int i = 0, next = 0; i < tensors.size() + constants.size(); i++) {
      String key = Integer.toString(i);
      operands.add(constants.has(key) ? constants.path(key) : tensors.path(next++));
    }
    return operands;
  }

  /** Any floating-point type or policy will do, since the network computes in float32. */
  private static void checkType(Settings settings) {
    JsonNode type = settings.get("dtype");
    String name = type.isObject() ? type.path("config").path("name").asText() : type.asText();
    if (type.path("class_name").asText().contains("Quantized")
        || name.contains("_from_")
        || settings.has("quantization_config")) {
      throw new Refusal("it is quantized already", Advice.QUANTIZED);
    }
    settings.require(!settings.has("dtype") || name.matches("(mixed_)?b?float(16|32|64)"), "dtype");
  }
}
