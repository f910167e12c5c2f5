package org.dl4jebs.cli.internal.options;

import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.bd.Resize;
import org.dl4jebs.bd.ResizeFilter;
import org.dl4jebs.compress.internal.data.InputShape;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.model.InputOverrides;
import org.dl4jebs.compress.internal.model.ModelLoader;
import org.dl4jebs.compress.internal.model.ModelSource;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The {@code MODEL} that a command works on, and what the flags say of its input. */
public final class ModelArgument {
  private enum Order {
    RGB,
    BGR
  }

  private enum Fitting {
    CROP,
    STRETCH
  }

  @Parameters(
      index = "0",
      paramLabel = "MODEL",
      description =
          "A DL4J zip, an ONNX or Keras file, an .ebs file where that makes sense, or zoo:NAME.")
  public String name = "";

  @Option(
      names = "--input-shape",
      paramLabel = "CxHxW",
      description = "The model's input, such as 3x224x224, if it is not stored with the model.")
  private @Nullable InputShape shape;

  @Option(
      names = "--channel-order",
      paramLabel = "rgb|bgr",
      description = "The order of the model's colours. DataVec's image loader gives bgr.")
  private @Nullable Order order;

  @Option(
      names = "--mean",
      split = ",",
      paramLabel = "M",
      description = "Subtracted from pixels (0 to 255): one value, or one for each channel.")
  private float @Nullable [] means;

  @Option(
      names = "--std",
      split = ",",
      paramLabel = "S",
      description = "Divides pixels after that; 255 gives the range 0 to 1.")
  private float @Nullable [] deviations;

  @Option(
      names = "--resize",
      paramLabel = "crop|stretch",
      description = "How images of another size are fitted. DataVec and Keras stretch them.")
  private @Nullable Fitting resize;

  @Option(
      names = "--resize-filter",
      paramLabel = "FILTER",
      description =
          "How they are scaled: antialiased (Pillow, PyTorch), bilinear (TensorFlow), nearest"
              + " (Keras's load_img) or opencv (DataVec).")
  private @Nullable ResizeFilter filter;

  public ModelSource source() {
    return ModelSource.parse(name);
  }

  public InputOverrides overrides() {
    InputOverrides given = new InputOverrides();
    given.shape = shape;
    given.order = order == null ? null : ChannelOrder.valueOf(order.name());
    given.means = means;
    given.deviations = deviations;
    given.resize = resize == null ? null : Resize.valueOf(resize.name());
    given.filter = filter;
    return given;
  }

  public ModelLoader loader(long seed, Messages messages) {
    return new ModelLoader(overrides(), seed, messages);
  }
}
