import java.nio.file.Path;
import java.util.Arrays;
import org.dl4jebs.bd.BdModel;

/** Prints the class of a dark image and of a bright one. */
public final class Deploy {
  public static void main(String[] arguments) throws Exception {
    try (BdModel model = BdModel.load(Path.of(arguments[0]))) {
      for (float brightness : new float[] {0, 1}) {
        float[] pixels = new float[model.inputSize()];
        Arrays.fill(pixels, brightness);
        float[] scores = model.predict(pixels);
        System.out.print(scores[1] > scores[0] ? 1 : 0);
      }
      System.out.println(" " + model.layers().get(1).weightBits() + " " + model.kernel());
    }
  }
}
