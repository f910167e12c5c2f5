package org.dl4jebs.bd;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;

/** A user's whole program: loads a model and prints its kernel and its scores. */
public final class Deployment {
  private Deployment() {}

  public static void main(String[] arguments) throws IOException {
    for (String file : arguments) {
      try (BdModel model = BdModel.load(Path.of(file))) {
        float[] scores = model.predict(PackedFiles.pixels(model.inputSize()));
        System.out.println(model.kernel() + " " + Arrays.toString(scores));
      }
    }
  }
}
