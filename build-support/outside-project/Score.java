import java.nio.file.Path;
import java.util.Arrays;
import org.dl4jebs.bd.BdModel;

/** Prints the kernel and the scores of a black image, with nothing of the JDK but java.base. */
public final class Score {
  public static void main(String[] arguments) throws Exception {
    try (BdModel model = BdModel.load(Path.of(arguments[0]))) {
      float[] scores = model.predict(new float[model.inputSize()]);
      System.out.println(model.kernel() + " " + Arrays.toString(scores));
    }
  }
}
