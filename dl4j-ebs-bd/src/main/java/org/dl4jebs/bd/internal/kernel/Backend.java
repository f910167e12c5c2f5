package org.dl4jebs.bd.internal.kernel;

import java.util.ArrayList;
import java.util.List;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Input;
import org.dl4jebs.bd.internal.graph.Pooling;

/** Makes the steps whose speed matters, in native code or in Java. */
public abstract class Backend {
  Backend() {}

  /** The backend for a kernel name, half of one, or {@code auto}. */
  public static Backend named(String name) {
    if (name.equals(JavaBackend.NAME)) {
      return new JavaBackend();
    }
    for (InstructionSet instructions : NativeBackend.instructionSets()) {
      if (name.equals("auto") || name.equals(instructions.label)) {
        return new NativeBackend(instructions, NativeBackend.methods(instructions));
      }
      for (Operation method : NativeBackend.methods(instructions)) {
        if (name.equals(method.label()) || name.equals(NativeBackend.name(instructions, method))) {
          return new NativeBackend(instructions, List.of(method));
        }
      }
    }
    if (name.equals("auto") || name.equals(Operation.POPCOUNT.label())) {
      return JavaBackend.fallback();
    }
    throw new IllegalArgumentException(
        "This machine has no kernel '"
            + name
            + "'. Use auto or one of "
            + String.join(", ", availableKernels())
            + ".");
  }

  public static List<String> availableKernels() {
    List<String> names = new ArrayList<>();
    for (InstructionSet instructions : NativeBackend.instructionSets()) {
      for (Operation method : NativeBackend.methods(instructions)) {
        names.add(NativeBackend.name(instructions, method));
      }
    }
    names.add(JavaBackend.NAME);
    return List.copyOf(names);
  }

  public abstract Memory newMemory();

  /** Whether a convolution that reads the image can take this pooling into its output stage. */
  public boolean poolsStem(Pooling pooling) {
    return false;
  }

  /** Normalizes the image in place, and notes its largest magnitude in the workspace. */
  public abstract Step normalize(Input input, Tensor image, Memory memory);

  /** Turns the normalized image into the codes of {@link Grid#PER_IMAGE}. */
  public abstract Step quantizeImage(Input input, Tensor image, Tensor codes);

  /**
   * {@code input} has the layer's padding as its border, and holds codes if the layer is packed.
   */
  public abstract Step convolve(
      Convolution layer, Tensor input, OutputStage output, Memory memory, int threads);

  public abstract Step pool(
      Pooling pooling, Tensor input, OutputStage output, Memory memory, int threads);
}
